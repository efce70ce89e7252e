"""The robots in one frame: search, fit, and throw out whatever is not a robot."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vision import outline, turret
from vision.colour import Colour, Palette, chroma, encode
from vision.field import Field
from vision.fit import Fitter
from vision.search import Candidates, Search

_MOST_TILT = math.radians(2)
_LEAST_SIDE_POINTS = 3
# With no turret to vouch for it, a body is believed only when near, where a miss would matter.
_UNVOUCHED_RADII = 11
_PARTS = np.zeros((outline.COUNT, 4), int)
for _column, _part in enumerate((outline.LEFT, outline.RIGHT, outline.BASE, outline.LID)):
    _PARTS[_part, _column] = 1


@dataclass(frozen=True)
class Disk:
    """A robot in view, not yet named. Lengths are in metres.

    `lift` is how much higher it appears than the mount predicts. `colour` is its body's,
    as if its turret were pure white. `wearers` are the robots of that colour.
    """

    centre: complex
    lift: float
    partial: bool
    family: int
    colour: np.ndarray
    wearers: frozenset[int]


class Finder:
    def __init__(self, field: Field, colours: Mapping[int, Colour], me: int | None) -> None:
        self.field, self._me = field, me
        self._palette = Palette(colours)
        families = {family for robot, family in self._palette.family.items() if robot != me}
        self._search = Search(field, self._palette, families)
        self._fitter = Fitter(field, self._palette)
        self._gains = np.ones(3)

    def find(self, image: np.ndarray) -> list[Disk]:
        candidates = self._search.find(image)
        self._gains = candidates.gains
        if not len(candidates.centres):
            return []
        disks = self._examine(image, candidates)
        # What stands behind a false candidate was wrongly taken for hidden: look again.
        centres = candidates.centres.tolist()
        doubted = [centre for centre, disk in zip(centres, disks, strict=True) if disk is None]
        if any(self._stands_before(a, b) for a in doubted for b in centres):
            kept = [
                disk is not None or any(self._stands_before(a, centre) for a in doubted)
                for centre, disk in zip(centres, disks, strict=True)
            ]
            disks = self._examine(image, candidates.only(np.array(kept)))

        apart: list[Disk] = []
        for disk in filter(None, disks):
            if all(
                abs(disk.centre - other.centre) > 1.4 * self.field.body.radius for other in apart
            ):
                apart.append(disk)
        return apart

    def follow(self, image: np.ndarray, expected: Sequence[Disk]) -> list[Disk] | None:
        """Refit known robots near where they are expected; None unless every one is there."""
        centres = np.array([disk.centre for disk in expected])
        families = np.array([disk.family for disk in expected], np.uint8)
        fits = self._fitter.fit(image, Candidates(centres, families, self._gains))
        counts = np.column_stack([fits.agrees @ _PARTS, fits.visible.sum(1)]).tolist()
        disks = []
        for disk, centre, lift, count in zip(
            expected, fits.centres.tolist(), fits.lifts.tolist(), counts, strict=True
        ):
            evidence = _Evidence._make([*count, abs(centre) / self.field.body.radius])
            if not evidence.suffices_alone or evidence.partial > disk.partial:
                return None
            disks.append(replace(disk, centre=centre, lift=lift, partial=evidence.partial))
        return disks

    def _stands_before(self, near: complex, far: complex) -> bool:
        spread = self.field.body.radius * (1 / abs(near) + 1 / abs(far))
        return abs(near) < abs(far) and abs(cmath.phase(near / far)) < spread

    def _examine(self, image: np.ndarray, candidates: Candidates) -> list[Disk | None]:
        fits = self._fitter.fit(image, candidates)
        turrets = turret.inspect(image, self.field, fits.centres, fits.lifts, candidates.gains)
        agreeing = fits.agrees @ _PARTS
        light = (fits.agrees[:, None] @ fits.light)[:, 0] / (agreeing.sum(1)[:, None] + 1e-9)
        relative = light / turrets.white
        brightness = relative.max(1)
        colours = encode(relative / np.maximum(brightness, 1)[:, None])

        disks: list[Disk | None] = []
        for index, all_wearers in enumerate(self._palette.wearers(chroma(colours))):
            centre, lift = complex(fits.centres[index]), float(fits.lifts[index])
            radii, wearers = abs(centre) / self.field.body.radius, all_wearers - {self._me}
            evidence = _Evidence._make(
                [*agreeing[index].tolist(), fits.visible[index].sum(), radii]
            )
            if turrets.in_view[index]:
                vouched = turrets.plausible[index] and brightness[index] < 2.5
                convincing = vouched and evidence.suffices_with_turret(turrets.span[index])
                convincing |= evidence.is_complete and radii < _UNVOUCHED_RADII / 2
            else:
                convincing = evidence.suffices_alone and radii < _UNVOUCHED_RADII
            if convincing and wearers and radii > 1.6 and abs(lift) < _MOST_TILT * abs(centre):
                family = int(candidates.families[index])
                disks.append(Disk(centre, lift, evidence.partial, family, colours[index], wearers))
            else:
                disks.append(None)
        return disks


class _Evidence(NamedTuple):
    """How many of an outline's points have an edge where they should, of those `visible`."""

    left: int
    right: int
    base: int
    lid: int
    visible: int
    radii: float

    @property
    def partial(self) -> bool:
        return min(self.left, self.right) < _LEAST_SIDE_POINTS

    @property
    def is_complete(self) -> bool:
        return not self.partial and self.lid >= 6 and self._covers(0.95)

    @property
    def suffices_alone(self) -> bool:
        one_side = max(self.left, self.right) >= _LEAST_SIDE_POINTS
        return one_side and self.lid >= 2 and self._covers(0.85)

    def suffices_with_turret(self, span_px: float) -> bool:
        """The smaller the turret, the less it proves, and the more the outline must."""
        return self.base + self.lid >= 2 and self._covers(0.5 if span_px > 26 else 0.72)

    def _covers(self, share: float) -> bool:
        # Far off, any corner of colour fits a few points, so more are needed.
        least = max(8, min(self.radii, 18), share * self.visible)
        return self.left + self.right + self.base + self.lid >= least
