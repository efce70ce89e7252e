"""A leader's timed moves, and an operator's orders to it."""

from collections.abc import Sequence

from controller.belief.belief import Belief
from controller.leader import Move
from controller.placement.placement import Placement
from controller.situation import Phase, Twist
from controller.solver import Setpoint
from controller.wheels import drivable, limited

# The leader waits this long in shape before its first move, so that the others settle too.
_SETTLING_SECONDS = 2.0


class Lead:
    """Goes where the operator says, or else makes the `moves` once the team is in shape.

    If the leader is slowed, the moves' clock and their turning slow by the same share, so that it
    keeps to their path.
    """

    def __init__(self, moves: Sequence[Move]) -> None:
        self._moves, self._elapsed, self._asked = moves, -_SETTLING_SECONDS, 0.0

    def apply(self, setpoint: Setpoint, belief: Belief, placement: Placement) -> Setpoint:
        robot = belief.robot
        pace = abs(robot.commanded.velocity) / self._asked if self._asked else 1.0
        twist = robot.situation.lead or self._advance(placement.in_shape, robot.elapsed, pace)
        velocity, vehicle = twist.velocity / robot.radius, robot.vehicle
        self._asked = abs(drivable(limited(velocity, vehicle.max_speed), vehicle))
        phase = Phase.LEAD if any(twist) else Phase.REST
        return Setpoint(velocity * robot.pose.facing, phase, twist.turn)

    def _advance(self, in_shape: bool, elapsed: float, pace: float) -> Twist:
        """The present move, `elapsed` seconds on."""
        if self._elapsed < 0 and not in_shape:
            self._elapsed = -_SETTLING_SECONDS
        self._elapsed += pace * elapsed
        remaining = self._elapsed
        for move in self._moves:
            if 0 <= remaining < move.seconds:
                return move.twist._replace(turn=pace * move.twist.turn)
            remaining -= move.seconds
        return Twist()
