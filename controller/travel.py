"""Moving as a team. One robot leads; the others see how it moves and move likewise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from controller.memory import Trace
from controller.shape import Shape
from controller.situation import Twist

# Slower than this, in radii per second, a leader's apparent motion is noise.
_STANDING = 0.08
_SETTLE_BEFORE_LEAVING = 2.0


@dataclass(frozen=True)
class Move:
    seconds: float
    twist: Twist


class Itinerary:
    """A leader's moves. They begin once it has seen the team in shape for a moment."""

    def __init__(self, moves: Sequence[Move]) -> None:
        self._moves = moves
        self._elapsed = -_SETTLE_BEFORE_LEAVING

    def order(self, in_shape: bool, elapsed: float) -> Twist:
        if self._elapsed < 0 and not in_shape:
            self._elapsed = -_SETTLE_BEFORE_LEAVING
        self._elapsed += elapsed
        remaining = self._elapsed
        for move in self._moves:
            if 0 <= remaining < move.seconds:
                return move.twist
            remaining -= move.seconds
        return Twist()


def team_velocity(shape: Shape, me: int, leader: int, traces: Iterable[Trace]) -> complex:
    """The leader's velocity, or else that of the visible robot whose slot is nearest to it.

    Eq. 10 is proportional, so without this a follower would trail by an error that grows with
    speed. Only robots nearer the leader are copied, so no two robots copy each other.
    """
    nearest, velocity = shape.length(me, leader), 0j
    for trace in traces:
        if trace.id is not None and shape.length(trace.id, leader) < nearest:
            nearest, velocity = shape.length(trace.id, leader), trace.velocity
    return velocity if abs(velocity) > _STANDING * shape.radius else 0j
