"""The floor scan: from a frame to the range of the nearest solid in each sector."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from controller.scan import SECTORS, Scan
from controller.sighting import Sighting
from vision.compiled import compile_all
from vision.field import Field
from vision.floor.grid import CELL, COLUMNS, DIPS, ROWS, Grid, Picture, by_sector
from vision.floor.near import with_hidden_feet
from vision.floor.network import Network

# A running robot scans this often. At top speed it covers under half a radius meanwhile.
PERIOD_SECONDS = 0.2
# The scan reaches this many times the lens's height. Farther off, a little tilt is a large error.
REACH_HEIGHTS = 5.0

# A cell is solid above the first of these log odds, and in doubt above the second.
_SOLID, _DOUBT = 0.0, -1.0
# Floor is too dark to judge if its mean is below this 8-bit code.
_DARKEST = 10
_FIRST_ROW = int(np.argmax(np.tan(DIPS) * REACH_HEIGHTS > 1))
_ROW, _COLUMN = np.arange(ROWS, dtype=np.int8)[:, None], np.arange(COLUMNS)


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
        self._bottoms = _lowest(self._grid.shown)
        # A sector is in view if most of it shows half as much floor as the best column does.
        self._in_view = _most_of(2 * shown.sum(0) > shown.sum(0).max())

    def scan(self, image: np.ndarray, robots: Sequence[Sighting], time: float = 0.0) -> Scan:
        """The `robots` in the image are not solids, and the scan sees nothing behind them."""
        picture = self._grid.picture(image, [seen.place * self._radius for seen in robots])
        ranges = self.ranges(picture, self._network.odds(picture))
        return Scan.of(time, ranges, REACH_HEIGHTS * self._height)

    def ranges(self, picture: Picture, odds: np.ndarray) -> np.ndarray:
        """For each sector, from each cell's log `odds` of being solid."""
        # A solid spans a few rows, so a blur removes specks but keeps a chair's thin leg.
        seen = picture.seen.astype(np.float32)
        odds = cv2.blur(odds * seen, (1, 3)) / np.maximum(cv2.blur(seen, (1, 3)), 0.1)
        ranges, doubted = (self._nearest(picture, odds - least) for least in (_SOLID, _DOUBT))
        lit = _most_of(_is_lit(picture))
        # A black solid is dark too, so a solid is disbelieved only if the whole view is dark.
        if not (lit & self._in_view).any():
            return np.full(SECTORS, np.nan)
        known = self._in_view & lit & ~np.isfinite(doubted)
        return np.where(np.isfinite(ranges) | known, ranges, np.nan)

    def _nearest(self, picture: Picture, excess: np.ndarray) -> np.ndarray:
        """The range of the lowest foot in each sector. A foot is where `excess` falls to zero."""
        rows = _lowest((excess > 0) & (picture.seen > 0))
        below = np.minimum(rows + 1, ROWS - 1)
        above_foot, below_foot = excess[rows, _COLUMN], excess[below, _COLUMN]
        share = above_foot / np.maximum(above_foot - below_foot, 1e-6)
        dips = DIPS[rows] + CELL * share.clip(0, 1)
        # What rises from behind a teammate has no foot to be ranged by.
        has_foot = (rows >= _FIRST_ROW) & (picture.seen[below, _COLUMN] > 0)
        hidden = (rows >= _FIRST_ROW) & (rows == self._bottoms)
        feet = np.where(has_foot | hidden, self._height / np.tan(np.maximum(dips, CELL)), np.inf)
        ranges = np.sort(by_sector(feet))[:, 0]
        return with_hidden_feet(ranges, _most_of(hidden), self._radius)


def _lowest(marked: np.ndarray) -> np.ndarray:
    """The last marked row of each column, or 0."""
    return np.asarray((marked * _ROW).max(0), int)


def _is_lit(picture: Picture) -> np.ndarray:
    """Whether the floor in each column is bright enough to show a solid."""
    seen = picture.seen[_FIRST_ROW:]
    grey = cv2.cvtColor(picture.colours[_FIRST_ROW:], cv2.COLOR_BGR2GRAY)
    return np.asarray((grey * seen).sum(0) >= _DARKEST * seen.sum(0))


def _most_of(columns: np.ndarray) -> np.ndarray:
    """The sectors in which most of the columns are marked."""
    return np.asarray(2 * by_sector(columns).sum(1) > COLUMNS // SECTORS)
