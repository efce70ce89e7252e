"""How likely an edge is to be the foot of a solid: a weighted sum of a few cues.

No one cue will do. A mat has a colour of its own, a tile has a clean edge, and a plain wall shows
no parallax. `python -m benchmarks.floor_fit` finds the weights, by logistic regression.
"""

import numpy as np

from vision.compiled import Offsets, Plane, Planes, allocating, compiled, single, unsigned
from vision.floor.appearance import Appearance
from vision.floor.filters import above, blurred, column_sums, greatest, padded, size, within
from vision.floor.grid import COLUMNS, Picture
from vision.floor.parallax import STRIDE, Parallax
from vision.floor.warp import cell_of
from vision.numerics import clipped, log

# Each cue's weight in the log odds: from one picture, and once the robot has moved.
WEIGHTS = {
    "prior": (-1.81, 5.55),
    "change of hue": (0.42, 0.70),
    "rare": (2.04, 1.54),
    "rare higher up": (0.96, 0.84),
    "rare far up": (-0.16, -1.40),
    "rare below": (-2.92, -4.32),
    "clean line": (1.04, 1.05),
    "wall above": (2.57, 4.03),
    "skirting": (2.71, 2.61),
    "side": (5.32, 3.93),
    "side below": (-3.78, -2.24),
    "raised": (0.00, 1.53),
    "flat above": (0.00, -7.03),
}
_WEIGHTS = np.array(list(WEIGHTS.values()), single).T

# Short lines at the slants that the foot of a wall may have, as places in a `padded` plane. A step
# is already a mean over three columns.
_HALF_LINE = 3
_PADDED, _ALONG = COLUMNS + 2 * _HALF_LINE, np.array([-_HALF_LINE, 0, _HALF_LINE])
_RISES = np.outer(np.arange(-2, 3), [-1, 0, 1])
_LINES = (_RISES + _HALF_LINE) * _PADDED + _ALONG + _HALF_LINE


def log_odds(cues: np.ndarray, moved: bool) -> np.ndarray:
    return np.asarray(_WEIGHTS[int(moved), : len(cues)] @ cues)


def cues_of(
    cells: np.ndarray, picture: Picture, seen: Appearance, moved: Parallax | None
) -> np.ndarray:
    """A row for each cue, in the order of `WEIGHTS`, and a column for each (row, column) cell."""
    prior = np.ones((1, len(cells)), single)
    cues = [prior, _of_colour(cells, picture, seen), _of_foot(cells, seen)]
    cues.append(_of_sides(cells, picture, seen))
    return np.concatenate([*cues, _of_parallax(cells, seen, moved)] if moved else cues)


