"""How likely an edge is to be the foot of a solid: a weighted sum of a few cues.

No one cue will do. A mat has a colour of its own, a tile has a clean edge, and a plain wall shows
no parallax. `python -m benchmarks.floor_fit` finds the weights, by logistic regression.
"""

import numpy as np

from vision.compiled import Offsets, Plane, Planes, Singles, compiled, inlined, single, unsigned
from vision.floor.appearance import Appearance
from vision.floor.filters import above, blurred, column_sums, greatest, padded, size, within
from vision.floor.grid import COLUMNS, Picture
from vision.floor.parallax import STRIDE, Parallax
from vision.floor.warp import cell_of
from vision.numerics import clipped, log

# Each cue's weight in the log odds: from one picture, and once the robot has moved.
WEIGHTS = {
    "prior": (-5.25, 4.16),
    "solid on floor": (2.86, 1.31),
    "change of hue": (0.39, 0.53),
    "change higher up": (-0.40, -0.57),
    "rare": (0.65, 1.48),
    "rare higher up": (0.77, 0.15),
    "rare far up": (-0.57, -1.80),
    "rare below": (-0.97, -1.65),
    "clean line": (0.98, 0.88),
    "wall above": (2.48, 2.16),
    "skirting": (4.04, 3.74),
    "side": (3.84, 3.82),
    "side of a rare thing": (1.68, 0.05),
    "side below": (-3.64, -2.25),
    "raised": (0.00, 0.85),
    "raised nearby": (0.00, 1.21),
    "flat above": (0.00, -8.15),
    "level foot": (0.00, 1.76),
}
_WEIGHTS = np.array(list(WEIGHTS.values()), single).T

# Short lines at the slants that the foot of a wall may have, as places in a `padded` plane.
_HALF_LINE = 4
_PADDED, _ALONG = COLUMNS + 2 * _HALF_LINE, np.arange(-_HALF_LINE, _HALF_LINE + 1)
_RISES = np.outer([-1, -0.51, 0, 0.51, 1], _ALONG).round().astype(np.int64)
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
    colours, cues = picture.colours, np.empty((7, len(cells)), single)
    red, blue, light = column_sums(colours[0]), column_sums(colours[1]), column_sums(colours[2])
    solid, rare = column_sums(seen.solid), column_sums(seen.rare)
    for n in range(len(cells)):
        at = cells[n, 0], cells[n, 1]
        x, y, z = above(red, at, 1, 5), above(blue, at, 1, 5), above(light, at, 1, 5)
        hue = size(x - above(red, at, -6, -2), y - above(blue, at, -6, -2), single(0))
        higher = size(
            x - above(red, at, 8, 13), y - above(blue, at, 8, 13), z - above(light, at, 8, 13)
        )
        cues[0, n] = above(solid, at, 1, 6) * (1 - above(solid, at, -5, -2))
        cues[1, n], cues[2, n] = hue + 0.03, higher + 0.03
        cues[3, n], cues[4, n] = above(rare, at, 1, 6) + 0.02, above(rare, at, 7, 16) + 0.02
        cues[5, n], cues[6, n] = above(rare, at, 17, 32), above(rare, at, -8, -2)
    _take_logs(cues[1:5])
    return cues


