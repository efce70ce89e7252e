"""The solids in a room, as the straight sides that bound them, seen from above."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sim_backend.walker import LEG_RADIUS
from vision.compiled import Complexes, compiled
from vision.numerics import turned

WALL_HEIGHT = 1.0
# The side of the carton that the event `box` puts down, which is a cube. In metres.
CARTON_SIDE = 0.3
# A leg is drawn as a post with these corners, which run clockwise.
_LEG = LEG_RADIUS * np.exp(-2j * np.pi * np.arange(8) / 8)


class Profile(NamedTuple):
    """What an even fan of rays meets. The first ray is at the angle `start`.

    `sides` index the plan's. Where a ray meets nothing, its range is infinite.
    """

    start: float
    ranges: np.ndarray
    sides: np.ndarray

    def rays(self, angles: np.ndarray) -> np.ndarray:
        """The index of the ray nearest each angle."""
        count = len(self.ranges)
        return np.asarray(np.rint((angles - self.start) * (count / math.tau)), np.intp) % count


@dataclass(frozen=True, eq=False)
class FloorPlan:
    """Each side runs from its start to its end, in metres, with the solid on its right.

    The sides of the `cartons` come after those of the walls, and those of people's `legs` are last.
    """

    starts: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))
    ends: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))
    cartons: int = 0
    legs: int = 0

    @classmethod
    def of_grid(cls, occupied: np.ndarray, origin: complex, step: complex) -> "FloorPlan":
        """Row 0 is the lowest. `origin` is its first corner, and `step` runs along one cell."""
        padded, starts, ends = np.pad(occupied, 1), [], []
        # Each turn of the grid brings another side of its cells to the top.
        for turns in range(4):
            grid = np.rot90(padded, turns)
            exposed = (grid[:-1] & ~grid[1:]).astype(np.int8)
            rows, columns = np.nonzero(np.diff(exposed, axis=1))
            corners = columns + 1 + 1j * (rows + 1) - complex(*grid.shape[::-1]) / 2
            corners = origin + step * (corners * 1j**turns + complex(*occupied.shape[::-1]) / 2)
            starts.append(corners[::2])
            ends.append(corners[1::2])
        return cls(np.concatenate(starts), np.concatenate(ends))

    def __bool__(self) -> bool:
        return len(self.starts) > 0

    def with_carton(self, centre: complex) -> "FloorPlan":
        corners = centre + CARTON_SIDE / 2 * np.array([-1 + 1j, 1 + 1j, 1 - 1j, -1 - 1j])
        starts, ends = np.r_[self.starts, corners], np.r_[self.ends, np.roll(corners, -1)]
        return FloorPlan(starts, ends, self.cartons + 1)

    def with_legs(self, centres: Sequence[complex]) -> "FloorPlan":
        corners = np.add.outer(centres, _LEG)
        starts, ends = corners.ravel(), np.roll(corners, -1, 1).ravel()
        return FloorPlan(
            np.r_[self.starts, starts], np.r_[self.ends, ends], self.cartons, len(centres)
        )

    @cached_property
    def kinds(self) -> np.ndarray:
        """For each side: 0 for a wall's, 1 for a carton's and 2 for a leg's."""
        cartons, legs = 4 * self.cartons, len(_LEG) * self.legs
        return np.repeat([0, 1, 2], [len(self.starts) - cartons - legs, cartons, legs])

    def distance(self, place: complex) -> float:
        """To the nearest solid, or zero from within one."""
        starts, ends = self.starts - place, self.ends - place
        if abs(np.angle(ends * starts.conj()).sum()) > math.pi:
            return 0.0
        along = (starts / (starts - ends)).real.clip(0, 1)
        return float(abs(starts + along * (ends - starts)).min(initial=math.inf))

    def profile(self, place: complex, count: int, start: float = 0.0) -> Profile:
        """Each side is met only by the rays within its own angle, so few pairs are tried."""
        return Profile(
            start, *_first_met(self.starts, self.ends, complex(place), count, float(start))
        )

    def in_sight(self, place: complex, other: complex, radius: float) -> bool:
        """Whether the middle and both sides of a disk at the `other` place show from here."""
        way = other - place
        for each in (way + side * radius * 1j * way / abs(way) for side in (0, 1, -1)):
            if self.profile(place, 4, math.atan2(each.imag, each.real)).ranges[0] < abs(each):
                return False
        return True


@compiled
def _first_met(
    starts: Complexes, ends: Complexes, place: complex, count: int, start: float
) -> tuple[np.ndarray, np.ndarray]:
    ranges, sides, step = np.full(count, np.inf), np.zeros(count, np.int64), math.tau / count
    turn, onward = turned(-start), turned(step)
    for side in range(len(starts)):
        near, far = (starts[side] - place) * turn, (ends[side] - place) * turn
        across = (far - near).conjugate()
        # A side that is edge on, but for rounding, would be met at any range at all.
        if (near * across).imag < -1e-9:
            begins, spans = cmath.phase(near), cmath.phase(far * near.conjugate())
            first = math.ceil(begins / step - 1e-9)
            way = turned(first * step)
            for ray in range(first, math.floor((begins + spans) / step + 1e-9) + 1):
                distance, way = (near * across).imag / (way * across).imag, way * onward
                if distance < ranges[ray % count]:
                    ranges[ray % count], sides[ray % count] = distance, side
    return ranges, sides


OPEN_FLOOR = FloorPlan()
