"""From light to a sensor's codes, and their noise."""

from functools import lru_cache

import numpy as np

from vision.colour import encode
from vision.compiled import Codes, Integers, Mask, compiled, inlined, unsigned

# A table of sRGB with so many steps is finer than a code, even in the dark.
_STEPS = 4095
_CODES = np.round(encode(np.arange(_STEPS + 1) / _STEPS)).astype(np.uint8)
# Noise is drawn once, and each row of a frame starts at its own place among this many values.
_STARTS = 1 << 16


@inlined
def code_of(light: float) -> int:
    """In 8-bit sRGB, of linear light that is not negative."""
    code: int = _CODES[unsigned(min(int(light * _STEPS + 0.5), _STEPS))]
    return code


def add_noise(image: np.ndarray, sigma: float, rng: np.random.Generator) -> np.ndarray:
    """In place. `sigma` is in codes."""
    _add(image, _noise(image[0].size, sigma), rng.integers(_STARTS, size=len(image)))
    return image


@compiled
def _add(image: Codes, noise: Mask, starts: Integers) -> None:
    for row, start in enumerate(starts):
        codes, up, down = image[row].ravel(), noise[0, start:], noise[1, start:]
        for n in range(len(codes)):
            raised = np.uint8(codes[n] + min(up[n], np.uint8(255 - codes[n])))
            codes[n] = raised - min(down[n], raised)


@lru_cache(maxsize=8)
def _noise(length: int, sigma: float) -> np.ndarray:
    """Its positive part and its negative part."""
    field = np.round(sigma * np.random.default_rng(0).standard_normal(length + _STARTS))
    return np.array([field, -field]).clip(0, 255).astype(np.uint8)
