"""Whether a fitted outline has enough edges behind it to be a robot."""

from typing import NamedTuple

import numpy as np

from vision import outline
from vision.fit import Fits

_LEAST_SIDE_POINTS = 3
_PARTS = np.zeros((outline.COUNT, 4), int)
for _column, _part in enumerate((outline.LEFT, outline.RIGHT, outline.BASE, outline.LID)):
    _PARTS[_part, _column] = 1


class Evidence(NamedTuple):
    """How many of an outline's points have an edge where they should, of those `visible`."""

    left: int
    right: int
    base: int
    lid: int
    visible: int
    radii: float

    @property
    def partial(self) -> bool:
        return min(self.left, self.right) < _LEAST_SIDE_POINTS

    @property
    def is_complete(self) -> bool:
        return not self.partial and self.lid >= 6 and self._covers(0.95)

    @property
    def suffices_alone(self) -> bool:
        one_side = max(self.left, self.right) >= _LEAST_SIDE_POINTS
        return one_side and self.lid >= 2 and self._covers(0.85)

    def suffices_with_turret(self, span_px: float) -> bool:
        """The smaller the turret, the less it proves, and the more the outline must."""
        return self.base + self.lid >= 2 and self._covers(0.5 if span_px > 26 else 0.72)

    def _covers(self, share: float) -> bool:
        # Far off, any corner of colour fits a few points, so more are needed.
        least = max(8, min(self.radii, 18), share * self.visible)
        return self.left + self.right + self.base + self.lid >= least


def weigh(fits: Fits, radius: float) -> list[Evidence]:
    columns = fits.agrees @ _PARTS, fits.visible.sum(1), abs(fits.centres) / radius
    return [Evidence._make(row) for row in np.column_stack(columns).tolist()]
