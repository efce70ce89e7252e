"""The floor, the walls and the robot's own body: drawn small, since nothing is measured on them."""

import cv2
import numpy as np

from calibration.rig import Rig
from sim_backend.render.canvas import Rays
from sim_backend.world import State
from vision.body import Body
from vision.colour import encode

_SHRINK = 4
_TEXELS, _TEXELS_PER_METRE = 256, 128
_WALL_AT = 6.0
_WALL = np.array([0.5, 0.46, 0.44])


class Backdrop:
    """`colour` is the body's reflectance and `light` the illumination, both linear B, G, R.

    `clear` is 1 for each pixel that sees past the robot itself.
    """

    def __init__(
        self, rig: Rig, rays: Rays, body: Body, colour: np.ndarray, light: np.ndarray
    ) -> None:
        (width, height), lens_height = rig.lens.size, rig.mount.height
        self._size = width, height
        small = width // _SHRINK, height // _SHRINK

        def shrink(image: np.ndarray) -> np.ndarray:
            return cv2.resize(image.astype(np.float32), small, interpolation=cv2.INTER_AREA)

        floor = _floor_texture() * light
        self._floor = encode(floor).astype(np.uint8)
        slope = np.maximum(rays.slope, lens_height / _WALL_AT)
        reach = lens_height / slope
        self._ground = shrink(np.dstack([rays.x * reach, rays.y * reach])) * _TEXELS_PER_METRE

        turret = (lens_height - body.turret_top) / slope * np.maximum(abs(rays.x), abs(rays.y))
        kinds = [
            ~rays.lit,
            (turret > 0) & (turret < body.turret / 2),
            (lens_height - body.height) / slope < body.radius,
            reach > 0.999 * _WALL_AT,
        ]
        kind = np.select(kinds, range(len(kinds)), len(kinds))
        self.clear = cv2.resize((kind >= 3).astype(np.uint8), self._size)
        paints = [0 * light, 0.8 * light, 0.9 * colour * light, _WALL * light, floor.mean((0, 1))]
        self._fixed = shrink(encode(np.array(paints)).astype(np.uint8)[kind]).astype(np.uint8)
        # Far off, the texture would alias, so it fades into its mean.
        self._textured = shrink((kind == len(kinds)) * np.clip(1.3 - reach / 1.5, 0, 1))
        self._plain = 1 - self._textured
        self._drawn: tuple[State, np.ndarray] | None = None

    def draw(self, me: State) -> np.ndarray:
        """A move of less than a texel is not worth drawing again."""
        if self._drawn is None or (
            abs(me.place - self._drawn[0].place) + abs(me.heading - self._drawn[0].heading) / 2
            > 1 / _TEXELS_PER_METRE
        ):
            self._drawn = me, self._seen_from(me)
        return self._drawn[1].copy()

    def _seen_from(self, me: State) -> np.ndarray:
        cos, sin = np.cos(me.heading), np.sin(me.heading)
        x, y = (part * _TEXELS_PER_METRE for part in (me.place.real, me.place.imag))
        u, v = cv2.split(cv2.transform(self._ground, np.array([[cos, -sin, x], [sin, cos, y]])))
        # OpenCV's own wrapping is several times slower than this.
        u, v = (part - _TEXELS * np.floor(part / _TEXELS) for part in (u, v))
        floor = cv2.remap(self._floor, u, v, cv2.INTER_NEAREST, borderMode=cv2.BORDER_WRAP)
        small = cv2.blendLinear(floor, self._fixed, self._textured, self._plain)
        width, height = self._size
        return cv2.resize(small, (width, (height + 1) // 2)).repeat(2, axis=0)[:height]


def _floor_texture() -> np.ndarray:
    """Half-metre tiles with a mottle. It is the same floor for every robot and seed."""
    tiles = np.indices((_TEXELS, _TEXELS)) // (_TEXELS // 4)
    mottle = cv2.blur(np.random.default_rng(0).standard_normal((_TEXELS, _TEXELS)), (3, 3))
    grey = np.where(tiles.sum(0) % 2, 0.34, 0.2) * (1 + 0.2 * mottle)
    return np.asarray(grey[..., None] * [0.94, 1.0, 1.04])
