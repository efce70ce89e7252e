"""The robots in one frame: search, fit, and throw out whatever is not a robot."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vision import outline, turret
from vision.colour import Colour, Palette, chroma, encode
from vision.field import Field
from vision.fit import Fitter
from vision.search import Candidates, Search

_MOST_TILT = math.radians(2)
_LEAST_SIDE_POINTS = 3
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

    def find(self, image: np.ndarray) -> list[Disk]:
        candidates = self._search.find(image)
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

    def _stands_before(self, near: complex, far: complex) -> bool:
        spread = self.field.body.radius * (1 / abs(near) + 1 / abs(far))
        return abs(near) < abs(far) and abs(cmath.phase(near / far)) < spread

    def _examine(self, image: np.ndarray, candidates: Candidates) -> list[Disk | None]:
        fits = self._fitter.fit(image, candidates)
        turrets = turret.inspect(image, self.field, fits.centres, fits.lifts, candidates.gains)
        agreeing, visible = (fits.agrees @ _PARTS).tolist(), fits.visible.sum(1).tolist()
        light = (fits.agrees[:, None] @ fits.light)[:, 0] / np.maximum(fits.agrees.sum(1), 1)[
            :, None
        ]
        relative = light / [top.white for top in turrets]
        brightness = relative.max(1)
        colours = encode(relative / np.maximum(brightness, 1)[:, None])
        all_wearers = self._palette.wearers(chroma(colours))

        disks: list[Disk | None] = []
        for index, (parts, top) in enumerate(zip(agreeing, turrets, strict=True)):
            centre, lift = complex(fits.centres[index]), float(fits.lifts[index])
            wearers = all_wearers[index] - {self._me}
            is_robot = (
                bool(wearers)
                and abs(centre) > 1.6 * self.field.body.radius
                and abs(lift) < _MOST_TILT * abs(centre)
                and _outline_convinces(parts, visible[index], top.in_view)
                and (not top.in_view or (top.plausible and brightness[index] < 2.5))
            )
            family, partial = int(candidates.families[index]), min(parts[:2]) < _LEAST_SIDE_POINTS
            disks.append(
                Disk(centre, lift, partial, family, colours[index], wearers) if is_robot else None
            )
        return disks


def _outline_convinces(agreeing: list[int], visible: int, has_turret: bool) -> bool:
    left, right, base, lid = agreeing
    total = sum(agreeing)
    if total < 8 or base + lid < 2:
        return False
    if has_turret:
        return total >= 0.5 * visible
    # With no turret to vouch for it, nearly all that shows must be a body's outline.
    return total >= 0.8 * visible and max(left, right) >= _LEAST_SIDE_POINTS and lid >= 2
