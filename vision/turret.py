"""The white, tagged cube on a body: proof of a robot, a white reference, and a name."""

from dataclasses import dataclass

import cv2
import numpy as np

from vision.body import Body
from vision.colour import TO_LINEAR
from vision.field import Field, sample
from vision.tags import read_tags

_CROP = 80
_CROP_TURRETS = 1.6
_GRID = 9
# In turrets from the middle of the near face. The grid stops short of the top, which is lit
# far more brightly than the sides.
_across = np.tile(np.linspace(-0.44, 0.44, _GRID), _GRID)
_up = np.repeat(np.linspace(-0.44, 0.26, _GRID), _GRID)
# How far forward of the axis each point can be, and still be inside a turret of any heading.
_forward = np.minimum(0.5, np.sqrt(0.5) - abs(_across))
_KNOTS = np.linspace(-0.5, 0.5, 9)
# Spreads a coarse grid of projected points over the crop, so few need projecting.
_SPREAD = np.maximum(1 - abs(np.linspace(0, 8, _CROP)[:, None] - np.arange(9)), 0)


@dataclass(frozen=True)
class Turrets:
    """What stands on each body. `white` is in linear light; `span` is a width in pixels."""

    in_view: np.ndarray
    plausible: np.ndarray
    white: np.ndarray
    span: np.ndarray


def inspect(
    image: np.ndarray, field: Field, centres: np.ndarray, lifts: np.ndarray, gains: np.ndarray
) -> Turrets:
    """Look on each lid for something colourless that alternates between bright and dark."""
    body = field.body
    toward = (centres / abs(centres))[:, None]
    ground = centres[:, None] + toward * (body.turret * (1j * _across - _forward))
    z = body.height + lifts[:, None] + body.turret * (0.5 + _up)
    pixels = field.pixels(ground, z)
    visible = field.shows(ground, z, pixels)
    # Moved forward, the points escape their own turret but not a nearer one.
    clear = ground - toward * (0.6 * body.turret)
    visible &= ~body.hides(centres, clear, z, field.lens_height, body.turret_reach)
    light = cv2.LUT(sample(image, pixels), TO_LINEAR)

    green, bright = light[..., 1], visible
    for _ in range(2):
        bright = bright & (green >= _mean(green, bright)[:, None])
    balance = gains**2.2
    in_view = 2 * visible.sum(1) >= _GRID**2
    white = (bright[:, None] @ light)[:, 0] / np.maximum(bright.sum(1), 1)[:, None] + 1e-6
    white[~in_view] = 1 / balance

    blue, green, red = (light / white[:, None]).transpose(2, 0, 1)
    on_tag = visible & (_up > -0.25)
    tint = _mean(np.maximum(abs(blue - green), abs(red - green)), on_tag)
    side_by_side = on_tag[:, 1:] & on_tag[:, :-1] & (_across[1:] > _across[:-1])
    texture = _mean(abs(green[:, 1:] - green[:, :-1]), side_by_side)
    # A tag only a few pixels wide blurs toward grey, and takes on the colours round it.
    span = abs(pixels[:, _GRID - 1] - pixels[:, 0])
    pale = white * balance
    plausible = (
        (texture > np.minimum(0.0055 * span, 0.15))
        & (tint < 0.1 + 2.5 / (span + 1))
        & (pale.min(1) > 0.45 * pale.max(1))
    )
    return Turrets(in_view, plausible, white, span)


def _mean(values: np.ndarray, where: np.ndarray) -> np.ndarray:
    return np.asarray((values * where).sum(1) / (where.sum(1) + 1e-3))


def read_name(image: np.ndarray, field: Field, centre: complex, lift: float) -> int | None:
    """The id on the turret of the body at `centre`, if it can be read."""
    patch = _crop(image, field, centre, lift)
    patch = cv2.normalize(patch, patch, 0, 255, cv2.NORM_MINMAX)
    sharpened = cv2.addWeighted(patch, 2.5, cv2.GaussianBlur(patch, (0, 0), 2), -1.5, 0)
    for attempt in (patch, sharpened):
        names = {tag.id for tag in read_tags(attempt) if _is_own_tag(field.body, tag.corners)}
        if len(names) == 1:
            return names.pop()
    return None


def _is_own_tag(body: Body, corners: np.ndarray) -> bool:
    """A tag on a nearer or farther turret has another size, or sits off centre."""
    in_turrets = (corners / _CROP - 0.5) * _CROP_TURRETS
    across, down = abs(in_turrets.mean(0))
    side = np.linalg.norm(in_turrets - np.roll(in_turrets, 1, 0), axis=1).max()
    return bool(across < 0.52 and down < 0.3 and 0.8 < side * body.turret / body.tag < 1.2)


def _crop(image: np.ndarray, field: Field, centre: complex, lift: float) -> np.ndarray:
    """The turret in grey, as an upright pinhole camera aimed at it would see it. Never mirrored."""
    body = field.body
    middle = body.height + lift + body.turret / 2
    toward = centre / abs(centre)
    dip = np.arctan2(field.lens_height - middle, abs(centre))
    # Sized at the near face, so that a tag has the same size in the crop at any range.
    side = _CROP_TURRETS * body.turret / (1 - body.turret / 2 / abs(centre))
    right, down = side * _KNOTS, side * _KNOTS[:, None]
    ground = centre - toward * (1j * right + down * np.sin(dip))
    knots = field.pixels(ground, middle - down * np.cos(dip))
    patch = sample(image, _SPREAD @ knots @ _SPREAD.T, cv2.INTER_CUBIC)
    return cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY)
