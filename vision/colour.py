"""Codes, linear light, and the team's colours.

Pixels are B, G, R, as OpenCV has them.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

Colour = tuple[int, int, int]

_codes = np.arange(256) / 255
TO_LINEAR = np.where(_codes < 0.04045, _codes / 12.92, ((_codes + 0.055) / 1.055) ** 2.4).astype(
    np.float32
)

# A pixel may be this far from a team colour in hue, or lose this share of its saturation.
HUE_TOLERANCE = np.radians(32)
# Gloss and glare wash a colour out, so it may lose about this much of its saturation.
FADE_TOLERANCE = 0.5
# Closer hues than this cannot be told apart under a colour cast.
DISTINCT_HUES = np.radians(30)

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


class Palette:
    """The colours of the robots that may be seen, by id. `hues` are unit vectors."""

    def __init__(self, colours: Mapping[int, Colour]) -> None:
        distinct = sorted(set(colours.values()))
        self._chromas = chroma(np.array(distinct, float))
        self._ids = [frozenset(n for n in colours if colours[n] == c) for c in distinct]
        self.hues = self._chromas / abs(self._chromas)

    def identify(
        self, colour: Sequence[float], tag: int | None, white: np.ndarray | float
    ) -> frozenset[int]:
        """The robots that a body could be, from its codes and the linear light of its turret.

        A near tie includes both colours. A `tag` that was read says more than the colour does.
        """
        if tag is not None:
            return self.like(tag)
        relative = TO_LINEAR[list(map(int, colour))] / white
        seen = chroma(encode(relative / max(relative.max(), 1)))
        fade = np.maximum(1 - abs(seen) / abs(self._chromas), 0)
        distances = np.hypot(hue_gap(seen, self._chromas) / HUE_TOLERANCE, fade / FADE_TOLERANCE)
        plausible = distances < min(distances.min() + 0.45, 1.4)
        return frozenset().union(*compress(self._ids, plausible.tolist()))

    def like(self, robot: int) -> frozenset[int]:
        """The robots of this one's colour; none if it is not of the team."""
        return next((ids for ids in self._ids if robot in ids), frozenset())
