"""Pixels in, named tangent bearings out."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from controller.sighting import Sighting, wrap
from vision.colour import Colour
from vision.errors import ImageError
from vision.field import Field
from vision.finder import Disk, Finder
from vision.tags import load_library
from vision.tracker import Tracker
from vision.turret import read_name

SEARCH_EVERY = 0.25


class Detector:
    """`colours` are B, G, R by robot id. `theta_bias`, in radians, is taken off every θ."""

    def __init__(
        self,
        field: Field,
        colours: Mapping[int, Colour],
        me: int | None,
        theta_bias: float = 0.0,
    ) -> None:
        self.field = field
        self._finder = Finder(field, colours, me)
        self._tracker = Tracker(field.body.radius)
        self._theta_bias = theta_bias
        self._searched_at = -math.inf
        load_library()

    def detect(self, image: np.ndarray, time: float | None = None) -> list[Sighting]:
        """The robots in an 8-bit B, G, R image, from right to left.

        With `time`, the frame's capture time in seconds, names carry over from earlier frames.
        Without it the image stands alone.
        """
        self._check(image)
        radius = self.field.body.radius
        disks = self._finder.find(image) if time is None else self._next_disks(image, time)

        def read_tag(disk: Disk) -> int | None:
            return read_name(image, self.field, disk.centre, disk.lift)

        tracker = Tracker(radius) if time is None else self._tracker
        names = tracker.name(disks, time or 0.0, read_tag)
        sightings = [
            self._unbiased(Sighting.of_disk(name, disk.centre / radius, disk.partial))
            for name, disk in zip(names, disks, strict=True)
        ]
        return sorted(sightings, key=lambda seen: seen.bearing)

    def _next_disks(self, image: np.ndarray, time: float) -> list[Disk]:
        """Following known robots is half the work of searching, but finds no newcomer."""
        expected = self._tracker.expected(time)
        searched_lately = 0 < time - self._searched_at < SEARCH_EVERY
        if expected and searched_lately and (disks := self._finder.follow(image, expected)):
            return disks
        self._searched_at = time
        return self._finder.find(image, expected)

    def _unbiased(self, seen: Sighting) -> Sighting:
        half = self._theta_bias / 2
        return replace(seen, left=wrap(seen.left - half), right=wrap(seen.right + half))

    def _check(self, image: np.ndarray) -> None:
        if image.ndim != 3 or image.shape[2] != 3 or image.dtype != np.uint8:
            raise ImageError(
                f"the image is {image.dtype} of shape {image.shape}, but robots are found by "
                "colour. Give 8-bit B, G, R pixels, of shape (height, width, 3)."
            )
        width, height = self.field.rig.lens.size
        if image.shape[:2] != (height, width):
            raise ImageError(
                f"the image is {image.shape[1]} x {image.shape[0]}, but the lens was calibrated "
                f"at {width} x {height}. Capture at that size, or calibrate at this one."
            )
