"""The limit that keeps a robot off floor that it has not seen."""

from dataclasses import dataclass

from controller.belief.belief import Belief
from controller.belief.coverage import CELL_RADII
from controller.limits.limit import closing_speed
from controller.margins import Margins
from controller.solver import Constraint


@dataclass
class UnseenLimit:
    """Takes a robot to stand anywhere in each unknown cell.

    Its constraints only slow the robot. Looking at that floor is better than sliding along it.
    """

    margins: Margins

    def constraints(self, belief: Belief) -> list[Constraint]:
        robot = belief.robot
        return [
            Constraint(
                offset / abs(offset) / robot.pose.facing,
                closing_speed(abs(offset) - 2 - CELL_RADII / 2, robot.vehicle, self.margins),
                deflects=False,
            )
            for offset in belief.grid.unknown
        ]
