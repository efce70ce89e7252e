"""The robots in one frame: search, fit, and throw out whatever is not a robot."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vision import turret
from vision.colour import Colour, Palette, chroma, encode
from vision.evidence import weigh
from vision.field import Field
from vision.fit import Fitter
from vision.search import Candidates, Search

_MOST_TILT = math.radians(2)
# With no turret to vouch for it, a body is believed only when near, where a miss would matter.
_UNVOUCHED_RADII = 11
# A body much brighter than the white on top of it has no turret there.
_MOST_BRIGHTNESS = 2.5


@dataclass(frozen=True)
class Disk:
    """A robot in view, not yet named. Lengths are in metres.

    `lift` is how much higher it appears than the mount predicts. `wearers` are the robots of
    its colour, judged against its own turret's white.
    """

    centre: complex
    lift: float
    partial: bool
    family: int
    wearers: frozenset[int]


class Finder:
    def __init__(self, field: Field, colours: Mapping[int, Colour], me: int | None) -> None:
        self._field, self._radius, self._me = field, field.body.radius, me
        self._palette = Palette(colours)
        families = {family for robot, family in self._palette.family.items() if robot != me}
        self._search = Search(field, self._palette, families)
        self._fitter = Fitter(field, self._palette)
        self._gains = np.ones(3)

    def find(self, image: np.ndarray, expected: Sequence[Disk] = ()) -> list[Disk]:
        """A robot that was `expected` needs no second proof from its turret."""
        candidates = self._search.find(image)
        self._gains = candidates.gains
        if not len(candidates.centres):
            return []
        disks = self._examine(image, candidates, expected)
        # What stands behind a false candidate was wrongly taken for hidden: look again.
        centres = candidates.centres.tolist()
        doubted = [centre for centre, disk in zip(centres, disks, strict=True) if disk is None]
        behind = [any(self._stands_before(a, centre) for a in doubted) for centre in centres]
        if any(behind):
            kept = np.array(behind) | [disk is not None for disk in disks]
            disks = self._examine(image, candidates.only(kept), expected)

        apart: list[Disk] = []
        for disk in filter(None, disks):
            if not self._overlaps(disk.centre, apart):
                apart.append(disk)
        return apart

    def follow(self, image: np.ndarray, expected: Sequence[Disk]) -> list[Disk] | None:
        """Refit known robots near where they are expected; None unless every one is there."""
        centres = np.array([disk.centre for disk in expected])
        families = np.array([disk.family for disk in expected], np.uint8)
        fits = self._fitter.fit(image, Candidates(centres, families, self._gains))
        found = fits.centres.tolist(), fits.lifts.tolist(), weigh(fits, self._radius)
        disks = []
        for disk, centre, lift, evidence in zip(expected, *found, strict=True):
            if not evidence.suffices_alone or evidence.partial > disk.partial:
                return None
            disks.append(replace(disk, centre=centre, lift=lift, partial=evidence.partial))
        return disks

    def _examine(
        self, image: np.ndarray, candidates: Candidates, expected: Sequence[Disk]
    ) -> list[Disk | None]:
        fits = self._fitter.fit(image, candidates)
        turrets = turret.inspect(image, self._field, fits.centres, fits.lifts, candidates.gains)
        light = (fits.agrees[:, None] @ fits.light)[:, 0] / (fits.agrees.sum(1)[:, None] + 1e-9)
        relative = light / turrets.white
        brightness = relative.max(1)
        shades = chroma(encode(relative / np.maximum(brightness, 1)[:, None]))
        judged = zip(weigh(fits, self._radius), self._palette.wearers(shades), strict=True)

        disks: list[Disk | None] = []
        for index, (evidence, wearers) in enumerate(judged):
            centre, lift = complex(fits.centres[index]), float(fits.lifts[index])
            if turrets.in_view[index]:
                vouched = turrets.plausible[index] and brightness[index] < _MOST_BRIGHTNESS
                convincing = vouched and evidence.suffices_with_turret(turrets.span[index])
                convincing |= evidence.is_complete and evidence.radii < _UNVOUCHED_RADII / 2
            else:
                convincing = evidence.suffices_alone and evidence.radii < _UNVOUCHED_RADII
            convincing |= evidence.suffices_alone and self._overlaps(centre, expected)
            possible = evidence.radii > 1.6 and abs(lift) < _MOST_TILT * abs(centre)
            family, others = int(candidates.families[index]), wearers - {self._me}
            disk = Disk(centre, lift, evidence.partial, family, others)
            disks.append(disk if convincing and possible and others else None)
        return disks

    def _overlaps(self, centre: complex, disks: Sequence[Disk]) -> bool:
        return any(abs(centre - disk.centre) < 1.4 * self._radius for disk in disks)

    def _stands_before(self, near: complex, far: complex) -> bool:
        spread = self._radius * (1 / abs(near) + 1 / abs(far))
        return abs(near) < abs(far) and abs(cmath.phase(near / far)) < spread
