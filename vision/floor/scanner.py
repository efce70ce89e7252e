"""Pixels in, the range to the nearest solid in each sector out."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.scan import SECTORS, Scan
from controller.sighting import Sighting
from vision.compiled import Offsets, Plane, Singles, compile_all, compiled, single
from vision.field import Field
from vision.floor.alignment import aligned, pyramid
from vision.floor.appearance import Appearance, appearance
from vision.floor.cues import cues_of, log_odds
from vision.floor.filters import blurred, greatest
from vision.floor.grid import COLUMNS, HORIZON_ROWS, Grid, Picture
from vision.floor.near import with_hidden_feet
from vision.floor.parallax import STRIDE, Parallax, parallax, to_compare_with
from vision.floor.warp import Motion

# A running robot scans this often. At top speed it covers under half a radius meanwhile.
PERIOD_SECONDS = 0.2
# The scan reaches this many times the lens's height. Farther off, a little tilt is a large error.
REACH_HEIGHTS = 5.0

# In lens heights: pictures are kept this far apart, and one is compared with this frame's if it is
# from as near as the second figure to as far as the third.
_KEPT_EVERY, _LEAST_BASELINE, _MOST_BASELINE = 0.15, 0.15, 0.7
# How raised the floor may seem, on average.
_MOST_RAISED = 0.08
# A foot is hidden if this share of its column is solid, and of these rows at the bottom.
_SOLID_SHARE, _LOWEST_ROWS = 0.7, 4
# The faintest edge that may be a foot.
_LEAST_EDGE = 0.03
_IN_A_SECTOR = COLUMNS // SECTORS
_SECTOR_COLUMNS = np.roll(np.arange(COLUMNS), _IN_A_SECTOR // 2).reshape(SECTORS, -1)


class _Kept(NamedTuple):
    colours: np.ndarray
    pyramid: list[np.ndarray]
    brightness: float
    place: complex
    heading: float


class Begun(NamedTuple):
    """Half of a scan. `earlier` is a picture to compare this one with, and the motion since."""

    time: float
    picture: Picture
    seen: Appearance
    earlier: tuple[np.ndarray, Motion] | None


class Evidence(NamedTuple):
    """All that is known of one frame. `cells` are the rows and columns that could be feet."""

    cells: np.ndarray
    picture: Picture
    seen: Appearance
    moved: Parallax | None


class ScanTimer:
    def __init__(self) -> None:
        self._last = -math.inf

    def is_due(self, time: float) -> bool:
        """A frame that is a little early will do."""
        if due := not 0 <= time - self._last < 0.9 * PERIOD_SECONDS:
            self._last = time
        return due


class FloorScanner:
    def __init__(self, field: Field) -> None:
        compile_all()
        self.grid, self._height, self._radius = Grid(field), field.lens_height, field.body.radius
        self._first_row = int(np.argmax(self.grid.slopes * REACH_HEIGHTS > 1))
        self._kept: deque[_Kept] = deque(maxlen=math.ceil(_MOST_BASELINE / _KEPT_EVERY))

    def scan(
        self,
        image: np.ndarray,
        robots: Sequence[Sighting],
        time: float = 0.0,
        pose: tuple[complex, float] | None = None,
        sweep: float = 0.0,
    ) -> Scan:
        """The `robots` in the image are not solids. `sweep` is the turn during its readout.

        `pose` is the odometry's place and heading at the capture. Without it, no parallax is used.
        """
        return self.finish(self.begin(image, robots, time, pose, sweep))

    def begin(
        self,
        image: np.ndarray,
        robots: Sequence[Sighting],
        time: float = 0.0,
        pose: tuple[complex, float] | None = None,
        sweep: float = 0.0,
    ) -> Begun:
        """The first half of `scan`, after which the image is no longer needed."""
        picture = self.grid.picture(image, [seen.place * self._radius for seen in robots], sweep)
        seen = appearance(picture, self.grid.slopes, self.grid.seen)
        return Begun(time, picture, seen, pose and self._earlier(picture, seen, *pose))

    def finish(self, begun: Begun) -> Scan:
        evidence = self.evidence(begun)
        odds = log_odds(cues_of(*evidence), evidence.moved is not None)
        return Scan.of(begun.time, self.ranges(evidence, odds), REACH_HEIGHTS * self._height)

    def evidence(self, begun: Begun) -> Evidence:
        _, picture, seen, earlier = begun
        moved = earlier and self._parallax(picture, seen, *earlier)
        return Evidence(_edge_cells(seen.edges, self._first_row), picture, seen, moved)

    def ranges(self, evidence: Evidence, odds: np.ndarray) -> np.ndarray:
        """The nearest likely foot in each sector, from the log `odds` of each of the cells."""
        clear, feet = evidence.picture.clear, np.append(self.grid.feet, np.inf)
        ranges = _by_sector(feet[_nearest_feet(evidence.cells, odds, len(clear))]).min(1)
        hidden = _by_sector(_has_hidden_foot(evidence.seen.solid, clear)).sum(1) > _IN_A_SECTOR / 2
        ranges = with_hidden_feet(ranges, hidden, self._radius)
        in_view = clear[self._first_row :].sum(0) > (len(clear) - self._first_row) / 2
        return np.where(np.isfinite(ranges) | _by_sector(in_view).all(1), ranges, np.nan)

    def _earlier(
        self, picture: Picture, seen: Appearance, place: complex, heading: float
    ) -> tuple[np.ndarray, Motion] | None:
        """The farthest picture that will do. A robot that has stopped keeps the last ones."""
        baselines = [abs(place - each.place) / self._height for each in self._kept]
        usable = [
            (baseline, each)
            for baseline, each in zip(baselines, self._kept, strict=True)
            if _LEAST_BASELINE < baseline < _MOST_BASELINE
        ]
        levels = pyramid(picture)
        if min(baselines, default=math.inf) > _KEPT_EVERY:
            self._kept.append(
                _Kept(to_compare_with(picture), levels, seen.brightness, place, heading)
            )
        if not usable:
            return None
        _, earlier = max(usable, key=lambda each: each[0])
        shift = (place - earlier.place) * cmath.rect(1 / self._height, -earlier.heading)
        guess = Motion(heading - earlier.heading, shift, 0j, seen.brightness - earlier.brightness)
        floor = self._floor(picture, seen)
        return earlier.colours, aligned(self.grid.slopes, levels, earlier.pyramid, guess, floor)

    def _floor(self, picture: Picture, seen: Appearance) -> np.ndarray:
        """From 0 to 1, whether each cell may be floor within reach."""
        floor: np.ndarray = picture.clear - seen.tall
        floor[: self._first_row] = 0
        return floor

    def _parallax(
        self, picture: Picture, seen: Appearance, earlier: np.ndarray, motion: Motion
    ) -> Parallax | None:
        moved = parallax(self.grid.slopes, picture, earlier, motion)
        # After a skid or a lift the floor itself seems raised, and the pictures prove nothing.
        rows = slice(0, STRIDE * len(moved.raised), STRIDE)
        near_floor = self._floor(picture, seen)[rows, ::STRIDE] * self.grid.slopes[rows, None] ** 2
        return (
            moved if np.vdot(moved.raised, near_floor) < _MOST_RAISED * near_floor.sum() else None
        )


@compiled
def _edge_cells(edges: Plane, first_row: int) -> np.ndarray:
    """Those that are sharper than the cells above and below."""
    sharpest, cells, count = greatest(edges, 1, 3), np.empty((edges.size, 2), np.int32), 0
    for row in range(first_row, len(edges)):
        for column in range(COLUMNS):
            cells[count, 0], cells[count, 1] = row, column
            count += (edges[row, column] >= sharpest[row, column]) & (
                edges[row, column] >= _LEAST_EDGE
            )
    return cells[:count]


@compiled
def _nearest_feet(cells: Offsets, odds: Singles, rows: int) -> np.ndarray:
    """The row of each column's; −1 if it has none. A foot carries on into the columns beside it."""
    plane, nearest = np.full((rows, COLUMNS), -6, single), np.full(COLUMNS, -1)
    for n in range(len(cells)):
        plane[cells[n, 0], cells[n, 1]] = min(max(odds[n], -6), 6)
    beside = blurred(greatest(plane, 1, 5), 5, 1)
    for n in range(len(cells)):
        if min(odds[n] + 3, beside[cells[n, 0], cells[n, 1]]) > 0:
            nearest[cells[n, 1]] = cells[n, 0]
    return nearest


def _has_hidden_foot(solid: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """The columns in which something solid hangs down past the nearest floor."""
    solid, clear = solid[HORIZON_ROWS:], clear[HORIZON_ROWS:]
    all_the_way = solid.sum(0) > _SOLID_SHARE * np.maximum(clear.sum(0), len(clear) / 2)
    least = _SOLID_SHARE * np.maximum(clear[-_LOWEST_ROWS:].sum(0), 2)
    return np.asarray(all_the_way & (solid[-_LOWEST_ROWS:].sum(0) > least))


def _by_sector(columns: np.ndarray) -> np.ndarray:
    return np.asarray(columns.take(_SECTOR_COLUMNS))
