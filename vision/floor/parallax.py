"""What two pictures say of each cell: whether it shifted between them as the floor did.

As the robot moves, all of the floor shifts as one plane. A point that is a share h of the way up
to the lens shifts 1/(1 − h) times as far. So the earlier picture is warped as the floor would be,
and as several higher planes would, and each cell is compared with them all.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from vision.compiled import Plane, Planes, compiled, single, unsigned
from vision.floor.filters import blurred, padded, size
from vision.floor.grid import COLUMNS, Picture
from vision.floor.warp import Motion, cell_of, source_of, warped

# One cell is compared in each square of this many a side.
STRIDE = 2

# The higher planes, by how many times as far as the floor they shift.
_PLANES = (1.3, 1.75, 2.5)
# A larger mismatch in colour says no more, and a smaller one is noise.
_MOST_MISMATCH, _LEAST_MISMATCH = single(0.3), single(0.005)
# The square roots of two mismatches differ by this span as a cell goes from doubtful to sure.
_DOUBTFUL, _SURE = single(0.03), single(0.23)
# Worse than this, the square root of a mismatch, the floor does not explain a cell. One that the
# earlier picture did not show is given the second.
_UNEXPLAINED, _UNSEEN = 0.17, 0.1
# A cell and those round it, in a plane that is `padded` by one.
_AROUND = tuple(row * (COLUMNS + 2) + column for row in range(3) for column in range(3))


class Parallax(NamedTuple):
    """From 0 to 1 for each compared cell. One with no texture is neither `raised` nor `flat`.

    Attributes:
        raised: A higher plane explains it better than the floor does.
        flat: The floor explains it well, and better than they do.
    """

    raised: Plane
    flat: Plane


def parallax(slopes: np.ndarray, now: Picture, earlier: np.ndarray, motion: Motion) -> Parallax:
    """`earlier` is from `to_compare_with`."""
    low, high = _bounds(now, motion.brighter)

    def mismatch(plane: float, unseen: np.ndarray) -> np.ndarray:
        moved = motion._replace(shift=plane * motion.shift)
        return _mismatch(warped(earlier, slopes, STRIDE, moved), low, high, unseen)

    on_floor = mismatch(1, np.full(low.shape[:2], _UNSEEN, single))
    higher = np.array([blurred(mismatch(plane, on_floor), 2, 2) for plane in _PLANES])
    on_floor = blurred(on_floor, 2, 2)
    level = _sureness((higher[0] + higher[1]) / 2 - on_floor)
    return Parallax(_sureness(on_floor - higher.min(0)), level * (on_floor < _UNEXPLAINED))


def to_compare_with(picture: Picture) -> np.ndarray:
    red, blue, _ = picture.colours
    return source_of(cv2.merge([red, blue, picture.known_light]))


@compiled
def _bounds(now: Picture, brighter: float) -> tuple[np.ndarray, np.ndarray]:
    """Any colour within half a cell counts as a match, since no alignment is exact.

    They are as at the earlier exposure, and NaN for a cell that is not clear.
    """
    low, high = np.empty((2, len(now.clear) // STRIDE, COLUMNS // STRIDE, 3), single)
    for part in range(3):
        plane, darker = padded(now.colours[part], 1, 1), single(brighter * (part == 2))
        for row in range(len(low)):
            for column in range(COLUMNS // STRIDE):
                at = cell_of(row, column, STRIDE)
                first = at[0] * (COLUMNS + 2) + at[1]
                own = least = most = plane[unsigned(first + COLUMNS + 3)]
                for offset in _AROUND:
                    value = plane[unsigned(first + offset)]
                    least, most = value if value < least else least, value if value > most else most
                middle = own * single(0.5) - darker if now.clear[at] else single(math.nan)
                low[row, column, part] = middle + least * single(0.5)
                high[row, column, part] = middle + most * single(0.5)
    return low, high


@compiled
def _mismatch(earlier: Planes, low: Planes, high: Planes, unseen: Plane) -> np.ndarray:
    """The square root of how far each colour is out of its bounds."""
    colours, lows, highs = earlier.ravel(), low.ravel(), high.ravel()
    for n in range(len(colours)):
        under, over = lows[n] - colours[n], colours[n] - highs[n]
        colours[n] = under + abs(under) + over + abs(over)
    mismatch, otherwise = np.empty(unseen.size, single), unseen.ravel()
    for n in range(len(mismatch)):
        error = size(colours[3 * n], colours[3 * n + 1], colours[3 * n + 2]) * single(0.5)
        capped = error if error < _MOST_MISMATCH else _MOST_MISMATCH
        mismatch[n] = otherwise[n] if math.isnan(error) else np.sqrt(capped + _LEAST_MISMATCH)
    return mismatch.reshape(unseen.shape)


def _sureness(advantage: np.ndarray) -> np.ndarray:
    return np.asarray(((advantage - _DOUBTFUL) / (_SURE - _DOUBTFUL)).clip(0, 1))
