"""The one kind of picture that the network learns from."""

from typing import NamedTuple

import numpy as np

from vision.floor.grid import BEARINGS, CELL, COLUMNS, HORIZON_ROW, ROWS

# A rendered picture covers the grid, with this many pixels to the side of a cell.
OVERSAMPLING = 2
PIXEL = CELL / OVERSAMPLING
RENDERED_DIPS = PIXEL * (np.arange(OVERSAMPLING * ROWS) + 0.5) - CELL * HORIZON_ROW
RENDERED_BEARINGS = BEARINGS[0] + CELL / 2 - PIXEL * (np.arange(OVERSAMPLING * COLUMNS) + 0.5)


class Labelled(NamedTuple):
    """8-bit B, G, R `colours`, with two 8-bit planes of the same size.

    `solid` runs from 0, for certain floor, to 255. `seen` is 0 where a pixel shows a robot or is
    outside the lens's field. A picture with a `horizon` row is a level panorama of 360°.
    """

    colours: np.ndarray
    solid: np.ndarray
    seen: np.ndarray
    horizon: float | None
