"""The light meter: how bright a frame is where robots appear, and whether it can be trusted."""

from typing import NamedTuple

import cv2
import numpy as np

from controller.sighting import Arc
from vision.colour import TO_LINEAR
from vision.field import Field, arcs_where, sample

TOO_BRIGHT = "the picture is too bright"
TOO_DARK = "the picture is too dark: the lens is covered, or the room is dark"
BLANK = "the picture is blank: the lens is covered, or far out of focus"

# The band is where the sides of bodies at these ranges appear.
_BAND_RADII = np.geomspace(2.5, 12, 10)[:, None]
_BEARINGS = np.exp(2j * np.pi * np.arange(90) / 90)
# Above the median, so that a floor half in shadow does not burn out its other half.
_PERCENTILE = 0.6
# Levels in linear light. Past these, bodies wash out or sink into the noise.
_DARKEST, _BRIGHTEST = 0.012, 0.65
# With the floor's 8-bit value under this many times the noise, edges are lost in it.
_LEAST_SIGNAL_TO_NOISE = 5
# In codes, between the darkest and lightest patches, beyond what noise accounts for.
_LEAST_CONTRAST = 10
# Contrast is taken over this many patches a side, each averaged so that noise cancels.
_PATCHES = 24
# The points of a patch are a few pixels apart, since noise is alike in adjacent ones.
_PATCH = (3 * (np.arange(4) + 1j * np.arange(4)[:, None])).ravel()
# A sector spans this many of the bearings, which is 28°. A narrower one cannot hide a near robot.
_SECTOR = 7
# It is too dark or too bright if this share of it is. Less may be a dark mat or a patch of sun.
_MOSTLY = 0.85
# It is blank if its codes, from the floor to the horizon, have a σ within this of the noise's.
_LEAST_SPREAD = 0.5
# Of a normal distribution: the span from 2% to 98%, and the median gap between two draws, in σ.
_SPAN_SIGMAS, _GAP_SIGMAS = 4.1, 0.95


class Reading(NamedTuple):
    """`level` is in linear light, from 0 to 1. `noise` is a σ and `contrast` a span, in codes.

    A `fault` is the whole picture's. At the `blind` bearings, only a sector has one.
    """

    level: float
    noise: float
    contrast: float
    fault: str | None
    blind: tuple[Arc, ...] = ()


class Meter:
    def __init__(self, field: Field) -> None:
        ground, z = _BAND_RADII * field.body.radius * _BEARINGS, field.body.height / 2
        pixels = field.pixels(ground, z)
        shows = field.shows(ground, z, pixels)
        # Contrast is judged on the middle only: a fisheye's black corners would pass for it.
        across, down = (
            np.linspace(side / 6, 5 * side / 6, _PATCHES) for side in field.rig.lens.size
        )
        middle = (across + 1j * down[:, None]).reshape(-1, 1)
        self._patches = (middle + _PATCH).astype(np.complex64)
        self._sectors = SectorMeter(field)
        self._band = (pixels[shows] if shows.any() else middle.ravel()).astype(np.complex64)

    def read(self, image: np.ndarray) -> Reading:
        # By its brightest channel, so that a coloured floor does not clip.
        band = np.sort(sample(image, self._band, cv2.INTER_NEAREST).max(1))
        code = int(band[int(_PERCENTILE * len(band))])
        patches = sample(image, self._patches, cv2.INTER_NEAREST)[..., 1].astype(np.float32)
        gaps = np.sort(abs(patches[:, 0] - patches[:, 1]))
        noise = float(gaps[len(gaps) // 2]) / _GAP_SIGMAS
        means, tail = np.sort(patches.mean(1)), len(patches) // 50
        contrast = float(means[-tail] - means[tail]) - _SPAN_SIGMAS * noise / len(_PATCH) ** 0.5

        level, fault = float(TO_LINEAR[code]), None
        if level > _BRIGHTEST:
            fault = TOO_BRIGHT
        elif level < _DARKEST or code < _LEAST_SIGNAL_TO_NOISE * noise:
            fault = TOO_DARK
        elif contrast < _LEAST_CONTRAST:
            fault = BLANK
        return Reading(
            level, noise, contrast, fault, () if fault else self._sectors.blind(image, noise)
        )


class SectorMeter:
    """Finds the bearings at which a robot would not show, in a picture that is mostly sound."""

    def __init__(self, field: Field) -> None:
        radius, z = field.body.radius, field.body.height / 2
        # Beyond the band, two more rings take in the walls, which a plain floor differs from.
        ground = np.vstack([_BAND_RADII, [[30], [300]]]) * radius * _BEARINGS
        pixels = field.pixels(ground, z)
        self._pixels, self._shown = pixels.astype(np.complex64), field.shows(ground, z, pixels)
        apart = np.arange(len(_BEARINGS)) - np.arange(len(_BEARINGS))[:, None]
        # Multiplying by this adds up each bearing's sector.
        self._sum = ((apart + _SECTOR // 2) % len(_BEARINGS) < _SECTOR).astype(np.float32)

    def blind(self, image: np.ndarray, noise: float) -> tuple[Arc, ...]:
        codes, band = sample(image, self._pixels, cv2.INTER_NEAREST), len(_BAND_RADII)
        brightest, dimmest = codes.max(2), codes.min(2)
        dark = (TO_LINEAR[brightest] < _DARKEST) | (brightest < _LEAST_SIGNAL_TO_NOISE * noise)
        # By its dimmest channel, so that a vivid body is not taken for glare.
        unusable = self._mean((dark | (TO_LINEAR[dimmest] > _BRIGHTEST))[:band]) > _MOSTLY
        green = codes[..., 1].astype(float)
        spread = np.sqrt(abs(self._mean(green**2) - self._mean(green) ** 2))
        blank = spread < noise + _LEAST_SPREAD
        whole = self._sum @ self._shown[:band].any(0) == _SECTOR
        return arcs_where(self._sum @ ((unusable | blank) & whole) > 0)

    def _mean(self, values: np.ndarray) -> np.ndarray:
        """For each sector, over those of its first rings that are in the field."""
        shown = self._shown[: len(values)]
        return np.asarray(self._sum @ (values * shown).sum(0) / (self._sum @ shown.sum(0)).clip(1))
