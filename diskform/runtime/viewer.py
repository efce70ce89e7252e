"""One sound frame to a view of the robots, and now and then a scan of the floor."""

import math
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np

from controller.belief.odometry import PoseHistory
from controller.scan import SECTOR_RADIANS, Scan
from controller.sighting import Arc, is_within
from controller.situation import Pose, View
from vision.floor.near import footless_bearing, nearest_floor
from vision.floor.scanner import FloorScanner, ScanTimer
from vision.robots.detector import Detector

# A plain wall within this many times the nearest floor seen fills all that the meter reads.
_FILLS_THE_VIEW = 1.7
# Its foot then shows within this many radians of what the meter calls blank, in at least so many
# sectors. A cover's own edge can pass for a foot in one or two.
_BESIDE_RADIANS, _LEAST_SECTORS = 0.3, 3
# It must do so in most of this many scans. A teammate at a cover's edge shows in one or two.
_SCANS = 7
# A cover's edge may be this many radians beyond what the meter calls blind.
_EDGE_RADIANS = 0.15
# A cover stays at one bearing. A blind sector must do so for this many scans to be taken for one.
_COVER_SCANS = 40
# After a gap in the frames this long, a scan that was begun is given up.
_STALE_SECONDS = 0.5


class Viewer:
    """`touching` is the bearing of anything that was right against the body at the last scan.

    A frame is scanned on another thread, so that its sightings need not wait, and the scan is
    given with the next frame. With no `scanner` it gives no scans, but still makes one to tell a
    near wall from a cover.
    """

    def __init__(self, detector: Detector, scanner: FloorScanner | None) -> None:
        self.field, self._detector = detector.field, detector
        self._scanner, self._gives_scans = scanner or FloorScanner(self.field), bool(scanner)
        self._timer, self._nearest_floor = ScanTimer(), nearest_floor(self.field)
        self._worker = ThreadPoolExecutor(1, "floor scan")
        # Ctrl-C can break a wait on a Future, but not one on this queue.
        self._finished: SimpleQueue[Future[Scan]] = SimpleQueue()
        self._begun: tuple[Pose, Sequence[Arc]] | None = None
        self._near_feet: deque[np.ndarray] = deque(maxlen=_SCANS)
        self._were_blind: deque[Sequence[Arc]] = deque(maxlen=_COVER_SCANS)
        self.touching: float | None = None

    def view(
        self, image: np.ndarray, time: float, sweep: float, blind: Sequence[Arc], poses: PoseHistory
    ) -> tuple[View, Scan | None]:
        """`sweep` is the turn during the readout. `blind` is by the light meter."""
        seen, pose = self._detector.observe(image, time, sweep), poses.at(time)
        scan = self._collect(time)
        if (self._gives_scans or blind) and self._timer.is_due(time):
            job = self._worker.submit(self._scanner.scan, image, seen.neighbours, time)
            job.add_done_callback(self._finished.put)
            self._begun = pose, blind
        blind = tuple(arc for arc in blind if not self._is_a_wall(arc, pose))
        if scan := self._without(scan, blind) if scan and self._gives_scans else None:
            self.touching = footless_bearing(scan, self._nearest_floor)
        return View(time, *seen, blind), scan

    def _collect(self, time: float) -> Scan | None:
        """The scan that was begun at the last frame, if any. It has most likely finished."""
        if not self._begun:
            return None
        (pose, blind), self._begun = self._begun, None
        scan = self._finished.get().result()
        if time - scan.time > _STALE_SECONDS:
            return None
        places = scan.places
        nearness = abs(places) / self._nearest_floor
        if not blind:
            self._near_feet.clear()
        feet = places[(nearness >= 1) & (nearness < _FILLS_THE_VIEW)]
        self._near_feet.append(np.angle(feet) + pose.heading)
        self._were_blind.append(blind)
        return scan

    def _is_a_wall(self, arc: Arc, pose: Pose) -> bool:
        """A near wall is as blank as a cover on the lens, but has a foot."""
        widened = [_widened(arc, _BESIDE_RADIANS)]
        votes = [
            sum(is_within(at - pose.heading, widened) for at in feet) >= _LEAST_SECTORS
            for feet in self._near_feet
        ]
        return 2 * sum(votes) >= max(len(votes), 1)

    def _without(self, scan: Scan, blind: Sequence[Arc]) -> Scan:
        """The scan, with nothing known at the `blind` bearings but what may be touching the body.

        A near post is as blank as a cover and may show no foot, but its bearing changes.
        """
        if not blind:
            return scan
        covers = [
            _widened(arc, _EDGE_RADIANS)
            for arc in blind
            if all(is_within((arc.right + arc.left) / 2, then) for then in self._were_blind)
        ]
        blind, nearest = [_widened(arc, _EDGE_RADIANS) for arc in blind], self._nearest_floor
        known = (
            math.nan if is_within(n * SECTOR_RADIANS, covers if each < nearest else blind) else each
            for n, each in enumerate(scan.ranges)
        )
        return scan._replace(ranges=tuple(known))


def _widened(arc: Arc, radians: float) -> Arc:
    return Arc(arc.right - radians, arc.left + radians)
