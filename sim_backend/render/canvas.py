"""One frame in the making, onto which surfaces are laid from far to near.

Only one ray is traced for each square of four pixels. A solid gives smooth functions of those
rays, and they are interpolated before any edge or texture is taken from them, so both stay
exact to a fraction of a pixel.
"""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from calibration.rig import Rig
from vision.colour import TO_LINEAR, encode

Window = tuple[slice, slice]

STRIDE = 2
_FROM_ROOT = np.round(encode((np.arange(256) / 255) ** 2)).astype(np.uint8)
_PADDING = 3


@dataclass(frozen=True)
class Rays:
    """Each ray as (x, y, −slope), where (x, y) is a horizontal unit vector.

    `lit` is false outside the lens's image circle.
    """

    x: np.ndarray
    y: np.ndarray
    slope: np.ndarray
    lit: np.ndarray


@lru_cache(maxsize=4)
def trace_rays(rig: Rig, stride: int = STRIDE) -> Rays:
    lens = rig.lens
    axes = (np.arange(0, side, stride) + (stride - 1) / 2 for side in lens.size)
    pixels = np.stack(np.meshgrid(*axes), -1)
    optical = lens.unproject(pixels)
    lit = np.isfinite(optical[..., 2])
    from_centre = np.hypot(pixels[..., 0] - lens.cx, pixels[..., 1] - lens.cy)
    inscribed = from_centre < min(lens.size) / 2 - 4
    if np.nanmin(optical[inscribed, 2]) < 0:  # A lens that sees past 90° draws a circle.
        lit &= inscribed
    x, y, z = np.moveaxis(np.where(lit[..., None], optical @ rig.mount.matrix.T, 1), -1, 0)
    level = np.maximum(np.hypot(x, y), 1e-4)
    x, y, slope = (np.ascontiguousarray(part / level, np.float32) for part in (x, y, -z))
    return Rays(x, y, slope, lit)


@dataclass(frozen=True)
class Canvas:
    """`light` is the illumination's colour and strength. `clear` marks the pixels that see past
    the robot's own body. A window is a box of rays, not of pixels.
    """

    image: np.ndarray
    rig: Rig
    rays: Rays
    clear: np.ndarray
    light: np.ndarray

    def window(self, pixels: np.ndarray) -> Window | None:
        """The box round these points, so that no other ray is traced."""
        points = pixels.reshape(-1, 2) / STRIDE
        points = points[np.isfinite(points[:, 0])]
        if not len(points):
            return None
        left, top = np.maximum(points.min(0) - _PADDING, 0).astype(int)
        ends = np.array(self.rig.lens.size) // STRIDE
        right, bottom = np.minimum(points.max(0) + _PADDING, ends).astype(int)
        if right - left < 2 or bottom - top < 2:
            return None
        return slice(top, bottom), slice(left, right)

    def lay(
        self, window: Window, colour: np.ndarray, shade: np.ndarray, inside: np.ndarray
    ) -> None:
        """Blend a surface in, in linear light as a sensor does. `colour` is a reflectance.

        `shade` is by pixel. `inside` is by ray, and positive within the surface's outline.
        """
        rows, columns = (slice(STRIDE * part.start, STRIDE * part.stop) for part in window)
        cover = _coverage(inside) * self.clear[rows, columns]
        behind = cv2.LUT(self.image[rows, columns], TO_LINEAR)
        front = cv2.merge([shade * float(channel) for channel in colour * self.light])
        blend = cv2.sqrt(cv2.blendLinear(front, behind, cover, 1 - cover))
        self.image[rows, columns] = cv2.LUT(cv2.convertScaleAbs(blend, alpha=255), _FROM_ROOT)


def by_pixel(by_ray: np.ndarray) -> np.ndarray:
    return cv2.resize(by_ray, None, fx=STRIDE, fy=STRIDE, interpolation=cv2.INTER_LINEAR)


def _coverage(inside: np.ndarray) -> np.ndarray:
    """A function over its gradient is the distance to its zero. The ramp across that edge is two
    pixels wide, about that of a lens in good focus.
    """
    across, down = (cv2.Sobel(inside, -1, dx, 1 - dx, ksize=1, scale=1 / STRIDE) for dx in (1, 0))
    gradient = by_pixel(cv2.magnitude(across, down) + np.float32(1e-9))
    return np.asarray(np.clip(by_pixel(inside) / gradient + np.float32(0.5), 0, 1))
