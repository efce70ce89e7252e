"""Runs the floor network, which gives each cell of the grid its log odds of being a solid.

`training/` makes the weights. docs/floor-network.md is their model card.
"""

import math
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from vision.compiled import Codes, Integers, Mask, compiled, single, unsigned
from vision.floor.grid import COLUMNS, DIPS, ROWS, Picture

WEIGHTS = Path(__file__).with_name("floor.onnx")
# The network halves its input four times, so its width must be a multiple of this.
_STRIDE = 16
# It is given this many more columns on each side, since it is least sure at its edges.
_MARGIN = _STRIDE // 2
# The logarithm of each code, which is raised a little so that black's noise stays small.
_LOG_CODES = (2 * np.log(np.arange(256) + 12)).astype(np.float32)


@compiled
def planes_of(colours: Codes, seen: Mask, columns: Integers) -> np.ndarray:
    """The network's input for these columns: the logs of blue, green and red; `seen`; and the dip.

    Each colour is taken relative to its mean, so exposure and white balance matter little.
    """
    planes = np.empty((5, ROWS, len(columns)), single)
    for row in range(ROWS):
        for n, column in enumerate(columns):
            planes[3, row, n], planes[4, row, n] = seen[row, unsigned(column)], 2 * DIPS[row] - 0.8
            for colour in range(3):
                planes[colour, row, n] = _LOG_CODES[colours[row, unsigned(column), colour]]
    is_seen = planes[3].ravel()
    for colour in range(3):
        light, total, count = planes[colour].ravel(), single(0), single(1e-6)
        for n in range(len(light)):
            total, count = total + light[n] * is_seen[n], count + is_seen[n]
        for n in range(len(light)):
            light[n] = (light[n] - total / count) * is_seen[n]
    return planes


class Network:
    """It runs only on the columns that the camera shows, so a forward camera costs less."""

    def __init__(self, shown: np.ndarray) -> None:
        self._session, self._columns = _session(WEIGHTS), _columns_round(shown.max(0))
        # For each column of the grid, one of the network's. Any will do for those not shown.
        self._sources = np.zeros(COLUMNS, int)
        self._sources[self._columns[_MARGIN:-_MARGIN]] = range(
            _MARGIN, len(self._columns) - _MARGIN
        )

    def odds(self, picture: Picture) -> np.ndarray:
        (odds,) = self._session.run(None, {"planes": planes_of(*picture, self._columns)[None]})
        return np.asarray(odds[0, 0].take(self._sources, 1))


def _columns_round(shown: np.ndarray) -> np.ndarray:
    """The shortest run of columns that holds all of those shown, with a margin at each end."""
    columns = np.flatnonzero(shown) if shown.any() else np.zeros(1, int)
    gaps = (columns - np.roll(columns, 1) - 1) % COLUMNS
    first, count = columns[gaps.argmax()], COLUMNS - gaps.max()
    width = _STRIDE * math.ceil(count / _STRIDE) + 2 * _MARGIN
    return np.asarray((first - (width - count) // 2 + np.arange(width)) % COLUMNS)


@cache
def _session(weights: Path) -> Any:
    # Otherwise onnxruntime reports its use to its makers over the network. It must be set first.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # The other cores have the camera, the log and the page.
    return onnxruntime.InferenceSession(str(weights), options, ["CPUExecutionProvider"])
