"""What one picture says of each cell: its edges, and whether its colour is the floor's.

The floor's colours are learnt afresh from each picture. They are those of the nearest cells, on
which the robot is about to drive, apart from any that carry on up through the horizon.
"""

import math
from typing import NamedTuple

import numpy as np

from vision.compiled import Mask, Plane, Planes, Singles, allocating, compiled, inlined, single
from vision.floor import histogram
from vision.floor.filters import blurred, size, within
from vision.floor.grid import COLUMNS, HORIZON_ROWS, Picture
from vision.numerics import log

# An edge of about this contrast ends whatever hangs down from the horizon.
_ENDING_EDGE = 0.09
# The rows above this one may be ceiling or shelves, and their edges do not count.
_FIRST_ROW = HORIZON_ROWS - 3
# A view that begins within this slope of the horizon counts as reaching it.
_HORIZON_SLOPE = 0.2
# The share of solids that any colour is taken to have, since few of them reach the horizon.
_ANY_COLOUR = single(3e-4)
# So many rows under a wall may be its skirting board, whose colour is not to be learnt as floor.
_SKIRTING_ROWS = 11
# Neighbouring cells are alike, so the colours are learnt from one in this many.
_EVERY = 7


class Appearance(NamedTuple):
    """Each but `brightness`, which is the floor's, has a value for every cell.

    Attributes:
        steps: For each part of a colour, that just above the cell less that just below.
        edges: The size of that.
        tall: From 0 to 1, whether it carries on up through the horizon with no edge.
        solid: From 0 to 1, whether its colour is commoner among tall things than on the floor.
        rare: From 0 to 1, how rare its colour is on the floor, over three powers of ten.
    """

    steps: Planes
    edges: Plane
    tall: Plane
    solid: Plane
    rare: Plane
    brightness: float


def appearance(picture: Picture, slopes: Singles, seen: Mask) -> Appearance:
    """`slopes` and `seen` are the grid's."""
    return Appearance(*_fields(picture, slopes, seen))


@compiled
def _fields(
    picture: Picture, slopes: Singles, seen: Mask
) -> tuple[Planes, Plane, Plane, Plane, Plane, float]:
    colours = picture.colours
    smooth = blurred(colours[0], 3, 2), blurred(colours[1], 3, 2), blurred(colours[2], 3, 2)
    steps, edges = _edges(smooth, picture.clear)
    tall = _tall(edges, picture.clear, slopes, seen)
    bins = histogram.bins_of(smooth, picture.clear)
    clear, hanging = picture.clear.ravel(), tall.ravel()
    some = np.arange(0, len(bins), _EVERY)
    weights = np.empty(len(some), single)
    for n, cell in enumerate(some):
        weights[n] = max(hanging[cell], clear[cell] * (cell < (_FIRST_ROW + 2) * COLUMNS))
    of_solids = histogram.density(bins, some, weights)
    # The second pass leaves out the near things that the first shows to be solid.
    of_floor = of_solids
    for second in range(2):
        for n, cell in enumerate(some):
            higher = max(int(cell) - _SKIRTING_ROWS * COLUMNS, 0)
            wall = max(hanging[cell], hanging[higher])
            doubt = max(wall, second * _solid(of_solids[bins[cell]], of_floor[bins[cell]]))
            weights[n] = clear[cell] * (1 - doubt) ** 2 * max(slopes[cell // COLUMNS], 0) ** 3
        of_floor = histogram.density(bins, some, weights)
    usual = brightness = 0.0
    light = colours[2].ravel()
    for n, cell in enumerate(some):
        usual += weights[n] * of_floor[bins[cell]]
        brightness += weights[n] * light[cell]

    solid, rare = np.empty(len(bins), single), np.empty(len(bins), single)
    for n, own in enumerate(bins):
        solid[n], rare[n] = of_solids[own], of_floor[own]
    for n in range(len(bins)):
        solid[n] = _solid(solid[n], rare[n]) * clear[n]
        commonness = log(rare[n] / single(usual) + single(1e-3))
        rare[n] = (
            commonness * single(-1 / math.log(1e3)) * clear[n] if commonness < 0 else single(0)
        )
    return steps, edges, tall, solid.reshape(tall.shape), rare.reshape(tall.shape), brightness


@inlined
def _solid(of_solids: float, of_floor: float) -> float:
    return float((of_solids + _ANY_COLOUR) / (of_solids + _ANY_COLOUR + of_floor + of_floor))


@allocating
def _edges(colours: tuple[Plane, Plane, Plane], clear: Plane) -> tuple[np.ndarray, np.ndarray]:
    """There are none beside a cell that is not clear."""
    steps, clear = np.empty((3, len(clear), COLUMNS), single), blurred(clear, 3, 4)
    for part, smooth in enumerate(colours):
        for row in range(len(clear)):
            over, under = smooth[within(clear, row - 1)], smooth[within(clear, row + 1)]
            for column in range(COLUMNS):
                step = over[column] - under[column]
                steps[part, row, column] = step if clear[row, column] > single(0.99) else single(0)
    edges = np.empty_like(clear)
    for row in range(len(clear)):
        x, y, z = steps[0, row], steps[1, row], steps[2, row]
        for column in range(COLUMNS):
            edges[row, column] = size(x[column], y[column], z[column])
    return steps, edges


@allocating
def _tall(edges: Plane, clear: Plane, slopes: Singles, seen: Mask) -> np.ndarray:
    tall = np.zeros_like(edges)
    for column in range(COLUMNS):
        strongest, share = 0.0, 1.0
        for row in range(len(edges)):
            # A view may begin a little under the horizon. Nothing is followed down past a robot.
            excused = row < HORIZON_ROWS or (slopes[row] < _HORIZON_SLOPE and not seen[row, column])
            if row >= _FIRST_ROW and edges[row, column] > strongest:
                strongest = edges[row, column]
                share = math.exp(-((strongest / _ENDING_EDGE) ** 2))
            if share < 1e-4 or not (clear[row, column] or excused):
                break
            tall[row, column] = share * clear[row, column]
    return tall
