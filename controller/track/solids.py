"""Walls and furniture: points from the scans, kept in the odometry frame."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from controller.scan import CAMERA, DIRECTIONS, SECTORS, TOUCH, Scan, sector_of
from controller.situation import Pose
from controller.track.odometry import Moment

# A point gains one for each scan that finds it, and loses one for each that sees through it.
_SURE, _MOST = 4, 5
# One that is out of sight is kept for this long, by when the odometry will have drifted.
_MEMORY_SECONDS = 30.0
# A touch can never be seen through, so it is tried again sooner.
_TOUCH_SECONDS = 10.0
# Two ranges are of one solid if they differ by less than this many radii, plus this share.
_SAME_RADII, _SAME_SHARE = 0.3, 0.12
# A point within this many radii of a robot's centre is on that robot.
_ON_ROBOT_RADII = 1.35
_BESIDE = np.array([[0], [-1], [1]])


class Solids(NamedTuple):
    """The barrier avoids all the `places` at once. Only those that are `sure` move a robot."""

    places: np.ndarray = np.zeros(0, complex)
    sure: np.ndarray = np.zeros(0, complex)


class _Points(NamedTuple):
    """A point is `guessed` if it was too near for its foot to be seen.

    That may be a cable on the mast, from which the robot would flee for ever. So it is never sure.
    """

    places: np.ndarray = np.zeros(0, complex)
    counts: np.ndarray = np.zeros(0, int)
    times: np.ndarray = np.zeros(0)
    guessed: np.ndarray = np.zeros(0, bool)


class SolidMemory:
    """Each source has its own points, since a lidar looks over a shoe that the camera sees."""

    def __init__(self) -> None:
        self._points: dict[str, _Points] = {}
        self._solids, self._review_at = Solids(), np.inf

    def update(self, now: Moment, robots: Iterable[complex]) -> Solids:
        """It returns the same object until there is a new scan, or for a second."""
        if not now.scans and now.time < self._review_at:
            return self._solids
        others = np.fromiter(robots, complex)
        for scan, pose in now.scans:
            nearest = now.vehicle.nearest_floor if scan.source == CAMERA else 0.0
            old = self._points.get(scan.source, _Points())
            self._points[scan.source] = _merged(old, scan, pose, others, nearest)
        for source, points in self._points.items():
            lasts = _TOUCH_SECONDS if source == TOUCH else _MEMORY_SECONDS
            kept = (points.counts > 0) & (points.times > now.time - lasts)
            # Floor that a robot stands on is floor.
            kept &= abs(points.places - now.pose.place) > 0.9
            kept &= (abs(points.places[:, None] - others) > _ON_ROBOT_RADII).all(1)
            self._points[source] = _Points._make(part[kept] for part in points)
        places, counts, _, guessed = map(np.concatenate, zip(*self._points.values(), strict=True))
        self._solids, self._review_at = (
            Solids(places, places[(counts >= _SURE) & ~guessed]),
            now.time + 1,
        )
        return self._solids


def _merged(old: _Points, scan: Scan, pose: Pose, robots: np.ndarray, nearest: float) -> _Points:
    """A point that is found again gives its count to the new one, and half of its range."""
    ranges, offsets = np.array(scan.ranges), (old.places - pose.place) / pose.facing
    # Nothing is learnt from behind a robot, where a false point could never be seen through.
    in_view = _ranges_to((robots - pose.place) / pose.facing, ranges, scan.reach)
    ranges[ranges > in_view] = np.inf
    distances, sectors = abs(offsets), (sector_of(offsets) + _BESIDE) % SECTORS
    alike = abs(ranges[sectors] - distances) < _SAME_RADII + _SAME_SHARE * distances
    counts = np.full(SECTORS, _MOST if scan.source == TOUCH else 1)
    np.maximum.at(counts, sectors[alike], np.minimum(old.counts[alike.nonzero()[1]] + 1, _MOST))
    earlier, averaged = ranges.copy(), alike[0] & ~old.guessed
    earlier[sectors[0, averaged]] = distances[averaged]

    free = np.minimum(np.where(ranges == np.inf, scan.reach, ranges), in_view)
    # A low thing that has passed under the body's rim is still there.
    seen_through = (free[sectors[0]] > distances) & (old.guessed | (distances > nearest))
    # A doubtful one must be found again, wherever the scan looked.
    seen_through |= (old.counts < _SURE) & ~np.isnan(ranges[sectors[0]])
    old = old._replace(counts=np.where(alike.any(0), 0, old.counts - seen_through))
    hit = np.isfinite(ranges)
    places = pose.place + pose.facing * DIRECTIONS[hit] * (ranges + earlier)[hit] / 2
    new = places, counts[hit], np.full(len(places), scan.time), ranges[hit] < nearest
    return _Points._make(map(np.concatenate, zip(old, new, strict=True)))


def _ranges_to(robots: np.ndarray, ranges: np.ndarray, reach: float) -> np.ndarray:
    """To the first robot in each sector, of those that are within the scan."""
    offsets = robots[abs(robots) < ranges.max(where=np.isfinite(ranges), initial=reach)]
    offsets = offsets[:, None] / DIRECTIONS
    in_the_way = (abs(offsets.imag) < _ON_ROBOT_RADII) & (offsets.real > 0)
    return np.asarray(np.where(in_the_way, offsets.real, np.inf).min(0, initial=np.inf))
