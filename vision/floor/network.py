"""Runs the floor network, which gives each cell of the grid its log odds of being a solid.

`training/` makes the weights. docs/floor-network.md is their model card.
"""

import os
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from vision.floor.grid import COLUMNS, DIPS, ROWS, Picture

WEIGHTS = Path(__file__).with_name("floor.onnx")
# The network halves its input four times, so its width must be a multiple of this.
STRIDE = 16
# The logarithm of each code, which is raised a little so that black's noise stays small.
_LOG_CODES = (2 * np.log(np.arange(256) + 12)).astype(np.float32)
_DIP_PLANE = (2 * DIPS[:, None] - 0.8).astype(np.float32)


def planes_of(picture: Picture) -> np.ndarray:
    """The network's input: the logs of blue, green and red; what is seen; and each cell's dip.

    Each colour is taken relative to its mean, so exposure and white balance do not matter.
    """
    light, planes = cv2.LUT(picture.colours, _LOG_CODES), np.empty((5, *picture.seen.shape), "f4")
    planes[3], planes[4] = picture.seen, _DIP_PLANE
    for colour, mean in enumerate(cv2.mean(light, picture.seen)[:3]):
        planes[colour] = (light[..., colour] - np.float32(mean)) * planes[3]
    return planes


class Network:
    """It runs only on the columns that the camera shows, so a forward camera costs less."""

    def __init__(self, shown: np.ndarray) -> None:
        self._session, self._columns = _session(WEIGHTS), _columns_round(shown.any(0))

    def odds(self, picture: Picture) -> np.ndarray:
        planes = planes_of(Picture(*(each.take(self._columns, 1) for each in picture)))
        (found,) = self._session.run(None, {"planes": planes[None]})
        odds, margin = np.zeros((ROWS, COLUMNS), np.float32), slice(STRIDE // 2, -STRIDE // 2)
        odds[:, self._columns[margin]] = found[0, 0, :, margin]
        return odds


def _columns_round(shown: np.ndarray) -> np.ndarray:
    """The shortest run of columns that holds all those shown, with a margin at each end."""
    columns = np.flatnonzero(shown) if shown.any() else np.zeros(1, int)
    gaps = (columns - np.roll(columns, 1) - 1) % COLUMNS
    first, count = columns[gaps.argmax()], COLUMNS - gaps.max()
    width = STRIDE * (1 + -(-count // STRIDE))
    return np.asarray((first - (width - count) // 2 + np.arange(width)) % COLUMNS)


@cache
def _session(weights: Path) -> Any:
    # Otherwise onnxruntime reports its use to its makers over the network. It must be set first.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # The other cores have the camera, the log and the page.
    return onnxruntime.InferenceSession(str(weights), options, ["CPUExecutionProvider"])