@compiled
def _of_colour(cells: Offsets, picture: Picture, seen: Appearance) -> np.ndarray:
    """A solid is unlike the floor for some way up. Sun and shadow hardly change the hue."""
    red, blue = column_sums(picture.colours[0]), column_sums(picture.colours[1])
    rare, cues = column_sums(seen.rare), np.empty((5, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0], cells[n, 1]
        x = above(red, at, 1, 4) - above(red, at, -5, -2)
        y = above(blue, at, 1, 4) - above(blue, at, -5, -2)
        cues[0, n] = size(x, y, single(0)) + 0.03
        cues[1, n], cues[2, n] = above(rare, at, 1, 4) + 0.02, above(rare, at, 5, 12) + 0.02
        cues[3, n], cues[4, n] = above(rare, at, 13, 24), above(rare, at, -6, -2)
    _take_logs(cues[:3])
    return cues


@compiled
def _of_foot(cells: Offsets, seen: Appearance) -> np.ndarray:
    """A foot is a line that stands out from the texture beside it.

    Even a faint one counts, if a wall hangs down to within a skirting board's height of it.
    """
    narrow, wide = column_sums(blurred(seen.edges, 3, 1)), column_sums(blurred(seen.edges, 21, 1))
    walls, lines = greatest(blurred(seen.tall * seen.solid, 5, 1), 1, 15), _lines(seen.steps)
    cues = np.empty((3, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0], cells[n, 1]
        cues[0, n] = (lines[at] + 0.005) / (above(narrow, at, 3, 7) + 0.01)
        cues[1, n] = (lines[at] + 0.005) / (above(wide, at, -9, -3) + 0.01)
    _take_logs(cues[:2])
    for n in range(len(cells)):
        over, under = cues[0, n], cues[1, n]
        wall = walls[within(walls, cells[n, 0] - 9), cells[n, 1]]
        cues[0, n], cues[1, n] = clipped(over, -2, 2), wall
        cues[2, n] = wall * clipped(over, 0, 1) * clipped(under, 0, 1)
    return cues


@allocating
def _lines(steps: Planes) -> np.ndarray:
    """The mean step along the strongest of the `_LINES` through each cell."""
    x = padded(steps[0], _HALF_LINE, _HALF_LINE)
    y = padded(steps[1], _HALF_LINE, _HALF_LINE)
    z = padded(steps[2], _HALF_LINE, _HALF_LINE)
    strongest = np.zeros(steps.shape[1] * _PADDED, single)
    for line in _LINES:
        for n in range(len(x) - 2 * _HALF_LINE * (_PADDED + 1)):
            a, b, c = unsigned(n + line[0]), unsigned(n + line[1]), unsigned(n + line[2])
            total = size(x[a] + x[b] + x[c], y[a] + y[b] + y[c], z[a] + z[b] + z[c])
            strongest[n] = np.maximum(strongest[n], total * single(1 / 3))
    return strongest.reshape(-1, _PADDED)


@compiled
def _of_sides(cells: Offsets, picture: Picture, seen: Appearance) -> np.ndarray:
    """A solid's sides rise straight up from its foot. A line on the floor runs on below.

    Sides are long, so each pair of rows is taken as one.
    """
    clear = blurred(_paired(picture.clear), 3, 1)
    x, y = _across(_paired(picture.colours[0]), clear), _across(_paired(picture.colours[1]), clear)
    z = _across(_paired(picture.colours[2]), clear)
    steady = _sizes(blurred(x, 1, 5), blurred(y, 1, 5), blurred(z, 1, 5))
    upright = steady / (blurred(_sizes(x, y, z) + _paired(seen.edges), 3, 5) + single(0.04))
    sides, cues = column_sums(greatest(upright, 9, 1)), np.empty((2, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0] // 2, cells[n, 1]
        cues[0, n], cues[1, n] = above(sides, at, 2, 3), above(sides, at, -3, -2)
    return cues


@allocating
def _paired(cells: Plane) -> np.ndarray:
    means = np.empty((len(cells) // 2, COLUMNS), single)
    for row in range(len(means)):
        for column in range(COLUMNS):
            means[row, column] = (cells[2 * row, column] + cells[2 * row + 1, column]) * single(0.5)
    return means


@allocating
def _across(cells: Plane, clear: Plane) -> np.ndarray:
    """The change from the column before each cell to the one after, where those are `clear`."""
    line, changes = padded(cells, 1, 0), np.empty_like(cells)
    for row in range(len(cells)):
        for column in range(COLUMNS):
            before = row * (COLUMNS + 2) + column
            change = line[unsigned(before + 2)] - line[unsigned(before)]
            changes[row, column] = change if clear[row, column] > single(0.99) else single(0)
    return changes


@compiled
def _of_parallax(cells: Offsets, seen: Appearance, moved: Parallax) -> np.ndarray:
    """A solid is raised above its foot. Floor that it has just uncovered is not rare."""
    raised = np.empty_like(moved.raised)
    for row, column in np.ndindex(raised.shape):
        raised[row, column] = moved.raised[row, column] * seen.rare[cell_of(row, column, STRIDE)]
    raised, flat = column_sums(blurred(raised, 7, 1)), column_sums(blurred(moved.flat, 3, 1))
    cues = np.empty((2, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0] // STRIDE, cells[n, 1] // STRIDE
        cues[0, n], cues[1, n] = above(raised, at, 1, 6) + 0.01, above(flat, at, 4, 11)
    _take_logs(cues[:1])
    return cues


@allocating
def _take_logs(cues: Plane) -> None:
    values = cues.ravel()
    for n in range(len(values)):
        values[n] = log(values[n])


@allocating
def _sizes(x: Plane, y: Plane, z: Plane) -> np.ndarray:
    sizes = np.empty_like(x)
    for row in range(len(x)):
        for column in range(COLUMNS):
            sizes[row, column] = size(x[row, column], y[row, column], z[row, column])
    return sizes
