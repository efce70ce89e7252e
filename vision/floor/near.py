"""Solids so near that their feet are below the picture, or behind the robot's own body."""

import cmath

import numpy as np

from controller.scan import DIRECTIONS, Scan
from vision.field import Field
from vision.floor.grid import CELL, DIPS

# The least range that is given, in radii.
TOUCHING_RADII = 1.05
# A hidden foot carries on from one in view that is within this many times the nearest floor seen.
_CARRIES_ON_WITHIN = 1.35


def nearest_floor(field: Field) -> float:
    """The range within which the scan sees no floor: the median, over the bearings in view."""
    feet = field.lens_height / np.tan(DIPS[DIPS > 0, None] + CELL / 2)
    shown = field.shows(feet * DIRECTIONS, 0.0, field.pixels(feet * DIRECTIONS, 0.0))
    nearest = np.where(shown, feet, np.inf).min(0)[shown.any(0)]
    return float(np.median(nearest)) if len(nearest) else 0.0


def with_hidden_feet(ranges: np.ndarray, hidden: np.ndarray, radius: float) -> np.ndarray:
    """The scan's `ranges`, with the least that each `hidden` one could be.

    One picture cannot tell a flat wall from a corner that juts out to touch the body.
    """
    return np.where(hidden, TOUCHING_RADII * radius, ranges)


def footless_bearing(scan: Scan, nearest: float) -> float | None:
    """The bearing of a solid within the `nearest` floor seen, if no part of its foot shows.

    A wall's foot comes into view on either side. A cable on the mast has no foot at all.
    """
    ranges = np.array(scan.ranges)
    hidden = ranges < nearest
    beside = (np.roll(hidden, 1) | np.roll(hidden, -1)) & ~hidden
    if not hidden.any() or (ranges[beside] < _CARRIES_ON_WITHIN * nearest).any():
        return None
    return cmath.phase(DIRECTIONS[hidden].sum())
