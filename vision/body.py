"""The robot as a camera sees it: a coloured cylinder with a white cube on its lid."""

import math
from typing import NamedTuple

# Two measured centres that are nearer than this are not those of two robots.
OVERLAP_RADII = 1.4


class Body(NamedTuple):
    """Metres. `height` is the lid's and `clearance` the lower rim's, both above the floor.

    `turret` is the side of the cube, and `tag` the side of the black square on it.
    """

    radius: float
    height: float
    turret: float
    tag: float
    clearance: float

    @property
    def turret_middle(self) -> float:
        return self.height + self.turret / 2

    @property
    def turret_top(self) -> float:
        return self.height + self.turret

    @property
    def turret_reach(self) -> float:
        """From the axis to the turret's corners."""
        return self.turret / math.sqrt(2)

    @property
    def turret_mean_reach(self) -> float:
        """Half the turret's width, averaged over its headings."""
        return 2 / math.pi * self.turret

    def own_slope(self, lens_height: float) -> float:
        """The steepest line of sight, as drop over range, that clears the robot's own body."""
        slope = (lens_height - self.height) / self.radius
        if lens_height > self.turret_top:
            slope = min(slope, (lens_height - self.turret_top) / self.turret_reach)
        return 0.95 * slope

    def overlap(self, a: complex, b: complex) -> bool:
        return abs(a - b) < OVERLAP_RADII * self.radius
