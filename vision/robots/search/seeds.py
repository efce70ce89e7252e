"""Where to look for bodies: vertical edges in the panorama that have a team colour on one side."""

import math
from typing import Annotated, Any, NamedTuple

import cv2
import numba
import numpy as np

from vision.colour import Palette
from vision.compiled import (
    Codes,
    Complexes,
    Floats,
    Mask,
    Planes,
    allocating,
    compiled,
    inlined,
    single,
    unsigned,
)
from vision.numerics import angle, clipped, length, turned
from vision.robots.evidence import NEAR_RADII
from vision.robots.search.panorama import COLUMN_STEP, COLUMNS, Panorama
from vision.shades import BLACK, Triple, added, distance, pixel, shade_of

# Seeds are taken from every other row.
ROW_STRIDE = 2

# The faintest edge, as a difference between shades.
_LEAST_CONTRAST = 0.12
# Before its white is known, a body may be this pale, and this far from a team colour in hue.
_LEAST_CHROMATICITY, _HUE_TOLERANCE = 0.16, math.radians(50)
# Gloss washes a body out toward its edges, so its colour is read this far in, in radii.
_INSET_RADII = 0.18
# Beyond this range a seed is more likely to be on a wall, and is ranked lower.
_LIKELY_RADII = 14
# A far body has a tag above it, and so fine detail: at least this share of the brightness.
_LEAST_DETAIL = 0.06
# Detail is pooled in blocks of this many cells a side, and sought this many blocks up and inward.
_BLOCK, _BLOCKS_UP, _BLOCKS_INWARD = 4, 4, 5
# Codes added to the brightness, so that noise in the dark does not pass for detail.
_DARK = 20

# `inward` is +1 where the body lies counter-clockwise of its edge, and otherwise −1. `inside` is
# the column in which the `shade` was read. The higher its `rank`, the more promising it is.
SEED = np.dtype(
    [
        *((name, np.int64) for name in ("row", "inward", "inside")),
        *((name, np.float64) for name in ("column", "contrast", "rank")),
        ("shade", np.float64, 3),
    ]
)
Seeds = Annotated[np.ndarray, numba.from_dtype(SEED)[::1]]


class _Band(NamedTuple):
    """`nearness` is by row, as the panorama's. `usable` marks the cells that can hold a seed."""

    nearness: Floats
    usable: Mask
    seen: Mask
    hues: Complexes


class Seeder:
    def __init__(self, panorama: Panorama, palette: Palette) -> None:
        seen = panorama.seen.astype(np.uint8)
        usable = cv2.erode(seen[::ROW_STRIDE], np.ones((3, 4), np.uint8), borderValue=(0,))
        self._band = _Band(panorama.nearness(np.arange(panorama.rows)), usable, seen, palette.hues)

    def seeds(self, picture: np.ndarray, free: np.ndarray, floor: Triple) -> Seeds:
        """Those among the `free` cells of a panorama, the most promising first.

        `floor` is the floor's shade.
        """
        seeds = _seeds(self._band, picture, free, floor)
        return seeds.take(np.argsort(-seeds["rank"]))

    def beside(self, seeds: Seeds, places: np.ndarray, free: np.ndarray) -> Seeds:
        """Those of any body that a robot at one of the `places`, in radii, may partly hide."""
        return seeds.compress(_beside(seeds, self._band.nearness, places, free))


@inlined
def shade_at(seed: Any) -> Triple:
    return seed.shade[0], seed.shade[1], seed.shade[2]


