"""What the panorama holds beside one vertical edge of a body, for each range and pitch."""

import math
from typing import NamedTuple

import numpy as np

from vision.compiled import Codes, Complexes, Floats, Singles, compiled, inlined, single
from vision.robots.search.panorama import COLUMN_STEP, Panorama

# From just inside contact to where a body is a few columns wide.
MIN_RADII, MAX_RADII = 1.8, 28
# The tilt that a rocking mast or an uneven floor may add to the file's.
MAX_PITCH = math.radians(3.5)

# A window's rows from its seed, and its columns outside and inside the edge.
_WINDOW_ROWS = np.arange(-14, 12)
# A template's columns: a few beside the body, and the rest across it.
_OUTSIDE_COLUMNS, _INSIDE_COLUMNS = 3, 25
# From one template's range to the next. The fit's long lines reach further than this.
_RANGE_STEP = 1.085
# How many rows below its seed the middle of a side may be.
_ROW_SHIFTS = np.arange(-6, 8)
# A cell of the body's colour scores 1 on the body. Lacking it there costs the first of these,
# and having it just outside costs the second.
_MISS_COST, _SPILL_COST = 0.4, 0.7
# Shares of the perfect score: the cost of a pitch of one σ, and the least that is accepted.
_PITCH_COST, _LEAST_SCORE = 0.02, 0.33
# More is asked of a body for each radius by which it seems to float or sink.
_AFLOAT_COST = 0.33
# A colour that fills more than this share of what is round the body is the floor's.
_MOST_SPILL = 0.4
# The least share of a side that must be in view.
_LEAST_SHOWN = 0.1


class Templates(NamedTuple):
    """Those for an edge in one row, whose body lies counter-clockwise of it, in order of pitch.

    `window` holds each cell as its columns from the edge, plus i times its row. `regions` is
    (templates, 3, cells): the share of each cell, of 255, that is the side, the lid, and outside.
    """

    window: Complexes
    regions: Codes
    radii: Floats
    pitches: Floats


@compiled
def best_match(
    templates: Templates, alike: Singles, shown: Singles, pitch: float, sigma: float
) -> tuple[float, float, float, bool]:
    """Given which cells show, how like the seed those are, and the pitch that is expected.

    Gives the score, the radii, the pitch, and whether the lid is bare. The score is 1 for a perfect
    likeness in full view, and 0 if none will do.
    """
    regions, evidence = templates.regions, np.empty_like(alike)
    for n in range(len(alike)):
        evidence[n] = (1 + _MISS_COST) * alike[n] - _MISS_COST * shown[n]
    best, most, score, spill, bare = -1, -math.inf, 0.0, 0.0, False
    for n, own in enumerate(templates.pitches):
        if abs(own - pitch) < 3 * sigma:
            side, lid = _sum(regions[n, 0], evidence), _sum(regions[n, 1], evidence)
            outside = _sum(regions[n, 2], alike)
            total = side + max(lid, 0) - _SPILL_COST * outside
            likely = total * (1 - _PITCH_COST * ((own - pitch) / sigma) ** 2)
            if likely > most:
                best, most, score, spill, bare = n, likely, total, outside, lid < 0
    if best < 0:
        return 0.0, 0.0, 0.0, False

    radii, own, whole = templates.radii[best], templates.pitches[best], regions[best, 0].sum() / 255
    possible = _sum(regions[best, 0], shown) + _sum(regions[best, 1], shown) * (not bare)
    enough = score > (_LEAST_SCORE + _AFLOAT_COST * abs(own - pitch) * radii) * possible
    enough &= spill <= _MOST_SPILL * _sum(regions[best, 2], shown)
    enough &= possible >= _LEAST_SHOWN * whole
    return score / max(possible, whole) if enough else 0.0, radii, own, bare


@inlined
def _sum(region: np.ndarray, values: Singles) -> float:
    total = single(0)
    for n in range(len(values)):
        total += single(region[n]) * values[n]
    return float(total / 255)


def templates_for(panorama: Panorama, row: int) -> Templates:
    body, lens_height = panorama.field.body, panorama.field.lens_height
    ranges, pitches = _placements(panorama, row)
    halves = np.arcsin(body.radius / ranges)
    step = 2 * float(halves.max(initial=1 / MAX_RADII)) / (_INSIDE_COLUMNS - _OUTSIDE_COLUMNS)
    across = step * (np.arange(-_OUTSIDE_COLUMNS, _INSIDE_COLUMNS) + 0.5)
    rows = (row + _WINDOW_ROWS[:, None]).astype(np.float32)
    distance, pitch, half = (part[:, None, None] for part in (ranges, pitches, halves))
    along, beside = distance * np.cos(across - half), abs(distance * np.sin(across - half))
    depth = np.sqrt(np.maximum(body.radius**2 - beside**2, 0))

    def rows_below(z: float, reach: np.ndarray) -> np.ndarray:
        slope = np.tan(np.arctan2(lens_height - z, reach) - pitch)
        return np.asarray(rows - panorama.row(slope).astype(np.float32))

    def between(below_top: np.ndarray, below_bottom: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(np.minimum(below_top, -below_bottom) + 0.5, 0, 1))

    base, near_rim = (rows_below(z, along - depth) for z in (body.clearance, body.height))
    far_rim, front = rows_below(body.height, along + depth), along - body.turret / 2
    past_edge = (np.maximum(-across, across - 2 * half) / step).astype(np.float32)
    within = np.clip(0.5 - past_edge, 0, 1)
    turret = between(rows_below(body.turret_top, front), rows_below(body.height, front) + 0.5)
    turret *= beside < body.turret / 2
    side, lid = within * between(near_rim, base), within * between(far_rim, near_rim)
    around = (past_edge < _OUTSIDE_COLUMNS) * between(far_rim + 2, base - 2.5)
    outside = np.maximum(around - side - lid, turret)

    window = (across / COLUMN_STEP + 1j * rows).ravel().astype(complex)
    regions = np.stack([side, lid * (1 - turret), outside], 1).reshape(len(ranges), 3, len(window))
    return Templates(window, np.rint(255 * regions).astype(np.uint8), ranges / body.radius, pitches)


def _placements(panorama: Panorama, row: int) -> tuple[np.ndarray, np.ndarray]:
    """The range and pitch of each body that could have an edge in this row, in order of pitch."""
    body, lens_height = panorama.field.body, panorama.field.lens_height
    steps = np.arange(math.log(MAX_RADII / MIN_RADII) / math.log(_RANGE_STEP))
    ranges, shifts = np.meshgrid(body.radius * MIN_RADII * _RANGE_STEP**steps, _ROW_SHIFTS)
    tangents = np.sqrt(ranges**2 - body.radius**2)
    top, middle, bottom = (
        (lens_height - z) / tangents
        for z in (body.height, (body.height + body.clearance) / 2, body.clearance)
    )
    pitches = (np.arctan(middle) - np.arctan(panorama.slope(row + shifts))).ravel()
    # The seed is on the side, or on the lid of a body so near that its side may be out of view.
    half_side = (panorama.row(bottom) - panorama.row(top)) / 2
    on_body = (abs(shifts) < half_side + 1) | ((shifts > 0) & (ranges < 4 * body.radius))
    order = np.argsort(pitches)
    order = order[(on_body.ravel() & (abs(pitches) < MAX_PITCH))[order]]
    return ranges.ravel()[order], pitches[order]
