"""What a follower does with nobody in view."""

from controller.behaviours.spin import Spin
from controller.belief.belief import Belief
from controller.placement.placement import Placement
from controller.situation import Phase
from controller.solver import Setpoint


class Search:
    """Turns once on the spot, in case a strut hides someone, and then waits."""

    def __init__(self) -> None:
        self._spin: Spin | None = None

    def apply(self, setpoint: Setpoint, belief: Belief, placement: Placement) -> Setpoint:
        if belief.bodies.teammates or belief.bodies.nameless:
            self._spin = None
            return setpoint
        self._spin = self._spin or Spin(belief.robot.pose.heading)
        return Setpoint(0j, Phase.SEARCH, self._spin.turn(belief.robot))
