"""Solids so near that the robot's own body hides their feet."""

import math

import numpy as np

from controller.scan import SECTOR_RADIANS

# A hidden foot carries on from one in view that is within this many times the nearest floor seen.
_CARRIES_ON_WITHIN = 1.35
# The least range that is given, in radii.
TOUCHING_RADII = 1.05


def with_hidden_feet(
    ranges: np.ndarray, hidden: np.ndarray, nearest: float, radius: float
) -> np.ndarray:
    """The scan's `ranges`, with the least that each `hidden` one could be.

    A wall that passes out of sight at the `nearest` floor seen can at worst run straight on to
    graze the body. Anything else could be touching it.
    """
    if not hidden.any():
        return ranges
    least = TOUCHING_RADII * radius
    ends = np.flatnonzero(~hidden & (ranges < _CARRIES_ON_WITHIN * nearest))
    apart = SECTOR_RADIANS * (np.flatnonzero(hidden)[:, None] - ends)
    from_end = abs((apart + math.pi) % math.tau - math.pi).min(1, initial=math.pi)
    filled = ranges.copy()
    filled[hidden] = least / np.cos(np.maximum(math.acos(min(least / nearest, 1)) - from_end, 0))
    return filled
