"""A second way to find a near robot, which needs no colour: by its tag.

It finds a body that is black against the light, or the floor's own colour, or so close that
only its lid is in the frame.
"""

import cmath
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from vision.compiled import Codes, Mask, compiled, single
from vision.field import sample
from vision.robots.candidate import Candidate
from vision.robots.search.panorama import COLUMN_STEP, Panorama
from vision.robots.search.templates import MAX_PITCH, MIN_RADII
from vision.robots.turret.patch import view
from vision.robots.turret.reader import SURE_MATCH, TurretReader
from vision.robots.turret.tags import read_tags
from vision.robots.viewpoint import Viewpoint
from vision.shades import BLACK, shade_of

# A body farther off is left to the search by colour.
_FARTHEST_RADII = 10
# The least texture that is worth decoding, as a share of the brightness plus _DARK codes.
_LEAST_TEXTURE, _DARK = 0.17, 20
# Nearer than this a tag's cells span several of the panorama's, and its texture is coarser.
_FINEST_RADII = 4
# Texture is pooled in blocks of this many cells a side, and then over about a turret.
_BLOCK, _TURRET_BLOCKS = 4, (5, 3)
# A crop's side in pixels and in turret widths, which allows for a rough guess of its place.
_CROP_PX, _CROP_TURRETS = 96, 2.2
_MIDDLE = slice(3 * _CROP_PX // 8, 5 * _CROP_PX // 8)
# A spot is rough, so a tag is matched at these shares of its range, and these turrets aside.
_FARTHER, _ASIDE = np.array([[0.93], [1.02], [1.12]]), np.array([-0.2, 0, 0.2])
# A body's colour is read at these angles round its near side.
_NEAR_SIDE = np.exp(1j * np.linspace(-1.2, 1.2, 9))
_NOBODY = np.zeros(0, complex)


class TaggedTurret(NamedTuple):
    id: int
    candidate: Candidate


def textured_spots(panorama: Panorama, picture: np.ndarray, free: np.ndarray) -> Iterator[complex]:
    """Where a turret would stand that explained each patch of texture, the strongest first."""
    body, drop = panorama.field.body, panorama.field.turret_drop
    farthest, nearest = (body.radius * radii for radii in (_FARTHEST_RADII, MIN_RADII))
    bottom = min(panorama.rows, int(panorama.row(drop / (nearest - body.turret / 2))) + 1)
    blocks = round((bottom - float(panorama.row(drop / farthest))) / _BLOCK)
    if (blocks := min(blocks, bottom // _BLOCK)) < 1:
        return
    top = bottom - _BLOCK * blocks
    pooled = _pooled(picture[top:bottom], cv2.erode(free[top:bottom], np.ones((3, 3), np.uint8)))
    across, down, green = cv2.split(cv2.blur(pooled, _TURRET_BLOCKS))
    texture = np.minimum(across, down) / (green + _DARK)
    fronts = drop / panorama.slope(top + _BLOCK * (np.arange(len(texture)) + 0.5))
    texture *= np.maximum(_FINEST_RADII * body.radius / fronts, 1)[:, None] ** 0.7
    if texture.max() < _LEAST_TEXTURE:
        return
    peaks = np.argwhere(texture >= np.maximum(cv2.dilate(texture, np.ones((5, 9))), _LEAST_TEXTURE))
    for row, column in sorted(peaks.tolist(), key=lambda at: -texture[at[0], at[1]]):
        yield cmath.rect(fronts[row] + body.turret / 2, COLUMN_STEP * _BLOCK * (column + 0.5))


@compiled
def _pooled(picture: Codes, usable: Mask) -> np.ndarray:
    """Each block's mean change over two columns and over two rows, and its mean green."""
    rows, columns = usable.shape
    # The darkest channel, so that only white and black make texture.
    pale = np.empty((rows, columns), np.int32)
    for row in range(rows):
        for column in range(columns):
            blue, green, red = (
                picture[row, column, 0],
                picture[row, column, 1],
                picture[row, column, 2],
            )
            pale[row, column] = min(blue, green, red)
    pooled = np.zeros((rows // _BLOCK, columns // _BLOCK, 3), single)
    for row in range(rows):
        for block in range(columns // _BLOCK):
            across = down = green = 0
            for column in range(block * _BLOCK, (block + 1) * _BLOCK):
                if usable[row, column]:
                    across += abs(pale[row, column] - pale[row, column - 2])
                    down += abs(pale[row, column] - pale[row - 2, column])
                    green += picture[row, column, 1]
            for channel, total in enumerate((across, down, green)):
                pooled[row // _BLOCK, block, channel] += total / _BLOCK**2
    return pooled


def read_spot(image: np.ndarray, viewpoint: Viewpoint, spot: complex) -> TaggedTurret | None:
    """The turret near `spot`, placed by the size of its tag, if it has one at the right height."""
    body, toward = viewpoint.body, spot / abs(spot)
    drop = viewpoint.lens_height - body.turret_middle
    distance, side = abs(spot) - body.turret / 2, _CROP_TURRETS * body.turret
    crop, _ = view(image, viewpoint, spot, 0.0, _NOBODY, _CROP_TURRETS, _CROP_PX)
    grey = cv2.cvtColor(crop, cv2.COLOR_BGR2GRAY)
    # Stretched by its middle alone, since the turret may be dark against a window.
    darkest, lightest, *_ = cv2.minMaxLoc(grey[_MIDDLE, _MIDDLE])
    gain = 255 / max(lightest - darkest, 1)
    tags = read_tags(cv2.addWeighted(grey, gain, grey, 0, -gain * darkest))
    if not tags:
        return None
    tag = max(tags, key=lambda each: cv2.contourArea(each.corners.astype(np.float32)))
    left, up = (side * (0.5 - tag.corners[tag.corners[:, 0].argsort()] / (_CROP_PX - 1))).T
    # The crop is an upright plane, so each upright edge of the tag gives its own distance.
    scales = body.tag / np.maximum(abs(np.diff(up.reshape(2, 2))[:, 0]), 1e-3)
    ends = (distance + 1j * left.reshape(2, 2).mean(1)) * scales
    inward = 1j * (ends[1] - ends[0])
    centre = ends.mean() + body.turret / 2 * inward / abs(inward)
    pitch = np.arctan2(drop, ends.real.mean()) - np.arctan2(drop - up.mean(), distance)
    if abs(pitch) > 1.5 * MAX_PITCH:
        return None
    return TaggedTurret(tag.id, _body_at(image, viewpoint, complex(centre * toward), float(pitch)))


def match_spot(
    image: np.ndarray, viewpoint: Viewpoint, reader: TurretReader, spot: complex
) -> Candidate | None:
    """Roughly where a very near robot stands whose tag is too covered up to be decoded."""
    body = viewpoint.body
    if abs(spot) > _FINEST_RADII * body.radius:
        return None
    centres = (spot * (_FARTHER + 1j * body.turret / abs(spot) * _ASIDE)).ravel().tolist()
    guesses = [Candidate(centre, 0.0, BLACK, bare=True) for centre in centres]
    matches = [reader.read(image, viewpoint, guess, _NOBODY).match for guess in guesses]
    if max(matches) < SURE_MATCH:
        return None
    return _body_at(image, viewpoint, centres[matches.index(max(matches))], 0.0)


def _body_at(image: np.ndarray, viewpoint: Viewpoint, centre: complex, pitch: float) -> Candidate:
    """With the median colour of where its side should be."""
    body = viewpoint.body
    ground = centre * (1 - body.radius / abs(centre) * _NEAR_SIDE)
    z = body.clearance + 0.85 * (body.height - body.clearance) + pitch * abs(ground)
    pixels, shows = viewpoint.project(ground, z)
    codes = sample(image, pixels[shows] if shows.any() else pixels).tolist()
    x, y, light = np.sort([shade_of(tuple(each)) for each in codes], 0)[len(codes) // 2].tolist()
    return Candidate(centre, pitch, (x, y, light), bare=True)
