"""An earlier picture, as it would look from here if all of it were floor.

Only one cell in each square of `stride` x `stride` is warped. Those are staggered from row to row,
so that a thin leg cannot stand between them.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from vision.compiled import Singles, compiled, inlined, single
from vision.floor.grid import BEARINGS, COLUMNS, row_of
from vision.numerics import angle, turned

_UNSEEN = (math.nan,) * 4


class Motion(NamedTuple):
    """From the earlier picture to this one, in the earlier one's frame.

    `shift` is in lens heights. The mast has leant by `rock` radians, and the log of the exposure
    has risen by `brighter`.
    """

    turn: float
    shift: complex
    rock: complex = 0j
    brighter: float = 0.0


def source_of(cells: np.ndarray) -> np.ndarray:
    """What `warped` takes. It is NaN where nothing is known."""
    return cv2.copyMakeBorder(cells, 0, 0, 0, 1, cv2.BORDER_WRAP)


def warped(source: np.ndarray, slopes: np.ndarray, stride: int, motion: Motion) -> np.ndarray:
    columns, rows = _sources(slopes, stride, *motion[:3])
    return cv2.remap(source, columns, rows, cv2.INTER_LINEAR, borderValue=_UNSEEN)


@inlined
def cell_of(row: int, column: int, stride: int) -> tuple[int, int]:
    """The grid's cell that a warped one stands for."""
    return stride * row, stride * column + row % stride


@compiled
def _sources(
    slopes: Singles, stride: int, turn: float, shift: complex, rock: complex
) -> tuple[np.ndarray, np.ndarray]:
    """The column and the row at which each cell was in the earlier picture."""
    count = COLUMNS // stride
    xs, ys, leans = np.empty((3, stride, count), single)
    for column in range(COLUMNS):
        way, at = BEARINGS[column] * turned(turn), (column % stride, column // stride)
        xs[at], ys[at], leans[at] = way.real, way.imag, (BEARINGS[column] * rock.conjugate()).real
    columns, rows = np.empty((2, len(slopes) // stride, count), single)
    for row in range(len(rows)):
        slope, stagger = slopes[stride * row], row % stride
        ahead, left = single(shift.real * max(slope, 0)), single(shift.imag * max(slope, 0))
        for column in range(count):
            x, y = xs[stagger, column] + ahead, ys[stagger, column] + left
            columns[row, column] = (angle(-x, -y) + single(math.pi)) * single(COLUMNS / math.tau)
            farther = np.sqrt(x * x + y * y) + single(1e-6)
            rows[row, column] = row_of((slope + leans[stagger, column]) / farther)
    return columns, rows
