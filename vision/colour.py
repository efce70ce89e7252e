"""Colour that ignores exposure, and is judged against the scene's white.

Pixels are B, G, R, as OpenCV has them.
"""

from collections.abc import Mapping
from itertools import compress

import cv2
import numpy as np

Colour = tuple[int, int, int]

_codes = np.arange(256) / 255
TO_LINEAR = np.where(_codes < 0.04045, _codes / 12.92, ((_codes + 0.055) / 1.055) ** 2.4).astype(
    np.float32
)

# A pixel may be this far from a team colour in hue, or lose this share of its saturation.
HUE_TOLERANCE = np.radians(32)
FADE_TOLERANCE = 0.5
# Closer hues than this cannot be told apart under a colour cast.
DISTINCT_HUES = np.radians(30)

_DARKEST = 20
_BINS = 32
_PRIMARIES = np.exp(2j * np.pi * np.array([2, 1, 0]) / 3)


def encode(linear: np.ndarray) -> np.ndarray:
    """Linear light to sRGB codes from 0 to 255, unrounded."""
    light = np.clip(linear, 0, 1)
    curve = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return np.asarray(255 * curve)


def chroma(pixels: np.ndarray) -> np.ndarray:
    """Hue as the angle and saturation as the size of a complex number."""
    return np.asarray(pixels @ _PRIMARIES / np.maximum(pixels.max(-1), 1e-6))


def hue_gap(a: np.ndarray | complex, b: np.ndarray | complex) -> np.ndarray:
    return np.asarray(abs(np.angle(a * np.conj(b))))


def white_gains(samples: np.ndarray) -> np.ndarray:
    """Gains that make the palest of (n, 3) pixels grey. Where it is in view, that is the turret."""
    floor = np.minimum(np.minimum(samples[:, 0], samples[:, 1]), samples[:, 2])
    count = max(1, len(samples) // 12)
    white = samples[np.argpartition(floor, -count)[-count:]].mean(0) + 1
    return np.asarray(np.clip(white.mean() / white, 0.75, 1.33))


class Palette:
    """The team's colours. Those of like hue form a family, which the search treats as one."""

    def __init__(self, colours: Mapping[int, Colour]) -> None:
        distinct = sorted(set(colours.values()))
        self._chromas = chroma(np.array(distinct, float))
        self._wearers = [{robot for robot in colours if colours[robot] == c} for c in distinct]
        alike = hue_gap(self._chromas[:, None], self._chromas) < DISTINCT_HUES
        families = np.arange(1, len(distinct) + 1)
        for _ in distinct:
            families = np.where(alike, families, 255).min(1)
        self.family = {robot: int(families[distinct.index(c)]) for robot, c in colours.items()}

        levels = (np.arange(_BINS) + 0.5) * 256 / _BINS
        cube = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), -1)
        shades = chroma(cube)
        table, best = np.zeros(shades.shape, np.float32), np.ones(shades.shape)
        for family, reference in zip(families, self._chromas, strict=True):
            distance = _distance(shades, reference)
            table[distance < best] = family
            best = np.minimum(best, distance)
        table[cube.max(-1) < _DARKEST] = 0
        # Unwrapped, OpenCV would take the third axis for channels.
        self._table = cv2.Mat(table, wrap_channels=False)  # type: ignore[no-untyped-call]

    def label(self, image: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Each pixel's family, or 0, once the white-balance `gains` are applied."""
        balanced = cv2.transform(image, np.diag(gains))
        return cv2.calcBackProject([balanced], [0, 1, 2], self._table, [0, 256] * 3, 1)

    def wearers(self, shades: np.ndarray) -> list[frozenset[int]]:
        """The robots that a body of each chroma could be. A near tie includes both colours."""
        distances = _distance(shades[:, None], self._chromas)
        plausible = distances < np.minimum(distances.min(1, keepdims=True) + 0.45, 1.25)
        return [frozenset().union(*compress(self._wearers, row)) for row in plausible.tolist()]


def _distance(shade: np.ndarray, reference: np.ndarray | complex) -> np.ndarray:
    """1 at the edge of what still counts as the reference colour."""
    fade = np.maximum(1 - abs(shade) / np.maximum(np.abs(reference), 1e-6), 0)
    return np.asarray(np.hypot(hue_gap(shade, reference) / HUE_TOLERANCE, fade / FADE_TOLERANCE))
