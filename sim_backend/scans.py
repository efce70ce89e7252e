"""Scans without pixels: the camera's, which misses and errs as it was measured to; and a lidar."""

import math
from statistics import NormalDist

import numpy as np

from controller.scan import DIRECTIONS, LIDAR, SECTOR_RADIANS, SECTORS, Scan, ranges_to_disks
from sim_backend.floor_plan import FloorPlan
from sim_backend.shutter import Capture
from sim_backend.world import State, World
from vision.field import Field
from vision.floor.near import nearest_floor, with_hidden_feet
from vision.floor.scanner import REACH_HEIGHTS, ScanTimer

# As `python -m benchmarks.floor errors` measures them: the shares of blocked sectors that are
# called free, of free ones that have a false solid, and of either that are unknown; and range's σ.
MISSED, FALSE, UNKNOWN, RANGE_SIGMA = 0.02, 0.006, 0.05, 0.04
# An error covers about this many metres of floor. It lasts while the robot drives about so many
# metres, or stands for about so many seconds.
_PATCH_METRES, _LASTS_METRES, _LASTS_SECONDS = 0.06, 0.25, 5.0
_WAVES = 32
# A false solid may be at these shares of the way from the nearest floor to the reach. A camera
# finds nearer ones too, but on parquet and the like, and the simulated floor is plain.
_FALSE_AT = np.linspace(0.3, 1, 8)[:, None]
_RAYS_PER_SECTOR = 5
# A lidar's period in seconds and its range in metres, as a TurtleBot 3's; and its σ in metres.
_LIDAR_PERIOD, _LIDAR_REACH, _LIDAR_SIGMA = 0.2, 3.5, 0.01


def true_ranges(plan: FloorPlan, me: State) -> np.ndarray:
    first = me.heading - _RAYS_PER_SECTOR // 2 * SECTOR_RADIANS / _RAYS_PER_SECTOR
    ranges = plan.profile(me.place, SECTORS * _RAYS_PER_SECTOR, first).ranges
    return np.asarray(ranges.reshape(SECTORS, -1).min(1))


class _Luck:
    """A standard normal value for each place on the floor, which changes slowly with the view.

    It is a sum of random waves, as in Rahimi and Recht's random Fourier features.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        scales = np.array([_PATCH_METRES] * 2 + [_LASTS_METRES] * 2 + [_LASTS_SECONDS])
        self._rates = rng.standard_normal((5, _WAVES)) / scales[:, None]
        self._phases = rng.uniform(0, math.tau, _WAVES)

    def at(self, places: np.ndarray, capture: Capture) -> np.ndarray:
        view = capture.me.place.real, capture.me.place.imag, capture.time
        phases = places[..., None].view(float) @ self._rates[:2] + view @ self._rates[2:]
        waves = np.cos((phases + self._phases).astype(np.float32))
        return np.asarray(waves.sum(-1) * math.sqrt(2 / _WAVES))


def _level(share: float) -> float:
    """The luck that is exceeded in this share of places."""
    return NormalDist().inv_cdf(1 - share)


class ScanSensor:
    """The `bearings` sensor's scan. As with a camera, an error belongs to a place, and lasts."""

    def __init__(self, field: Field, rng: np.random.Generator) -> None:
        self._radius, self._timer = field.body.radius, ScanTimer()
        self._nearest, self._reach = nearest_floor(field), REACH_HEIGHTS * field.lens_height
        self._unseen = ~field.shown_degrees[:: 360 // SECTORS]
        self._missing, self._ranging, self._imagining = (_Luck(rng) for _ in range(3))

    def scan_if_due(self, capture: Capture) -> Scan | None:
        if not self._timer.is_due(capture.time):
            return None
        ways = DIRECTIONS * np.exp(1j * capture.me.heading)
        ranges = self._on_bare_floor(capture, ways)
        if capture.plan:
            solids = self._of_solids(capture, ways)
            ranges = np.where(np.isinf(solids), ranges, np.fmin(solids, ranges))
            ranges[np.isnan(solids) & np.isinf(ranges)] = math.nan
        ranges[self._unseen] = math.nan
        return Scan.of(capture.time, ranges, self._reach)

    def _on_bare_floor(self, capture: Capture, ways: np.ndarray) -> np.ndarray:
        """False solids, and the doubt that surrounds them."""
        rings = self._nearest + (self._reach - self._nearest) * _FALSE_AT
        luck = self._imagining.at(capture.me.place + rings * ways, capture)
        ranges = np.where(luck > _level(FALSE / len(rings)), rings, np.inf).min(0)
        in_doubt = (luck > _level((FALSE + UNKNOWN) / len(rings))).any(0)
        return np.where(in_doubt & np.isinf(ranges), np.nan, ranges)

    def _of_solids(self, capture: Capture, ways: np.ndarray) -> np.ndarray:
        true = self._seen(capture)
        feet = capture.me.place + np.minimum(true, self._reach) * ways
        luck = self._missing.at(feet, capture)
        ranges = true * (1 + RANGE_SIGMA * self._ranging.at(feet, capture))
        ranges[luck > _level(MISSED + UNKNOWN)] = np.nan
        ranges[(luck > _level(MISSED)) | (true > self._reach)] = np.inf
        # A solid that fills its columns from top to bottom is plain to see.
        return with_hidden_feet(ranges, np.fmin(true, ranges) < self._nearest, self._radius)

    def _seen(self, capture: Capture) -> np.ndarray:
        """The true ranges, but for those that are behind a robot."""
        me, ranges = capture.me, true_ranges(capture.plan, capture.me)
        others = np.array([state.place - me.place for state in capture.others])
        in_view = ranges_to_disks(others / np.exp(1j * me.heading), self._radius)
        return np.where(in_view < ranges, np.inf, ranges)


class SimLidar:
    """On the body's axis, and above the other robots."""

    fault = None

    def __init__(self, world: World, me: int, rng: np.random.Generator) -> None:
        self._world, self._me, self._rng, self._due = world, me, rng, 0.0

    def scan(self, now: float) -> Scan | None:
        if now < self._due:
            return None
        self._due = now + _LIDAR_PERIOD
        ranges = true_ranges(self._world.visible_plan, self._world.machines[self._me].state)
        noisy = ranges + _LIDAR_SIGMA * self._rng.standard_normal(SECTORS)
        return Scan.of(now, np.where(ranges < _LIDAR_REACH, noisy, np.nan), 0.0, LIDAR)
