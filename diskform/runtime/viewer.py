"""One sound frame to a view of the robots, and now and then a scan of the floor."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from controller.scan import SECTOR_RADIANS, Scan
from controller.sighting import Arc, is_within
from controller.situation import Pose, View
from controller.track.odometry import PoseHistory
from vision.floor.near import footless_bearing
from vision.floor.scanner import Begun, FloorScanner, ScanTimer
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

    A scan's work is shared between its own frame and the next, with which it is given. With no
    `scanner` it gives no scans, but still makes one to tell a near wall from a cover.
    """

    def __init__(self, detector: Detector, scanner: FloorScanner | None) -> None:
        self.field, self._detector = detector.field, detector
        self._scanner, self._gives_scans = scanner or FloorScanner(self.field), bool(scanner)
        self._timer = ScanTimer()
        self._begun: tuple[Begun, Pose, Sequence[Arc]] | None = None
        self._near_feet: deque[np.ndarray] = deque(maxlen=_SCANS)
        self._were_blind: deque[Sequence[Arc]] = deque(maxlen=_COVER_SCANS)
        self.touching: float | None = None

    def view(
        self, image: np.ndarray, time: float, sweep: float, blind: Sequence[Arc], poses: PoseHistory
    ) -> tuple[View, Scan | None]:
        """`sweep` is the turn during the readout. `blind` is by the light meter."""
        begun, self._begun, pose, scan = self._begun, None, poses.at(time), None
        due = bool(self._gives_scans or blind) and self._timer.is_due(time)
        seen = self._detector.observe(image, time, sweep, idle=not (due or begun))
        if begun and time - begun[0].time < _STALE_SECONDS:
            scan = self._finish(*begun)
        if due:
            self._begun = (
                self._scanner.begin(image, seen.neighbours, time, pose, sweep),
                pose,
                blind,
            )
        blind = tuple(arc for arc in blind if not self._is_a_wall(arc, pose))
        if scan := self._without(scan, blind) if scan and self._gives_scans else None:
            self.touching = footless_bearing(scan, self.field.nearest_floor)
        return View(time, *seen, blind), scan

    def _finish(self, begun: Begun, pose: Pose, blind: Sequence[Arc]) -> Scan:
        scan = self._scanner.finish(begun)
        places = scan.places
        nearness = abs(places) / self.field.nearest_floor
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
        blind, nearest = [_widened(arc, _EDGE_RADIANS) for arc in blind], self.field.nearest_floor
        known = (
            math.nan if is_within(n * SECTOR_RADIANS, covers if each < nearest else blind) else each
            for n, each in enumerate(scan.ranges)
        )
        return scan._replace(ranges=tuple(known))


def _widened(arc: Arc, radians: float) -> Arc:
    return Arc(arc.right - radians, arc.left + radians)
