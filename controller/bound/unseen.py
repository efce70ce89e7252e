"""Where a robot could be standing unseen. The barrier treats each such place as a robot."""

import math
from functools import lru_cache

import numpy as np

from controller.sighting import Arc, is_within
from controller.track.neighbours import MEMORY_SECONDS, NEAR_RADII
from controller.track.odometry import Moment

# The floor is remembered in square cells of this many radii.
CELL_RADII = 0.25
# Of the unseen cells, the nearest in each of this many directions stands for the rest.
_DIRECTIONS = 36


class UnseenFloor:
    """For each cell near the robot: when it was last known that no stranger's centre was there.

    The grid is fixed to the floor, and wraps round, so that it need not be moved.
    """

    def __init__(self) -> None:
        self._width = 2 * NEAR_RADII + 4 * CELL_RADII
        self._lines = np.arange(0, self._width, CELL_RADII)
        self._seen_at = np.full(len(self._lines) ** 2, -math.inf)

    def update(self, now: Moment) -> list[complex]:
        """The nearest unseen places, from the robot."""
        if not now.blind:
            return []
        here, half = now.pose.place, self._width / 2
        x, y = ((self._lines - at + half) % self._width - half for at in (here.real, here.imag))
        offsets = (x + 1j * y[:, None]).ravel()
        distances = abs(offsets)
        if now.view:
            seen = _would_show(
                (offsets + here - now.viewpoint.place) / now.viewpoint.facing, now.blind
            )
            self._seen_at[seen] = now.view.time
        self._seen_at[distances < 2] = now.time
        self._seen_at[distances > NEAR_RADII] = -math.inf
        unseen = np.flatnonzero(
            (self._seen_at < now.time - MEMORY_SECONDS) & (distances < NEAR_RADII)
        )
        nearest_first = offsets[unseen[distances[unseen].argsort()]]
        directions = np.floor(np.angle(nearest_first) * _DIRECTIONS / math.tau)
        return list(nearest_first[np.unique(directions, return_index=True)[1]].tolist())


def _would_show(places: np.ndarray, blind: tuple[Arc, ...]) -> np.ndarray:
    """A robot shows if a tangent and half its width do. So a thin strut hides no near one."""
    clear, clear_so_far = _clear_degrees(blind)
    bearings, distances = np.angle(places, deg=True) + 360.5, np.maximum(abs(places), 2)
    half = np.degrees(np.arcsin(1 / distances))
    right, left = (bearings - half).astype(int), (bearings + half).astype(int)
    showing = clear_so_far[left] - clear_so_far[right]
    return np.asarray((showing >= half) & (clear[left] | clear[right]) & (distances < NEAR_RADII))


@lru_cache(maxsize=16)
def _clear_degrees(blind: tuple[Arc, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Whether each degree is in view, over two turns, and the running total of that."""
    clear = np.tile([not is_within(math.radians(degree), blind) for degree in range(360)], 2)
    return clear, clear.cumsum()
