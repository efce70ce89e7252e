"""Scans without pixels: the camera's, which misses and errs as it was measured to; and a lidar."""

import math

import numpy as np

from controller.scan import DIRECTIONS, LIDAR, SECTOR_RADIANS, SECTORS, Scan
from sim_backend.floor_plan import FloorPlan
from sim_backend.shutter import Capture
from sim_backend.world import State, World
from vision.field import Field
from vision.floor.near import with_hidden_feet
from vision.floor.scanner import REACH_HEIGHTS, ScanTimer

# Between those of a moving robot and a standing one in docs/figures.md: the shares of blocked
# sectors that are missed and of free ones that are called blocked, and a range's σ as a share.
MISSED, FALSE, RANGE_SIGMA = 0.08, 0.015, 0.04
# A false solid is anywhere within this many times the lens's height.
_FALSE_WITHIN_HEIGHTS = 2.8
_RAYS_PER_SECTOR = 5
# A lidar's period in seconds and its range in metres, as a TurtleBot 3's; and its σ in metres.
_LIDAR_PERIOD, _LIDAR_REACH, _LIDAR_SIGMA = 0.2, 3.5, 0.01


def true_ranges(plan: FloorPlan, me: State) -> np.ndarray:
    first = me.heading - _RAYS_PER_SECTOR // 2 * SECTOR_RADIANS / _RAYS_PER_SECTOR
    ranges = plan.profile(me.place, SECTORS * _RAYS_PER_SECTOR, first).ranges
    return np.asarray(ranges.reshape(SECTORS, -1).min(1))


class ScanSensor:
    """Each sector of each scan errs by itself. A camera's errors last, and come in runs."""

    def __init__(self, field: Field, rng: np.random.Generator) -> None:
        self._rng, self._radius, self._height = rng, field.body.radius, field.lens_height
        self._nearest, self._reach = field.nearest_floor, REACH_HEIGHTS * field.lens_height
        self._unseen, self._timer = ~field.shown_degrees[:: 360 // SECTORS], ScanTimer()

    def scan_if_due(self, capture: Capture) -> Scan | None:
        if not self._timer.is_due(capture.time):
            return None
        ranges, (luck, where) = np.full(SECTORS, np.inf), self._rng.random((2, SECTORS))
        if capture.plan:
            ranges = self._seen(capture) * (1 + RANGE_SIGMA * self._rng.standard_normal(SECTORS))
            ranges[(luck < MISSED) | (ranges > self._reach)] = np.inf
            ranges = with_hidden_feet(ranges, ranges < self._nearest, self._radius)
        false = self._nearest + where * (_FALSE_WITHIN_HEIGHTS * self._height - self._nearest)
        ranges = np.where(luck > 1 - FALSE, np.minimum(false, ranges), ranges)
        ranges[self._unseen] = math.nan
        return Scan.of(capture.time, ranges, self._reach)

    def _seen(self, capture: Capture) -> np.ndarray:
        """The true ranges, but for those that are behind a robot."""
        me, ranges = capture.me, true_ranges(capture.plan, capture.me)
        others = np.array([state.place - me.place for state in capture.others])[:, None]
        others = others / (DIRECTIONS * np.exp(1j * me.heading))
        hidden = (abs(others.imag) < self._radius) & (others.real > 0) & (others.real < ranges)
        return np.where(hidden.any(0), np.inf, ranges)


class SimLidar:
    """On the body's axis, and above the other robots."""

    fault = None

    def __init__(self, world: World, me: int, rng: np.random.Generator) -> None:
        self._world, self._me, self._rng, self._due = world, me, rng, 0.0

    def scan(self, now: float) -> Scan | None:
        if now < self._due:
            return None
        self._due = now + _LIDAR_PERIOD
        ranges = true_ranges(self._world.plan, self._world.machines[self._me].state)
        noisy = ranges + _LIDAR_SIGMA * self._rng.standard_normal(SECTORS)
        return Scan.of(now, np.where(ranges < _LIDAR_REACH, noisy, np.nan), 0.0, LIDAR)