@compiled
def _of_foot(cells: Offsets, seen: Appearance) -> np.ndarray:
    """A foot is a line that stands out from the texture beside it.

    Even a faint one counts, if a wall hangs down to within a skirting board's height of it.
    """
    narrow, wide = column_sums(blurred(seen.edges, 3, 1)), column_sums(blurred(seen.edges, 21, 1))
    walls, lines = greatest(blurred(seen.tall * seen.solid, 5, 1), 1, 19), _lines(seen.steps)
    cues = np.empty((3, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0], cells[n, 1]
        cues[0, n] = (lines[at] + 0.005) / (above(narrow, at, 3, 9) + 0.01)
        cues[1, n] = (lines[at] + 0.005) / (above(wide, at, -12, -3) + 0.01)
    _take_logs(cues[:2])
    for n in range(len(cells)):
        over, under, wall = (
            cues[0, n],
            cues[1, n],
            walls[within(walls, cells[n, 0] - 11), cells[n, 1]],
        )
        cues[0, n], cues[1, n] = clipped(over, -2, 2), wall
        cues[2, n] = wall * clipped(over, 0, 1) * clipped(under, 0, 1)
    return cues


@inlined
def _lines(steps: Planes) -> np.ndarray:
    """The mean step along the strongest of the `_LINES` through each cell."""
    x = padded(steps[0], _HALF_LINE, _HALF_LINE)
    y = padded(steps[1], _HALF_LINE, _HALF_LINE)
    z = padded(steps[2], _HALF_LINE, _HALF_LINE)
    strongest = np.zeros(steps.shape[1] * _PADDED, single)
    for line in _LINES:
        xs, ys, zs = _summed(x, line), _summed(y, line), _summed(z, line)
        for n in range(len(xs)):
            mean = size(xs[n], ys[n], zs[n]) * single(1 / len(line))
            strongest[n] = np.maximum(strongest[n], mean)
    return strongest.reshape(-1, _PADDED)


@inlined
def _summed(cells: Singles, line: np.ndarray) -> np.ndarray:
    a, b, c, d, e, f, g, h, i = line
    totals = np.empty(len(cells) - 2 * _HALF_LINE * (_PADDED + 1), single)
    for n in range(len(totals)):
        total = single(0)
        for offset in (a, b, c, d, e, f, g, h, i):
            total += cells[unsigned(n + offset)]
        totals[n] = total
    return totals


@compiled
def _of_sides(cells: Offsets, picture: Picture, seen: Appearance) -> np.ndarray:
    """A solid's sides rise straight up from its foot. A line on the floor runs on below."""
    clear, across = blurred(picture.clear, 3, 1), np.empty_like(picture.colours)
    for part, row in np.ndindex(3, len(clear)):
        colours, change = picture.colours[part, row], across[part, row]
        before, after, middle = colours[:-2], colours[2:], change[1:]
        for column in range(COLUMNS - 2):
            middle[column] = after[column] - before[column]
        change[0], change[-1] = colours[1] - colours[-1], colours[0] - colours[-2]
        for column in range(COLUMNS):
            change[column] = change[column] if clear[row, column] > single(0.99) else single(0)
    x, y, z = across[0], across[1], across[2]
    steady = _sizes(blurred(x, 1, 13), blurred(y, 1, 13), blurred(z, 1, 13))
    upright = steady / (blurred(_sizes(x, y, z) + seen.edges, 3, 13) + single(0.04))
    sides = column_sums(greatest(upright, 9, 1))
    rare_sides = column_sums(greatest(upright * greatest(seen.rare, 3, 1), 25, 1))
    cues = np.empty((3, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0], cells[n, 1]
        cues[0, n], cues[2, n] = above(sides, at, 6, 9), above(sides, at, -9, -6)
        cues[1, n] = above(rare_sides, at, 6, 9)
    return cues


@compiled
def _of_parallax(cells: Offsets, seen: Appearance, moved: Parallax) -> np.ndarray:
    """A solid is raised above a level foot. Floor that it has just uncovered is not rare."""
    raised = np.empty_like(moved.raised)
    for row, column in np.ndindex(raised.shape):
        raised[row, column] = moved.raised[row, column] * seen.rare[cell_of(row, column, STRIDE)]
    close, nearby = column_sums(blurred(raised, 5, 1)), column_sums(blurred(raised, 11, 1))
    flat, level = column_sums(blurred(moved.flat, 3, 1)), column_sums(moved.level)
    cues = np.empty((4, len(cells)), single)
    for n in range(len(cells)):
        at = cells[n, 0] // STRIDE, cells[n, 1] // STRIDE
        cues[0, n], cues[1, n] = above(close, at, 1, 6) + 0.01, above(nearby, at, 1, 12) + 0.01
        cues[2, n], cues[3, n] = above(flat, at, 5, 15), above(level, at, -1, 1)
    _take_logs(cues[:2])
    return cues


@inlined
def _take_logs(cues: Plane) -> None:
    values = cues.ravel()
    for n in range(len(values)):
        values[n] = log(values[n])


@inlined
def _sizes(x: Plane, y: Plane, z: Plane) -> np.ndarray:
    sizes = np.empty_like(x)
    for row in range(len(x)):
        for column in range(COLUMNS):
            sizes[row, column] = size(x[row, column], y[row, column], z[row, column])
    return sizes
