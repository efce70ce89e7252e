"""The floor round the robot, resampled to bearing (columns) against slope (rows).

Slope is drop over range, so the horizon is near the top and the nearest floor at the bottom.
An upright thing rises straight up from its foot. The rows are even in log(slope), so a thing of
one height spans as many of them at any range: on the default robot, 5 rows for 5 cm.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vision.compiled import (
    Codes,
    Complexes,
    Mask,
    Plane,
    Planes,
    Singles,
    compiled,
    inlined,
    single,
    unsigned,
)
from vision.field import Field
from vision.numerics import length, log
from vision.shades import BRIGHTNESS_WEIGHT, blend, offsets_of, picked, pixel, shade_of

COLUMNS = 360
BEARINGS = np.exp(2j * np.pi * np.arange(COLUMNS) / COLUMNS).astype(np.complex64)
# Each row of floor is this share nearer than the last.
ROW_STEP = 0.04
# The first rows cross the horizon, in even steps up to this slope.
HORIZON_ROWS, _FIRST_SLOPE, _HORIZON_STEP = 8, 0.1, 0.02
# On the horizon, codes below this are outside a fisheye's image circle.
_UNLIT = 6


class Picture(NamedTuple):
    """`colours` are planes: two axes of hue, on which a vivid paint is 2 from grey, and one of
    log brightness.

    `clear` is 1 for each cell that is in the field and shows no robot, and otherwise 0.
    """

    colours: Planes
    clear: Plane

    @property
    def known_light(self) -> np.ndarray:
        """The log brightness; NaN for a cell that is not clear."""
        return np.asarray(np.where(self.clear > 0, self.colours[2], single(math.nan)))


class Grid:
    """For each row: its slope, and in `feet` the range of the floor at its top.

    `seen` marks the cells that the camera shows.
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        rows = HORIZON_ROWS + 1 + int(np.log(field.steepest / _FIRST_SLOPE) / ROW_STEP)
        self.slopes = _slope(np.arange(rows)).astype(single)
        self.feet = field.lens_height / np.maximum(_slope(np.arange(rows) - 0.5), 1e-3)
        # Two samples to a cell, on its diagonal, so that fine texture aliases less.
        z = field.lens_height - _slope(np.arange(rows)[:, None] + np.tile([-0.25, 0.25], COLUMNS))
        ground = np.exp(1j * np.radians(np.arange(2 * COLUMNS) / 2 - 0.25)) * np.ones_like(z)
        pixels = field.pixels(ground, z)
        self._offsets = offsets_of(pixels, field.rig.lens.size)
        shown = field.shows(ground, z, pixels).reshape(rows, -1, 2)
        self.seen = np.asarray(shown.all(2), np.uint8)
        # The bearing, in samples, by which each cell is out for each radian turned in a readout.
        when = np.clip(pixels[:, ::2].imag / field.rig.lens.size[1] - 0.5, -0.5, 0.5)
        self._shear = 2 * np.degrees(when).astype(single)

    def picture(self, image: np.ndarray, robots: Sequence[complex], sweep: float) -> Picture:
        """`robots` are in metres. `sweep` is the angle turned while the rows were read out."""
        samples = picked(np.ascontiguousarray(image), self._offsets)
        picture = Picture(*_averaged(samples, self.seen, self._shear, sweep))
        body, lens = self.field.body, self.field.lens_height
        # A robot is three cylinders, each a little larger than life: body, turret and mast.
        for radius, low, high in (
            (1.15 * body.radius, -0.1 * body.radius, 1.05 * body.height),
            (1.1 * body.turret_reach, body.height, body.turret_top),
            (0.45 * body.turret, body.turret_top, 2 * lens),
        ):
            _cover(
                picture.clear,
                self.slopes,
                np.array(robots, complex),
                radius,
                lens - high,
                lens - low,
            )
        return picture


@compiled
def _averaged(samples: Codes, seen: Mask, shear: Plane, sweep: float) -> tuple[Planes, Plane]:
    colours, clear = np.empty((3, len(seen), COLUMNS), single), np.empty(seen.shape, single)
    for row in range(len(seen)):
        for column in range(COLUMNS):
            first = 2 * column - int(np.rint(single(sweep) * shear[row, column]))
            left, right = _round_the_turn(first), _round_the_turn(first + 1)
            codes = blend(pixel(samples, row, left), pixel(samples, row, right), 0.5)
            x, y, light = shade_of(codes)
            colours[0, row, column], colours[1, row, column] = 2 * x, 2 * y
            colours[2, row, column] = light / BRIGHTNESS_WEIGHT
            lit = row >= HORIZON_ROWS or max(codes) > _UNLIT
            clear[row, column] = (
                lit & seen[row, unsigned(left >> 1)] & seen[row, unsigned(right >> 1)]
            )
    return colours, clear


@inlined
def _round_the_turn(sample: int) -> int:
    return sample if 0 <= sample < 2 * COLUMNS else sample % (2 * COLUMNS)


@compiled
def _cover(
    clear: Plane, slopes: Singles, places: Complexes, radius: float, top: float, bottom: float
) -> None:
    """With cylinders whose `top` and `bottom` are so far below the lens."""
    for place in places:
        for column in range(COLUMNS):
            offset = place * BEARINGS[column].conjugate()
            if offset.real > 0 and abs(offset.imag) < radius + length(place) / 100:
                depth = math.sqrt(max(radius**2 - offset.imag**2, 0))
                highest = top / (offset.real + depth) - _HORIZON_STEP
                lowest = bottom / max(offset.real - depth, 1e-3) + 0.01
                for row, slope in enumerate(slopes):
                    if highest <= slope <= lowest:
                        clear[row, column] = 0


@inlined
def row_of(slope: float) -> float:
    """For a float32."""
    even = (slope - single(_FIRST_SLOPE)) * single(1 / _HORIZON_STEP)
    rows = even if even < 0 else log(slope * single(1 / _FIRST_SLOPE)) * single(1 / ROW_STEP)
    return float(single(HORIZON_ROWS) + rows)


def _slope(rows: np.ndarray) -> np.ndarray:
    down = rows - HORIZON_ROWS
    even = _FIRST_SLOPE + _HORIZON_STEP * down
    return np.asarray(np.where(down < 0, even, _FIRST_SLOPE * np.exp(ROW_STEP * down)))
