"""The floor scan: from a frame to the range of the nearest solid in each sector."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from controller.scan import SECTORS, Scan
from controller.sighting import Sighting
from vision.compiled import Flags, Floats, Mask, Plane, compile_all, compiled
from vision.field import Field
from vision.floor.grid import CELL, COLUMNS, DIPS, ROWS, Grid, Picture, by_sector
from vision.floor.near import with_hidden_feet
from vision.floor.network import Network

# A running robot scans this often. At top speed it covers under half a radius meanwhile.
PERIOD_SECONDS = 0.2
# The scan reaches this many times the lens's height. Farther off, a little tilt is a large error.
REACH_HEIGHTS = 5.0

# A column has a solid if a cell's log odds are above the first of these. The solid reaches down to
# where they fall to the second, since its foot is less plain. A cell above the third is in doubt.
_SOLID, _FOOT, _DOUBT = 1.0, 0.25, -0.75
# A teammate's shadow can pass for a solid, so the cells this near one are not judged.
_ROUND_A_TEAMMATE = np.ones((5, 5), np.uint8)
# Floor is too dark to judge if its mean is below this 8-bit code.
_DARKEST = 10
_FIRST_ROW = int(np.argmax(np.tan(DIPS) * REACH_HEIGHTS > 1))


class ScanTimer:
    def __init__(self) -> None:
        self._last = -math.inf

    def is_due(self, time: float) -> bool:
        """A frame that is a little early will do."""
        if due := not 0 <= time - self._last < 0.9 * PERIOD_SECONDS:
            self._last = time
        return due


class FloorScanner:
    """Scans the frames of one camera. Each frame stands alone."""

    def __init__(self, field: Field) -> None:
        compile_all()
        self._height, self._radius = field.lens_height, field.body.radius
        self._grid = Grid(field)
        self._network, shown = Network(self._grid.shown), self._grid.shown[_FIRST_ROW:]
        # A sector is in view if most of it shows half as much floor as the best column does.
        self._in_view = _most_of(shown.sum(0) > shown.sum(0).max() / 2)

    def scan(self, image: np.ndarray, robots: Sequence[Sighting], time: float = 0.0) -> Scan:
        """The `robots` in the image are not solids, and the scan sees nothing behind them."""
        picture = self._grid.picture(image, [seen.place * self._radius for seen in robots])
        ranges = self.ranges(picture, self._network.odds(picture))
        return Scan.of(time, ranges, REACH_HEIGHTS * self._height)

    def ranges(self, picture: Picture, odds: np.ndarray) -> np.ndarray:
        """For each sector, from each cell's log `odds` of being solid."""
        lit = _most_of(_is_lit(picture))
        # A black solid is dark too, so solids are disbelieved only if the whole view is dark.
        if not (lit & self._in_view).any():
            return np.full(SECTORS, np.nan)
        # A light blur removes specks, but keeps a chair's thin leg.
        odds = cv2.blur(odds * picture.seen, (3, 3))
        shown = self._grid.shown
        judged = cv2.subtract(picture.seen, cv2.dilate(shown - picture.seen, _ROUND_A_TEAMMATE))
        dips, hidden = _feet(odds, _SOLID, _FOOT, judged, shown)
        ranges = self._height / np.tan(np.fmax.reduce(by_sector(dips), 1))
        ranges = with_hidden_feet(ranges, _most_of(hidden), self._radius)
        in_doubt = ~np.isnan(by_sector(_feet(odds, _DOUBT, _DOUBT, judged, shown)[0])).all(1)
        return np.where(np.isnan(ranges) & self._in_view & lit & ~in_doubt, np.inf, ranges)


@compiled
def _feet(
    odds: Plane, peak: float, least: float, judged: Mask, shown: Mask
) -> tuple[Floats, Flags]:
    """The dip of the lowest foot within reach in each column, or NaN; and whether it is hidden.

    A foot is where odds that were above the `peak` fall to the `least`. A hidden one is below all
    that is shown.
    """
    dips, hidden = np.full(COLUMNS, np.nan), np.zeros(COLUMNS, np.bool_)
    for column in range(COLUMNS):
        bottom = ROWS - 1
        while bottom >= _FIRST_ROW and not shown[bottom, column]:
            bottom -= 1
        row = bottom
        while row >= _FIRST_ROW and not (judged[row, column] and odds[row, column] > peak):
            row -= 1
        while (
            _FIRST_ROW <= row < bottom and judged[row + 1, column] and odds[row + 1, column] > least
        ):
            row += 1
        if _FIRST_ROW <= row == bottom:
            dips[column], hidden[column] = DIPS[row] + CELL / 2, True
        # What rises from behind a teammate has no foot to be ranged by.
        elif row >= _FIRST_ROW and judged[row + 1, column]:
            above, below = odds[row, column], odds[row + 1, column]
            dips[column] = DIPS[row] + CELL * (above - least) / (above - below)
    return dips, hidden


def _is_lit(picture: Picture) -> np.ndarray:
    """Whether the floor in each column is bright enough to show a solid."""
    seen = picture.seen[_FIRST_ROW:]
    grey = cv2.cvtColor(picture.colours[_FIRST_ROW:], cv2.COLOR_BGR2GRAY)
    return np.asarray((grey * seen).sum(0, np.uint16) >= _DARKEST * seen.sum(0, np.uint16))


def _most_of(columns: np.ndarray) -> np.ndarray:
    """The sectors in which most of the columns are marked."""
    return np.asarray(2 * by_sector(columns).sum(1) > COLUMNS // SECTORS)