@compiled
def _seeds(band: _Band, picture: Codes, free: Mask, floor: Triple) -> np.ndarray:
    """Each peak of the change along a row is tried once for each side that a body could be on."""
    smooth, slopes = _shades_and_slopes(picture, band.usable)
    seeds, count = np.empty(slopes.size // 2, SEED), 0
    for row in range(len(slopes)):
        nearness = band.nearness[ROW_STRIDE * row]
        inset = max(2, round(_INSET_RADII * nearness / COLUMN_STEP))
        for column in range(COLUMNS):
            if slopes[row, column] < _LEAST_CONTRAST / 2 or not _is_peak(slopes, row, column):
                continue
            for inward in (1, -1):
                seed, inside = seeds[count], (column + inward * inset) % COLUMNS
                shade = pixel(smooth, row, inside)
                outside = pixel(smooth, row, (column - inward * inset) % COLUMNS)
                # Smoothing has moved each column half a step clockwise.
                seed.row, seed.column = ROW_STRIDE * row, (column - 0.5) % COLUMNS
                seed.inward, seed.inside, seed.contrast = inward, inside, distance(shade, outside)
                plausible = seed.contrast > _LEAST_CONTRAST and _may_be_a_body(shade, band.hues)
                if not (plausible and _is_within(seed, free)):
                    continue
                seed.rank = _rank(seed, shade, smooth, slopes, floor)
                seed.rank *= clipped(_LIKELY_RADII * nearness, 0.2, 1.0)
                if seed.rank > 0 and nearness * NEAR_RADII < 1:
                    seed.rank *= _has_detail_above(seed, picture, band.seen)
                    shade = _purest_shade(seed, shade, picture)
                seed.shade[0], seed.shade[1], seed.shade[2] = shade
                count += seed.rank > 0 and count < len(seeds) - 1
    return seeds[:count]


@allocating
def _shades_and_slopes(picture: Codes, usable: Mask) -> tuple[np.ndarray, np.ndarray]:
    """Of the rows that seeds are taken from, each smoothed over two columns and five rows.

    A slope is the change from the column before to the column after.
    """
    smooth, slopes = np.empty((len(usable), COLUMNS, 3), single), np.zeros(usable.shape, single)
    sums = np.empty((1, COLUMNS, 3), single)
    codes, totals = picture.ravel(), sums.ravel()
    for row in range(len(usable)):
        totals[:] = 0
        for other in range(ROW_STRIDE * row - 2, ROW_STRIDE * row + 3):
            first = len(totals) * min(max(other, 0), len(picture) - 1)
            for n in range(len(totals)):
                totals[n] += single(codes[unsigned(first + n)]) * single(1 / 10)
        before = pixel(sums, 0, COLUMNS - 1)
        for column in range(COLUMNS):
            own = pixel(sums, 0, column)
            x, y, light = shade_of(added(own, before, 1.0))
            smooth[row, column, 0], smooth[row, column, 1], smooth[row, column, 2] = x, y, light
            before = own
        before, own = pixel(smooth, row, COLUMNS - 2), pixel(smooth, row, COLUMNS - 1)
        for column in range(COLUMNS):
            after = pixel(smooth, row, column)
            slopes[row, column - 1] = distance(before, after) * usable[row, column - 1]
            before, own = own, after
    return smooth, slopes


@inlined
def _is_peak(slopes: np.ndarray, row: int, column: int) -> bool:
    for other in (row, max(row - 1, 0), min(row + 1, len(slopes) - 1)):
        for beside in range(max(column - 2, 0), min(column + 3, COLUMNS)):
            if slopes[other, beside] > slopes[row, column]:
                return False
    return True


@inlined
def _may_be_a_body(shade: Triple, hues: Complexes) -> bool:
    """Under any usual colour of light."""
    least = max(length(complex(shade[0], shade[1])) * math.cos(_HUE_TOLERANCE), _LEAST_CHROMATICITY)
    along = 0.0
    for hue in hues:
        along = max(along, shade[0] * hue.real + shade[1] * hue.imag)
    return along > least


@inlined
def _is_within(seed: Any, free: Mask) -> bool:
    """With `free` cells on both sides, it is not the edge of something known."""
    outside, row, higher = (
        (int(seed.column) - seed.inward) % COLUMNS,
        seed.row,
        seed.row - ROW_STRIDE,
    )
    here = free[row, seed.inside] & free[row, outside]
    return bool(here | (free[max(higher, 0), seed.inside] & free[max(higher, 0), outside]))


@inlined
def _rank(seed: Any, shade: Triple, smooth: Planes, slopes: np.ndarray, floor: Triple) -> float:
    """A side's colour runs on inward, its edge runs up and down, and it is not the floor's."""
    row, column = seed.row // ROW_STRIDE, math.ceil(seed.column) % COLUMNS
    deeper, solid, upright = (seed.inside + 2 * seed.inward) % COLUMNS, False, -1.0
    for other in (max(row - 1, 0), row, min(row + 1, len(slopes) - 1)):
        solid |= distance(pixel(smooth, other, deeper), shade) < seed.contrast / 2
        upright += slopes[other, column] / slopes[row, column]
    return float(solid * upright * min(seed.contrast, 1) * min(2 * distance(shade, floor), 1))


@inlined
def _has_detail_above(seed: Any, picture: Codes, seen: Mask) -> bool:
    """A turret that would be out of the frame counts too."""
    for up, along in np.ndindex(_BLOCKS_UP, _BLOCKS_INWARD):
        top = max(min(seed.row // _BLOCK, len(seen) // _BLOCK - 1) - up, 0) * _BLOCK
        first = (seed.inside // _BLOCK + seed.inward * along) * _BLOCK % COLUMNS
        detail = light = unseen = 0.0
        for row in range(top, min(top + _BLOCK, len(seen))):
            for column in range(first, first + _BLOCK):
                green = np.float64(picture[row, column, 1])
                across = abs(green - picture[row, column - 1, 1])
                down = abs(green - picture[max(row - 1, 0), column, 1])
                detail, light = detail + min(across, down), light + green + _DARK
                unseen += top >= 2 * _BLOCK and not seen[row, column]
        if detail / light + unseen / _BLOCK**2 > _LEAST_DETAIL:
            return True
    return False


@allocating
def _purest_shade(seed: Any, shade: Triple, picture: Codes) -> Triple:
    """A far body is no taller than the smoothing, so take the three most vivid of its five rows."""
    rows = [min(max(row, 0), len(picture) - 1) for row in range(seed.row - 2, seed.row + 3)]
    shades = [shade_of(pixel(picture, row, seed.inside)) for row in rows]
    vividness = np.array([each[0] * shade[0] + each[1] * shade[1] for each in shades])
    purest = BLACK
    for _ in range(3):
        most = vividness.argmax()
        purest, vividness[most] = added(purest, shades[most], 1 / 3), -math.inf
    return purest


@compiled
def _beside(seeds: Seeds, nearness: Floats, places: Complexes, free: Mask) -> np.ndarray:
    wanted = np.zeros(len(seeds), np.bool_)
    for n, seed in enumerate(seeds):
        if nearness[seed.row] * _LIKELY_RADII > 1 and _is_within(seed, free):
            for place in places:
                apart = place * turned(-COLUMN_STEP * seed.column)
                # Half the width of the one in front, and the width of the one behind, with margins.
                half, width = 1.2 / length(place), 2.8 * nearness[seed.row]
                wanted[n] |= -half < seed.inward * angle(apart.real, apart.imag) < half + width
    return wanted
