"""The occupancy grid: which floor is solid, which is unknown, and so which is free."""

from collections.abc import Sequence

import numpy as np

from controller.belief.bodies import Body
from controller.belief.costmap import Costmap
from controller.belief.coverage import Coverage
from controller.belief.odometry import RobotState
from controller.belief.solids import SolidMemory, Solids

# A robot keeps its centre this far from a solid, or just far enough to see the solid's foot.
_LEAST_STANDOFF_RADII, _BEYOND_NEAREST_RADII = 1.5, 0.1


class OccupancyGrid:
    """The one map of the floor, in the odometry's frame.

    Attributes:
        solids: The solid floor. It is kept as points, which the barrier needs finer than a cell.
        unknown: The nearest cell of unknown floor in each direction, as an offset from the robot.
        costmap: The cells round the robot, for placing slots and for planning. It is None while
            no solid is known for sure.
    """

    def __init__(self) -> None:
        self._memory, self._coverage = SolidMemory(), Coverage()
        self.solids = Solids()
        self.unknown: list[complex] = []
        self.costmap: Costmap | None = None

    def update(self, robot: RobotState, others: Sequence[Body]) -> None:
        """`others` are the robots in view, which are not solids."""
        self.unknown = self._coverage.update(robot)
        solids = self._memory.update(robot, (body.place for body in others))
        if solids is not self.solids:
            self.solids, self.costmap = solids, None
            if len(solids.sure):
                nearest = robot.vehicle.nearest_floor + _BEYOND_NEAREST_RADII
                places = np.array([body.place for body in others], complex)
                standoff = max(_LEAST_STANDOFF_RADII, nearest)
                self.costmap = Costmap(robot.pose.place, solids.sure, places, standoff)
