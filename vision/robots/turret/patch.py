"""A small square view of a turret, whatever the lens."""

import math

import numpy as np

from vision.compiled import Complexes, Image, allocating, compiled
from vision.numerics import length
from vision.robots.hiding import is_hidden
from vision.robots.viewpoint import Viewpoint, seen_at
from vision.shades import interpolated

# Only a grid of this many knots a side is projected. The pixels between are interpolated.
_KNOTS = 7


@compiled
def view(
    image: Image,
    viewpoint: Viewpoint,
    centre: complex,
    pitch: float,
    front: Complexes,
    turrets: float,
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Of an upright plane through the near face, square to the line of sight and so many `turrets`
    wide. Gives its `size` x `size` codes, and which show past the robots in `front`.
    """
    body, lens_height = viewpoint.body, viewpoint.lens_height
    middle, face = body.height + body.turret / 2, length(centre) - body.turret / 2
    step, mean_reach = turrets * body.turret / (_KNOTS - 1), 2 / math.pi * body.turret
    pixels, shown = np.empty((_KNOTS, _KNOTS), np.complex128), np.empty((_KNOTS, _KNOTS))
    for row, column in np.ndindex(_KNOTS, _KNOTS):
        level = complex(face + pitch * (lens_height - middle), step * (_KNOTS // 2 - column))
        ground, z = centre * level * (1 / length(centre)), middle + step * (_KNOTS // 2 - row)
        pixels[row, column], shows = seen_at(viewpoint, ground, z + pitch * face)
        shown[row, column] = shows and not is_hidden(
            body, front, ground, z, lens_height, mean_reach
        )

    codes, clear = np.empty((size, size, 3), np.uint8), np.empty((size, size), np.uint8)
    scale, places, shares = (_KNOTS - 1) / (size - 1), _widened(pixels, size), _widened(shown, size)
    for row in range(size):
        knot = min(int(row * scale), _KNOTS - 2)
        below = row * scale - knot
        for column in range(size):
            place = (1 - below) * places[knot, column] + below * places[knot + 1, column]
            blue, green, red = interpolated(image, place)
            codes[row, column, 0], codes[row, column, 1] = blue + 0.5, green + 0.5
            codes[row, column, 2] = red + 0.5
            share = (1 - below) * shares[knot, column] + below * shares[knot + 1, column]
            clear[row, column] = share > 0.7
    return codes, clear


@allocating
def _widened(knots: np.ndarray, size: int) -> np.ndarray:
    """Interpolated along each row."""
    wide = np.empty((_KNOTS, size), knots.dtype)
    for column in range(size):
        across = column * (_KNOTS - 1) / (size - 1)
        knot = min(int(across), _KNOTS - 2)
        for row in range(_KNOTS):
            wide[row, column] = knots[row, knot] + (across - knot) * (
                knots[row, knot + 1] - knots[row, knot]
            )
    return wide
