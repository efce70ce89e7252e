"""Which parts of the image the board has visited."""

from collections.abc import Sequence
from itertools import product

import cv2
import numpy as np

from calibration.lens import Lens
from calibration.lens_fit.board import BoardView

# Coverage is counted on a grid of this many cells a side, which divides into thirds.
_CELLS = 48
_REGIONS = (
    ("top left", "top", "top right"),
    ("left", "middle", "right"),
    ("bottom left", "bottom", "bottom right"),
)
# A region with less of it covered is one that the user is asked to fill.
_ENOUGH_SHARE = 0.25
# The lit disc is looked for in a picture this wide. It is brighter than the corners by this ratio
# and these codes, and fills this share of the circle round it.
_DISC_PX, _LIT_RATIO, _LIT_CODES, _ROUND_SHARE = 160, 1.3, 10, 0.85
# No mirror or lens sees farther than this from its axis.
WIDEST_RADIANS = np.radians(135)


def lit_cells(greys: Sequence[np.ndarray]) -> np.ndarray:
    """The cells within the disc that a mirror or a fisheye lights; or all, if none shows."""
    everywhere = np.ones((_CELLS, _CELLS), bool)
    height, width = greys[0].shape
    size = _DISC_PX, round(_DISC_PX * height / width)
    # The median leaves out the board, which moves.
    usual = np.median([cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in greys], 0)
    dark = np.median(usual[[0, 0, -1, -1], [0, -1, 0, -1]])
    lit = cv2.medianBlur((usual > _LIT_RATIO * dark + _LIT_CODES).astype(np.uint8), 5)
    outlines = cv2.findContours(lit, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not outlines:
        return everywhere
    hull = cv2.convexHull(max(outlines, key=cv2.contourArea))
    (u, v), radius = cv2.minEnclosingCircle(hull)
    disc = np.hypot(*(np.indices(lit.shape) - np.array([v, u])[:, None, None])) < radius
    if radius < _DISC_PX / 8 or cv2.contourArea(hull) < _ROUND_SHARE * disc.sum():
        return everywhere
    return np.asarray(cv2.resize(disc.astype(np.uint8), everywhere.shape) > 0)


class Coverage:
    """`usable` are the cells, of a grid over the image, in which a board can be seen."""

    def __init__(self, size: tuple[int, int], usable: np.ndarray | None = None) -> None:
        self.size = size
        self._usable = np.ones((_CELLS, _CELLS), bool) if usable is None else usable

    def within(self, lens: Lens) -> "Coverage":
        """Without the cells beyond this lens's field, such as a lit room round a mirror."""
        in_field = lens.unproject(self._middles)[..., 2] > np.cos(WIDEST_RADIANS)
        usable = self._usable & in_field
        return Coverage(self.size, usable) if usable.any() else self

    def lit_px(self, lens: Lens) -> float:
        """How far the usable part reaches from this lens's centre, to the far side of its cells."""
        offsets = abs(self._middles[self._usable] - (lens.cx, lens.cy))
        return float(np.hypot(*(offsets + np.divide(self.size, 2 * _CELLS)).T).max())

    def share(self, views: Sequence[BoardView]) -> float:
        return float(self.visited(views)[self._usable].mean())

    def wanting(self, views: Sequence[BoardView]) -> dict[str, np.ndarray]:
        """The ninths of the usable part that have seen too little of the board.

        Each comes with the middle of what it lacks, in pixels.
        """
        lacking = self._usable & ~self.visited(views)
        rows, columns = (np.array_split(np.unique(axis), 3) for axis in np.nonzero(self._usable))
        regions = {}
        for row, column in product(range(3), repeat=2):
            ninth = np.ix_(rows[row], columns[column])
            if lacking[ninth].sum() > (1 - _ENOUGH_SHARE) * self._usable[ninth].sum():
                regions[_REGIONS[row][column]] = self._middles[ninth][lacking[ninth]].mean(0)
        return regions

    def advice(self, views: Sequence[BoardView]) -> str:
        regions = ", ".join(self.wanting(views))
        return regions and f"The board is still needed at the image's {regions}."

    @property
    def _middles(self) -> np.ndarray:
        return np.asarray((np.indices((_CELLS, _CELLS)).T + 0.5) / _CELLS * self.size)

    def visited(self, views: Sequence[BoardView]) -> np.ndarray:
        grid = np.zeros((_CELLS, _CELLS), np.uint8)
        for view in views:
            cells = (view.pixels / self.size * _CELLS).astype(np.int32)
            cv2.fillConvexPoly(grid, cv2.convexHull(cells), (1,))
        return grid > 0
