"""The shapes that the renderer can draw. Places are in the robot's frame, in metres.

For one ray, each gives how far `inside` its outline that passes, in any smooth measure; how
brightly it is lit there; and for a box, the place on its texture.
"""

import math
from typing import Annotated, Any, NamedTuple

import numba
import numpy as np

from sim_backend.render.room import Lighting
from vision.compiled import inlined
from vision.numerics import clipped, length
from vision.shades import Triple

CYLINDER, BOX, CONE, BALL = range(4)
PLAIN = -1


class Solid(NamedTuple):
    """`size` is a radius or a half-width, and `colour` a reflectance.

    A box is `facing` along a unit vector, and its sides may have a `texture`.
    """

    kind: int
    centre: complex
    size: float
    low: float
    high: float
    colour: Triple
    facing: complex = 1 + 0j
    texture: int = PLAIN


# The same fields, for handing many to compiled code at once.
RECORD = np.dtype("i8, c16, f8, f8, f8, (3,)f8, c16, i8")
Records = Annotated[np.ndarray, numba.from_dtype(RECORD)[::1]]
Hit = tuple[float, float, float, float]


@inlined
def solid_of(record: Any) -> Solid:
    colour = record.f5[0], record.f5[1], record.f5[2]
    return Solid(
        record.f0, record.f1, record.f2, record.f3, record.f4, colour, record.f6, record.f7
    )


@inlined
def cylinder(solid: Solid, way: complex, slope: float, lens: float, light: Lighting) -> Hit:
    """`way` is the ray seen from above, and `lens` the height that it starts from."""
    centre, radius = solid.centre * way.conjugate(), solid.size
    along, across = centre.real, centre.imag
    depth = math.sqrt(max(radius**2 - across**2, 0))
    sun = light.direct * solid.centre.conjugate() * (1 / (radius * length(solid.centre)))
    side = light.ambient - depth * sun.real - across * sun.imag
    drops = slope * (along - depth), slope * (along + depth)
    inside, shade = _capped(solid, drops, radius - abs(across), side, lens, light)
    return inside, shade, 0.0, 0.0


@inlined
def box(solid: Solid, way: complex, slope: float, lens: float, light: Lighting) -> Hit:
    """A texture runs from 0 to 1 across and down each side. The two that show lie side by side."""
    half, into = solid.size, solid.facing.conjugate()
    start, step, sun = -solid.centre * into, way * into + (1e-12 + 1e-12j), light.direct * into
    # In the box's own frame each ray enters and leaves two slabs, and is inside while in both.
    middle_x, reach_x = -start.real / step.real, abs(half / step.real)
    middle_y, reach_y = -start.imag / step.imag, abs(half / step.imag)
    near, far = (
        max(middle_x - reach_x, middle_y - reach_y),
        min(middle_x + reach_x, middle_y + reach_y),
    )
    sign_x, sign_y = math.copysign(1, start.real), math.copysign(1, start.imag)
    if middle_x - reach_x > middle_y - reach_y:
        across = sign_x * (start.imag + near * step.imag) / (2 * half) + (sign_x != sign_y)
        side = light.ambient + sign_x * sun.real
    else:
        across = -sign_y * (start.real + near * step.real) / (2 * half) + (sign_x == sign_y)
        side = light.ambient + sign_y * sun.imag
    inside, shade = _capped(solid, (slope * near, slope * far), far - near, side, lens, light)
    return (
        inside,
        shade,
        across + 0.5,
        (slope * near - lens + solid.high) / (solid.high - solid.low),
    )


@inlined
def cone(solid: Solid, way: complex, slope: float, lens: float, light: Lighting) -> Hit:
    """Drawn as its upright section and its base, which is close for a low camera."""
    centre, radius = solid.centre * way.conjugate(), solid.size
    z, across = lens - slope * centre.real, centre.imag
    section = min(radius * (1 - z / solid.high) - abs(across), z)
    base = radius - length(complex(z / max(slope, 1e-3), across))
    shade = light.ambient + length(light.direct) * clipped(across / radius, -1.0, 1.0)
    return max(section, base), shade, 0.0, 0.0


@inlined
def ball(solid: Solid, way: complex, slope: float, lens: float, light: Lighting) -> Hit:
    centre, radius = solid.centre * way.conjugate(), solid.size
    above = (lens - radius - slope * centre.real) / math.sqrt(1 + slope**2)
    shade = light.ambient + length(light.direct) * clipped(above / radius, -1.0, 1.0)
    return radius - length(complex(above, centre.imag)), shade, 0.0, 0.0


@inlined
def _capped(
    solid: Solid,
    drops: tuple[float, float],
    within: float,
    side: float,
    lens: float,
    light: Lighting,
) -> tuple[float, float]:
    """For an upright solid with a flat top.

    `drops` are how far the ray has fallen where it enters and leaves the solid's footprint,
    and `within` is positive where it crosses that footprint at all.
    """
    base, top = lens - solid.low, lens - solid.high
    on_top = clipped((top - drops[0]) * 400 / length(solid.centre) + 0.5, 0.0, 1.0)
    return min(base - drops[0], drops[1] - top, within), side + on_top * (light.from_above - side)
