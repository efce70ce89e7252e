"""The view round the robot, resampled to a grid of bearing (columns) against dip (rows).

Dip is the angle below the horizon. On this grid an upright thing rises straight up from its foot,
and a room looks the same through every lens and mount, so one network serves them all.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from controller.scan import SECTORS
from vision.compiled import Complexes, Mask, compiled
from vision.field import Field

ROWS, COLUMNS = 80, 6 * SECTORS
# A cell is this many radians high and wide.
CELL = math.tau / COLUMNS
HORIZON_ROW = 10
DIPS = CELL * (np.arange(ROWS) + 0.5 - HORIZON_ROW)
# Columns run clockwise, as in a photograph. The first six are the sector that is straight behind.
BEARINGS = math.pi - CELL * (np.arange(COLUMNS) - 2.5)
_DIRECTIONS = np.exp(1j * BEARINGS)


class Picture(NamedTuple):
    """One frame on the grid. `seen` is 1 for the cells that show the room, and not a robot."""

    colours: np.ndarray
    seen: np.ndarray


class Grid:
    """`shown` marks the cells that this camera shows, past its masks and the robot's own body."""

    def __init__(self, field: Field) -> None:
        self.field = field
        # Each cell is the mean of four pixels, so that fine texture aliases less.
        dips = np.add.outer(DIPS, (-CELL / 4, CELL / 4)).reshape(-1, 1)
        bearings = np.add.outer(BEARINGS, (CELL / 4, -CELL / 4)).ravel()
        ground, z = np.exp(1j * bearings) + 0 * dips, field.lens_height - np.tan(dips)
        pixels = field.pixels(ground, z)
        self._pixels = np.dstack([pixels.real, pixels.imag]).round().astype(np.int16)
        self.shown = field.shows(ground, z, pixels).reshape(ROWS, 2, COLUMNS, 2).all((1, 3))

    def picture(self, image: np.ndarray, robots: Sequence[complex]) -> Picture:
        """`robots` are the places of teammates, in metres."""
        samples = cv2.remap(image, self._pixels, None, cv2.INTER_NEAREST)
        colours = cv2.resize(samples, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA)
        seen, places = self.shown.astype(np.uint8), np.array(robots, complex)
        body, lens = self.field.body, self.field.lens_height
        # A robot is three cylinders, each a little larger than life: body, turret and mast.
        for radius, low, high in (
            (1.15 * body.radius, -0.1 * body.radius, 1.05 * body.height),
            (1.1 * body.turret_reach, body.height, body.turret_top),
            (0.45 * body.turret, body.turret_top, 2 * lens),
        ):
            _hide(seen, places, radius, lens - high, lens - low)
        return Picture(colours, seen)


def by_sector(columns: np.ndarray) -> np.ndarray:
    """A value for each column, as a row for each sector of a scan."""
    return np.asarray(columns.reshape(SECTORS, -1)[(SECTORS // 2 - np.arange(SECTORS)) % SECTORS])


@compiled
def _hide(seen: Mask, places: Complexes, radius: float, top: float, bottom: float) -> None:
    """Clears the cells behind cylinders whose `top` and `bottom` are so far below the lens."""
    for place in places:
        for column in range(COLUMNS):
            offset = place * _DIRECTIONS[column].conjugate()
            if offset.real > 0 and abs(offset.imag) < radius + CELL * offset.real:
                depth = math.sqrt(max(radius**2 - offset.imag**2, 0))
                highest = math.atan2(top, offset.real + depth) - CELL
                lowest = math.atan2(bottom, offset.real - depth) + CELL
                for row in range(ROWS):
                    if highest <= DIPS[row] <= lowest:
                        seen[row, column] = 0
