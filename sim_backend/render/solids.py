"""The shapes that the renderer can draw. Places are in the robot's frame, in metres."""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from sim_backend.render.canvas import Canvas, Window, coverage

_RING = np.exp(2j * np.pi * np.arange(32) / 32)
_AMBIENT, _DIRECT, _FROM_ABOVE = 0.55, 0.25, 0.9
_BORDER = np.linspace(0, 1, 9)
_AROUND = np.r_[_BORDER, 1 + 1j * _BORDER, _BORDER[::-1] + 1j, 1j * _BORDER[::-1]]


class Face(NamedTuple):
    """A flat picture, from its top left corner. `texture` is a reflectance, in float32."""

    corner: np.ndarray
    right: np.ndarray
    down: np.ndarray
    texture: np.ndarray


def cylinder(
    canvas: Canvas,
    centre: complex,
    radius: float,
    heights: tuple[float, float],
    colour: np.ndarray,
    sun: complex,
) -> None:
    if not (window := _round_window(canvas, centre, radius, heights)):
        return
    along, across, slope = _past(canvas, window, centre)
    base, lid = (canvas.rig.mount.height - z for z in heights)
    depth = cv2.sqrt(np.maximum(radius**2 - across * across, 0))
    drop_in, drop_out = slope * (along - depth), slope * (along + depth)
    inside = np.minimum(np.minimum(base - drop_in, drop_out - lid), radius - abs(across))
    lit_from = _DIRECT / radius * sun * abs(centre) / centre
    side = _AMBIENT - depth * lit_from.real - across * lit_from.imag
    on_lid = np.clip((lid - drop_in) * (400 / abs(centre)) + 0.5, 0, 1)
    canvas.lay(window, colour, side + on_lid * (_FROM_ABOVE - side), coverage(inside))


def cone(canvas: Canvas, centre: complex, radius: float, height: float, colour: np.ndarray) -> None:
    """Drawn as its upright section and its base, which is close for a low camera."""
    if not (window := _round_window(canvas, centre, radius, (0, height))):
        return
    along, across, slope = _past(canvas, window, centre)
    z = canvas.rig.mount.height - slope * along
    section = np.minimum(radius * (1 - z / height) - abs(across), z)
    base = radius - np.hypot(z / np.maximum(slope, 1e-3), across)
    shade = _AMBIENT + _DIRECT * np.clip(across / radius, -1, 1)
    canvas.lay(window, colour, shade, coverage(np.maximum(section, base)))


def ball(canvas: Canvas, centre: complex, radius: float, colour: np.ndarray) -> None:
    if not (window := _round_window(canvas, centre, radius, (0, 2 * radius))):
        return
    along, across, slope = _past(canvas, window, centre)
    above = (canvas.rig.mount.height - radius - slope * along) / np.hypot(1, slope)
    shade = _AMBIENT + _DIRECT * np.clip(above / radius, -1, 1)
    canvas.lay(window, colour, shade, coverage(radius - np.hypot(above, across)))


def box_faces(
    centre: complex, heading: float, side: float, heights: tuple[float, float], texture: np.ndarray
) -> list[Face]:
    """Four upright faces that carry the texture, and a plain top."""
    low, high = heights
    faces = []
    for quarter in range(4):
        outward = cmath.rect(side / 2, heading + quarter * cmath.pi / 2)
        corner, right = point(centre + outward * (1 - 1j), high), point(2j * outward, 0)
        faces.append(Face(corner, right, point(0j, low - high), texture))
    top = Face(corner + point(-2 * outward, 0), right, point(2 * outward, 0), texture[:1, :1])
    return [*faces, top]


def faces(canvas: Canvas, solid: Sequence[Face], colour: np.ndarray, sun: complex) -> None:
    """The faces of one convex solid that are turned to the camera."""
    lens = point(0j, canvas.rig.mount.height)
    facing = [
        (face, normal)
        for face in solid
        if (normal := _cross(face.down, face.right)) @ (lens - face.corner) > 1e-9
    ]
    if not facing:
        return
    borders = np.array(
        [
            face.corner + _AROUND.real[:, None] * face.right + _AROUND.imag[:, None] * face.down
            for face, _ in facing
        ]
    )
    outlines = canvas.rig.project(borders[..., 0] + 1j * borders[..., 1], borders[..., 2])
    if not (window := canvas.window(outlines)):
        return
    rows, columns = window
    brightness, cover = np.zeros((2, *canvas.rays.x[window].shape), np.float32)
    for (face, normal), outline in zip(facing, outlines, strict=True):
        if not (own := canvas.window(outline)):
            continue
        x, y, z = (normal / np.sqrt(normal @ normal)).tolist()
        shade = _AMBIENT + _DIRECT * (x * sun.real + y * sun.imag) + (_FROM_ABOVE - _AMBIENT) * z
        rays = cv2.merge([canvas.rays.x[own], canvas.rays.y[own], -canvas.rays.slope[own]])
        texture, share = _sample_face(face._replace(corner=face.corner - lens), outline, rays)
        part = np.s_[
            own[0].start - rows.start : own[0].stop - rows.start,
            own[1].start - columns.start : own[1].stop - columns.start,
        ]
        brightness[part] += shade * texture * share
        cover[part] += share
    canvas.lay(window, colour, brightness / (cover + 1e-6), np.minimum(cover, 1))


def point(ground: complex, z: float) -> np.ndarray:
    return np.array([ground.real, ground.imag, z])


def _sample_face(
    face: Face, outline: np.ndarray, rays: np.ndarray
) -> tuple[np.ndarray | float, np.ndarray]:
    """Each ray's reflectance and coverage. One texel is made one pixel, against aliasing."""
    steps = abs(np.diff(outline.view(complex).reshape(4, -1)))
    top, right, bottom, left = np.nansum(steps, axis=1).tolist()
    width, height = (min(int(side) + 1, 2000) for side in (max(top, bottom), max(left, right)))
    to_texel = np.array([[width, 0, -0.5], [0, height, -0.5], [0, 0, 1]])
    to_face = np.linalg.inv(np.array([face.right, face.down, face.corner]).T)
    u, v, w = cv2.split(cv2.transform(rays, to_texel @ to_face))
    w = np.maximum(w, 1e-6)  # Rays that point away land far outside.
    u, v = cv2.divide(u, w), cv2.divide(v, w)
    inside = np.minimum(np.minimum(u + 1, width - u), np.minimum(v + 1, height - v))
    share = np.clip(inside, 0, 1)
    if face.texture.size == 1:
        return face.texture.item(), share
    texels = cv2.resize(face.texture, (width, height), interpolation=cv2.INTER_AREA)
    return cv2.remap(texels, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), share


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """np.cross, which is ten times slower on one pair."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def _round_window(
    canvas: Canvas, centre: complex, radius: float, heights: tuple[float, float]
) -> Window | None:
    return canvas.window(canvas.rig.project(centre + radius * _RING, np.array(heights)[:, None]))


def _past(
    canvas: Canvas, window: Window, centre: complex
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Seen from above: how far along each ray the centre lies, how far beside; and the slope."""
    x, y = canvas.rays.x[window], canvas.rays.y[window]
    along, across = x * centre.real + y * centre.imag, x * centre.imag - y * centre.real
    return along, across, canvas.rays.slope[window]
