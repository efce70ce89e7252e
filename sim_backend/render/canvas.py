"""One frame in the making, onto which surfaces are laid from far to near."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from calibration.rig import Rig
from vision.colour import TO_LINEAR, encode

Window = tuple[slice, slice]

_FROM_ROOT = np.round(encode((np.arange(256) / 255) ** 2)).astype(np.uint8)
_PADDING = 4


@dataclass(frozen=True)
class Rays:
    """Each pixel's ray as (x, y, −slope), where (x, y) is a horizontal unit vector.

    `lit` is false outside the lens's image circle. Pixels that cannot see past the robot's
    own body are given a ray to the sky, which meets nothing.
    """

    x: np.ndarray
    y: np.ndarray
    slope: np.ndarray
    true_slope: np.ndarray
    lit: np.ndarray


@lru_cache(maxsize=4)
def trace_rays(rig: Rig, steepest: float) -> Rays:
    lens = rig.lens
    width, height = lens.size
    pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), -1)
    optical = lens.unproject(pixels)
    lit = np.isfinite(optical[..., 2])
    from_centre = np.hypot(pixels[..., 0] - lens.cx, pixels[..., 1] - lens.cy)
    inscribed = from_centre < min(width, height) / 2 - _PADDING
    if np.nanmin(optical[inscribed, 2]) < 0:  # A lens that sees past 90° draws a circle.
        lit &= inscribed
    x, y, z = np.moveaxis(np.where(lit[..., None], optical @ rig.mount.matrix.T, 1), -1, 0)
    level = np.maximum(np.hypot(x, y), 1e-4)
    x, y, slope = (np.ascontiguousarray(part / level, np.float32) for part in (x, y, -z))
    return Rays(x, y, np.where(lit & (slope < steepest), slope, np.float32(-1e3)), slope, lit)


class Canvas:
    """`light` is the illumination's colour and strength. Places are in the robot's frame."""

    def __init__(self, image: np.ndarray, rig: Rig, rays: Rays, light: np.ndarray) -> None:
        self.image, self.rig, self.rays, self.light = image, rig, rays, light

    def window(self, pixels: np.ndarray) -> Window | None:
        """The box of the image round these points, so that no other pixel is traced."""
        points = pixels.reshape(-1, 2)
        points = points[np.isfinite(points[:, 0])]
        if not len(points):
            return None
        left, top = np.maximum(points.min(0) - _PADDING, 0).astype(int)
        right, bottom = np.minimum(points.max(0) + _PADDING, self.rig.lens.size).astype(int)
        if right - left < 2 or bottom - top < 2:
            return None
        return slice(top, bottom), slice(left, right)

    def lay(self, window: Window, colour: np.ndarray, shade: np.ndarray, cover: np.ndarray) -> None:
        """Blend in linear light, as a sensor does. `colour` is a reflectance."""
        behind = cv2.LUT(self.image[window], TO_LINEAR)
        front = cv2.merge([shade * float(channel) for channel in colour * self.light])
        blend = cv2.sqrt(cv2.blendLinear(front, behind, cover, 1 - cover))
        self.image[window] = cv2.LUT(cv2.convertScaleAbs(blend, alpha=255), _FROM_ROOT)


def coverage(inside: np.ndarray) -> np.ndarray:
    """Each pixel's share of a shape, from any function that is positive inside it.

    The function over its gradient is the distance to the edge in pixels. The ramp is two
    pixels wide, about that of a lens in good focus.
    """
    across, down = (cv2.Sobel(inside, -1, dx, 1 - dx, ksize=1) for dx in (1, 0))
    ramp = inside / (cv2.magnitude(across, down) + np.float32(1e-9))
    return np.asarray(np.clip(ramp + np.float32(0.5), 0, 1))
