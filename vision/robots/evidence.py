"""Whether a fitted outline, and what stands on it, are enough to be a robot."""

from typing import NamedTuple

import numpy as np

from vision.robots.outline import outline
from vision.robots.turret.reader import CLOSE_MATCH, FAINT_MATCH, SURE_MATCH, Turret

# Beyond this range a thing cannot be hit before it is seen better.
NEAR_RADII = 6

# Only this near does an outline have enough detail to count for much without a turret.
_DETAILED_RADII = 13
# Bodies touch at 2 radii, so a fit well inside that has gone wrong.
_NEAREST_RADII = 1.6
# Fewer agreeing points than these, in all, on a side and on the rims, can be found in clutter.
_LEAST_POINTS, _LEAST_SIDE_POINTS, _LEAST_RIM_POINTS = 7, 4, 2
# A turret that shows less than this share of itself need not match a tag.
_HIDDEN_TURRET = 0.75
# With no turret to go by, a body must stand on the floor to within this angle.
_MOST_PITCH = np.radians(0.6)
# Shares of an outline's visible points that agree. The less a turret proves, the more they must.
_SOME, _HALF, _MOST, _NEARLY_ALL, _ALL = 0.4, 0.5, 0.6, 0.75, 0.92


class Evidence(NamedTuple):
    """How many of an outline's points have an edge where they should, of those `visible`."""

    left: int
    right: int
    base: int
    lid: int
    visible: int
    radii: float

    @property
    def agreeing(self) -> int:
        return self.left + self.right + self.base + self.lid

    @property
    def partial(self) -> bool:
        return min(self.left, self.right) < _LEAST_SIDE_POINTS

    @property
    def is_measurable(self) -> bool:
        """Two sides give a range, and so do one side and a rim."""
        one_side = max(self.left, self.right) >= _LEAST_SIDE_POINTS
        enough = not self.partial or (one_side and self.base + self.lid >= _LEAST_RIM_POINTS)
        share = _SOME if self.radii < _DETAILED_RADII else _MOST
        return enough and self.radii > _NEAREST_RADII and self._covers(share)

    @property
    def deserves_another_look(self) -> bool:
        return self._covers(_HALF) and self.radii < _DETAILED_RADII

    @property
    def keeps_a_track(self) -> bool:
        return self.is_measurable and self._covers(_MOST)

    @property
    def is_suspect(self) -> bool:
        """Near, and enough like a body that it should not be driven into."""
        return self.keeps_a_track and self.radii < NEAR_RADII

    def proves_a_robot(self, turret: Turret, behind_a_robot: bool, pitch: float) -> bool:
        """`pitch` is how much higher it appears than the floor's known tilt would have it."""
        if turret.match > SURE_MATCH or (turret.match > FAINT_MATCH and self._covers(_NEARLY_ALL)):
            return True
        if turret.shown < _HIDDEN_TURRET:
            # Far off, any corner of colour fits a few points, so more are needed.
            enough = self.agreeing >= min(2 * self.radii + 4, 13)
            enough &= self.base + self.lid > _LEAST_RIM_POINTS
            # The edge of the field or of a mask excuses any patch of colour from having a turret.
            exact = self.agreeing == self.visible and abs(pitch) < _MOST_PITCH
            fits = self._covers(_NEARLY_ALL) if behind_a_robot else exact
            return enough and self.radii < _DETAILED_RADII and fits
        return self.radii < NEAR_RADII and not self.partial and self._covers(_ALL)

    def confirms_both_sides(self, turret: Turret) -> bool:
        """The edge of something in front can pass for a side, but then little else agrees."""
        complete = self.agreeing > _NEARLY_ALL * outline.COUNT
        return not self.partial and (complete or turret.match > CLOSE_MATCH)

    def _covers(self, share: float) -> bool:
        return self.agreeing >= max(_LEAST_POINTS, share * self.visible)
