"""What a robot knows of walls and furniture: the range to the nearest solid in each sector."""

import cmath
import math
from typing import NamedTuple

import numpy as np

SECTORS = 72
SECTOR_RADIANS = math.tau / SECTORS
# The middle of each sector, as a unit vector. The first is ahead, and they run counter-clockwise.
DIRECTIONS = np.exp(1j * SECTOR_RADIANS * np.arange(SECTORS))

CAMERA, LIDAR, TOUCH = "camera", "lidar", "touch"


class Scan(NamedTuple):
    """`ranges` are metres from the body's axis, as at `time`.

    Infinity means that the floor is free out to the `reach`, or to a teammate if one is nearer.
    NaN means that nothing is known.
    """

    time: float
    ranges: tuple[float, ...]
    reach: float
    source: str = CAMERA

    @classmethod
    def of(cls, time: float, ranges: np.ndarray, reach: float, source: str = CAMERA) -> "Scan":
        """To the millimetre, which keeps a log small."""
        rounded = ranges.astype(float).round(3).tolist()
        # Tuples that hold NaN are equal only if it is the same object.
        same = (math.nan if math.isnan(each) else each for each in rounded)
        return cls(time, tuple(same), reach, source)

    def over(self, unit: float) -> "Scan":
        """With its lengths in another unit."""
        ranges = tuple(each / unit for each in self.ranges)
        return self._replace(ranges=ranges, reach=self.reach / unit)

    @property
    def found(self) -> list[float | None]:
        """None where there is no solid."""
        return [each if math.isfinite(each) else None for each in self.ranges]

    def unknown(self, robots: np.ndarray, radius: float) -> np.ndarray:
        """Which sectors have no solid, but are not known to be free all the way to the reach.

        The `robots` are the places of the teammates in view, which hide what is behind them.
        """
        ranges, hidden = np.array(self.ranges), ranges_to_disks(robots, radius) < self.reach
        return np.asarray(np.isnan(ranges) | (np.isinf(ranges) & hidden))

    @property
    def places(self) -> np.ndarray:
        """Of the solids, in the robot's frame."""
        hit = np.isfinite(self.ranges)
        return np.asarray(np.array(self.ranges)[hit] * DIRECTIONS[hit])

    @property
    def described(self) -> str:
        if not len(places := self.places):
            return "no solids"
        distance, bearing = cmath.polar(min(places, key=abs))
        where = f"{distance:.2f} m away, at {math.degrees(bearing):.0f}°"
        return f"solids in {len(places)} of {SECTORS} sectors; the nearest is {where}"


def sector_of(places: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(np.angle(places) / SECTOR_RADIANS).astype(int) % SECTORS)


def ranges_to_disks(places: np.ndarray, radius: float) -> np.ndarray:
    """For each sector, how far along it the nearest of these disks lies, or infinity."""
    offsets = places[:, None] / DIRECTIONS
    in_the_way = (abs(offsets.imag) < radius) & (offsets.real > 0)
    return np.asarray(np.where(in_the_way, offsets.real, np.inf).min(0, initial=np.inf))
