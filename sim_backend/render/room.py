"""What surrounds the robots: a floor, walls, and the light that falls on a body."""

import cmath
import math
from typing import NamedTuple

import cv2
import numpy as np

from vision.compiled import Planes, inlined
from vision.numerics import angle, clipped
from vision.shades import BLACK, Triple, blend, interpolated, pixel

TEXELS_PER_METRE = 128
_TEXELS = 256
_WALL = (0.5, 0.46, 0.44)
# Where a photograph is taken to have been made, above the middle of the floor, in metres.
_TRIPOD_HEIGHT = 1.4
# The floor of a large room's photograph carries on up the round wall. With no foot to be seen, the
# scan would take it all for a wall, so this many metres of the wall get this share of the light.
_SKIRTING_HEIGHT, _SKIRTING_SHADE = 0.2, 0.25


class Lighting(NamedTuple):
    """How bright a white surface is, in linear light, as factors on the B, G, R `colour`.

    An upright one has `ambient`, plus or minus `direct` as it faces toward or away from that
    horizontal vector. A level one has `from_above`.
    """

    ambient: float = 0.55
    direct: complex = cmath.rect(0.25, 2.2)
    from_above: float = 0.9
    colour: Triple = (1.0, 1.0, 1.0)


class Room(NamedTuple):
    """The walls keep `wall_at` metres from the camera, so a team can never leave the room.

    `picture`, in linear B, G, R, is a panorama; or else a square of floor that repeats, whose mean
    is `far_floor`.
    """

    picture: Planes
    is_panorama: bool
    wall_at: float
    lighting: Lighting = Lighting()
    far_floor: Triple = (0.0, 0.0, 0.0)


def tiled_room() -> Room:
    """Half-metre tiles with a mottle, and plain walls. It is the same for every robot and seed."""
    tiles = np.indices((_TEXELS, _TEXELS)) // (_TEXELS // 4)
    mottle = cv2.blur(np.random.default_rng(0).standard_normal((_TEXELS, _TEXELS)), (3, 3))
    grey = np.where(tiles.sum(0) % 2, 0.34, 0.2) * (1 + 0.2 * mottle)
    floor = grey[..., None] * [0.94, 1.0, 1.04]
    return Room(floor.astype(np.float32), False, 6.0, far_floor=tuple(floor.mean((0, 1)).tolist()))


@inlined
def radiance(room: Room, x: float, y: float, z: float, reach: float) -> Triple:
    """At a point of the floor or the walls, seen from `reach` away."""
    if room.is_panorama:
        rows, columns, _ = room.picture.shape
        across = 0.5 + angle(-x, y) / math.tau
        down = angle(z - _TRIPOD_HEIGHT, math.sqrt(x * x + y * y)) / math.pi
        place = complex(across * (columns - 1.001), down * (rows - 1.001))
        shade = 1 - _SKIRTING_SHADE if 1e-3 < z < _SKIRTING_HEIGHT else 0.0
        return blend(interpolated(room.picture, place + 1e-4), BLACK, shade)
    if z > 1e-3:
        return _WALL
    row, column = (round(y * TEXELS_PER_METRE) % _TEXELS, round(x * TEXELS_PER_METRE) % _TEXELS)
    # Far off, the texture would alias, so it fades into its mean.
    textured = clipped(1.3 - reach / 1.5, 0.0, 1.0)
    return blend(room.far_floor, pixel(room.picture, row, column), textured)
