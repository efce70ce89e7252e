"""What a team file says of its leader, in SI units."""

from collections.abc import Sequence
from dataclasses import dataclass

from controller.situation import Twist


@dataclass(frozen=True)
class Move:
    """A twist that the leader keeps up for so many seconds."""

    seconds: float
    twist: Twist


@dataclass(frozen=True)
class Leader:
    """The robot that the team follows. With `align`, the shape's x axis turns to its course."""

    id: int
    moves: Sequence[Move] = ()
    align: bool = False
