"""The robot as a camera sees it: a coloured cylinder with a white cube on its lid."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple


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

    def in_front_of(self, centre: complex, others: Iterable[complex]) -> list[complex]:
        """The robots at `others` that may hide some of the one at `centre`."""
        distance = abs(centre)
        return [
            other
            for other in others
            if abs(other) < distance
            and abs(cmath.phase(other / centre))
            < 1.1 * self.radius * (1 / abs(other) + 1 / distance)
            and not self.overlap(other, centre)
        ]

    def overlap(self, a: complex, b: complex) -> bool:
        """Whether two measured centres are too close to be those of two robots."""
        return abs(a - b) < 1.4 * self.radius
