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
_across, _up = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-0.44, 0.44, _GRID)] * 2))
_KNOTS = np.linspace(-0.5, 0.5, 9)
# Spreads a coarse grid of projected points over the crop, so few need projecting.
_SPREAD = np.maximum(1 - abs(np.linspace(0, 8, _CROP)[:, None] - np.arange(9)), 0)


@dataclass(frozen=True)
class Turret:
    """What stands on one body. `white` is in linear light."""

    in_view: bool
    plausible: bool
    white: np.ndarray


def inspect(
    image: np.ndarray, field: Field, centres: np.ndarray, lifts: np.ndarray, gains: np.ndarray
) -> list[Turret]:
    """Look on each lid for something colourless that is part bright and part dark."""
    body = field.body
    toward = (centres / abs(centres))[:, None]
    ground = centres[:, None] + toward * body.turret * (1j * _across - 0.5)
    z = body.height + lifts[:, None] + body.turret * (0.5 + _up)
    pixels = field.pixels(ground, z)
    visible = field.shows(ground, z, pixels)
    # Moved forward, the points escape their own turret but not a nearer one.
    clear = ground - toward * body.turret / 2
    visible &= ~body.hides(centres, clear, z, field.lens_height, body.turret_reach)
    light = cv2.LUT(sample(image, pixels), TO_LINEAR)
    spans = abs(pixels[:, _GRID - 1] - pixels[:, 0]).tolist()
    balance = gains**2.2
    return [
        _judge(own[mask], balance, span)
        for own, mask, span in zip(light, visible, spans, strict=True)
    ]


def _judge(light: np.ndarray, balance: np.ndarray, span_px: float) -> Turret:
    if len(light) < _GRID**2 // 2:
        return Turret(in_view=False, plausible=False, white=1 / balance)
    quarter = len(light) // 4
    ranked = light[light[:, 1].argsort()]
    dark, white = ranked[:quarter].sum(0) / quarter, ranked[-quarter:].sum(0) / quarter + 1e-6
    pale, shade = (white * balance).tolist(), ((dark + 0.08 * white) / white).tolist()
    # A tag only a few pixels wide blurs to grey.
    palest_shade = 0.6 if span_px > 20 else 0.85
    plausible = min(pale) > 0.4 * max(pale) and max(shade) < min(palest_shade, 2.2 * min(shade))
    return Turret(in_view=True, plausible=plausible, white=white)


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
