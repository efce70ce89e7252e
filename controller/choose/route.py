"""Getting past things. This only shapes the move that is asked for; the barrier keeps it safe.

As in the vector field histogram method, a fan of headings is scored by how far each is free and
how well it leads to the goal. All places are from the robot.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from controller.place.room import Fixed

_FAN = np.exp(2j * np.pi * np.arange(48) / 48)
# What each heading is worth for each radius that it is free. The peak is a little to the right, so
# that robots that meet pass on the right.
_WORTH = 1.3 * np.cos((np.angle(_FAN) + 0.15) / 2) ** 4
# The way is looked at this far ahead. A blocked one counts as this free, since others give way.
LOOK_AHEAD_RADII, _GIVEN_WAY_RADII = 4.0, 0.5
# A robot inside another's clearance is asked to move this many times the overlap.
_GIVE_WAY_GAIN = 2.0


def way_to(goal: complex, robots: Iterable[complex], fixed: Sequence[Fixed]) -> complex:
    """The goal, turned to the best heading that is clear of all that is fixed."""
    # Within a radius of its goal, it has no room to go round a robot.
    disks = list(map(Fixed, robots)) if abs(goal) > 1 else []
    if not any(blocks(goal, disk) for disk in (*disks, *fixed)):
        return goal
    headings, reach = goal / abs(goal) * _FAN, min(abs(goal), LOOK_AHEAD_RADII)
    scores = (_free_ways(headings, disks).clip(0, reach) + _GIVEN_WAY_RADII) * _WORTH
    clear = _free_ways(headings, fixed) > min(abs(goal), 2 * LOOK_AHEAD_RADII)
    return abs(goal) * complex(headings[np.lexsort((scores, clear))[-1]])


def blocks(goal: complex, disk: Fixed) -> bool:
    """Whether the straight way to the goal would come within the disk's clearance."""
    along = (disk.place / goal).real if goal else 0.0
    return along > 0 and abs(disk.place - min(along, 1) * goal) < disk.clearance


def give_way(places: Iterable[complex], clearance: float) -> complex:
    """A move out of the clearance of the robots at these places."""
    overlaps = ((1 - clearance / abs(at)) * at for at in places if 0 < abs(at) < clearance)
    return _GIVE_WAY_GAIN * sum(overlaps, 0j)


def _free_ways(headings: np.ndarray, disks: Sequence[Fixed]) -> np.ndarray:
    """How far the robot could go along each heading."""
    ahead = np.array([disk.place for disk in disks])[:, None] / headings
    depths = np.array([disk.clearance for disk in disks])[:, None] ** 2 - ahead.imag**2
    hits = np.where((depths > 0) & (ahead.real > 0), ahead.real - abs(depths) ** 0.5, np.inf)
    return np.asarray(hits.min(0, initial=np.inf))
