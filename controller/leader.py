"""What a team file says of its leader, in SI units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from controller.situation import Twist

# The leader has arrived once it is within this distance of the place.
ARRIVED_METRES = 0.15
# No place that it is sent to may be farther off. Odometry would have lost it long before.
FARTHEST_METRES = 200.0


@dataclass(frozen=True)
class Move:
    """A twist that the leader keeps up for so many seconds."""

    seconds: float
    twist: Twist


@dataclass(frozen=True)
class Leader:
    """The robot that the team follows.

    Attributes:
        moves: What it does in turn, if it has no route.
        align: Whether the shape's x axis turns to the direction of travel.
        route: The places that it visits in turn, in the frame in which it was first started.
        speed: On its way to a place. None is half of its top speed.
        wait: The seconds for which it waits for a straggler, before it goes on without it.
    """

    id: int
    moves: Sequence[Move] = ()
    align: bool = False
    route: Sequence[complex] = ()
    speed: float | None = None
    wait: float = 30.0

    def speed_with(self, top_speed: float) -> float:
        """Its speed on the way to a place. An ideal robot, which has no top speed, takes 0.1."""
        return self.speed or (top_speed / 2 if top_speed < math.inf else 0.1)
