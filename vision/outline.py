"""A body's silhouette, as a fixed list of points on it.

The two vertical edges lie on the tangents. Below them the near rim of the base closes the
outline; above them the far rim of the lid runs until it passes behind the turret.
"""

import numpy as np

from vision.body import Body

_SIDE, _BASE, _LID = 8, 12, 4
COUNT = 2 * _SIDE + _BASE + 2 * _LID
LEFT = slice(0, _SIDE)
RIGHT = slice(_SIDE, 2 * _SIDE)
BASE = slice(2 * _SIDE, 2 * _SIDE + _BASE)
LID = slice(2 * _SIDE + _BASE, COUNT)

_SIGNS = np.array([[1], [-1]])
_up_the_side = np.linspace(0.15, 0.92, _SIDE)
_round_the_lid = np.linspace(0.3, 1, _LID)
_LID_END = np.radians(128)

# Each point's angle about the body's axis, from the side that faces the lens, is
# _OF_TANGENT times the tangent point's angle, plus _PLUS. _RISE is 0 at the base, 1 at the lid.
_OF_TANGENT = np.r_[
    np.repeat([1, -1], _SIDE),
    np.linspace(-0.72, 0.72, _BASE),
    (_SIGNS * (1 - _round_the_lid)).ravel(),
]
_PLUS = np.r_[np.zeros(2 * _SIDE + _BASE), (_SIGNS * _round_the_lid * _LID_END).ravel()]
_RISE = np.r_[_up_the_side, _up_the_side, np.zeros(_BASE), np.ones(2 * _LID)]

ON_SIDE = np.arange(COUNT) < 2 * _SIDE
ON_BASE = _RISE == 0
# Whether a point's outside is counter-clockwise of it or above it (+1), or the reverse.
OUTWARD = np.ones(COUNT)
OUTWARD[RIGHT] = OUTWARD[BASE] = -1


def ground(body: Body, centres: np.ndarray) -> np.ndarray:
    """The floor under each point, (..., COUNT), for bodies whose centres are (...)."""
    centre = centres[..., None]
    distance = abs(centre)
    tangent = np.arccos(np.minimum(body.radius / distance, 1))
    turn = np.exp(-1j * (_OF_TANGENT * tangent + _PLUS))
    return np.asarray(centre * (1 - body.radius / distance * turn))


def heights(body: Body) -> np.ndarray:
    """Each point's height above the floor."""
    return np.asarray(body.clearance + _RISE * (body.height - body.clearance))
