"""A small square view of a turret, whatever the lens."""

import math

import numpy as np

from vision.compiled import Complexes, Image, compiled
from vision.numerics import between, length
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
    for row, column in np.ndindex(size, size):
        down, across = row * (_KNOTS - 1) / (size - 1), column * (_KNOTS - 1) / (size - 1)
        for channel, code in enumerate(interpolated(image, between(pixels, down, across))):
            codes[row, column, channel] = code + 0.5
        clear[row, column] = between(shown, down, across).real > 0.7
    return codes, clear
