"""A calibration board, waved about in front of a simulated lens."""

from collections.abc import Iterator

import cv2
import numpy as np

from calibration.lens import Lens
from calibration.rig import Mount, Rig
from sim_backend.render import solids
from sim_backend.render.canvas import Canvas, trace_rays

_HEIGHT = 1.0


def board_shots(
    lens: Lens, mirrored: bool, picture: np.ndarray, width: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Endless frames, each with the board at another place and tilt. `width` is in metres."""
    rig = Rig(lens, Mount(_HEIGHT, (0, 0, 0), mirrored))
    rays, margin = trace_rays(rig, np.inf), picture.shape[1] // 12
    texture = np.pad(0.04 + picture / 265, margin, constant_values=1).astype(np.float32)
    size = np.array(texture.shape[::-1]) * width / picture.shape[1]
    lit = np.argwhere(rays.lit)[:, ::-1]
    while True:
        toward = rig.rays(lit[rng.integers(len(lit))])
        distance = size.max() * lens.pixels_per_radian[0] / min(lens.size) * rng.uniform(1.4, 2.6)
        normal = toward + rng.normal(0, 0.3, 3)
        right = np.cross(normal, rng.normal(size=3))
        right, down = (v / np.linalg.norm(v) for v in (right, np.cross(normal, right)))
        right, down = right * size[0], down * size[1]
        corner = solids.point(0j, _HEIGHT) + distance * toward - (right + down) / 2
        image = np.where(rays.lit, 110, 0).astype(np.uint8)[..., None].repeat(3, 2)
        face = solids.Face(corner, right, down, texture)
        solids.faces(Canvas(image, rig, rays, np.ones(3)), [face], np.full(3, 1.1), 0j)
        noise = rng.standard_normal(image.shape[:2], np.float32)[..., None]
        yield cv2.convertScaleAbs(cv2.GaussianBlur(image, (0, 0), 0.7) + 1.5 * noise)
