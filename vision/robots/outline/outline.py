"""The edge of a body's colour, as a fixed list of points on it.

The two vertical edges lie on the tangents, and the near rim of the base closes the outline below
them. Above, a coloured lid ends at its far rim, which passes behind the turret. With a bare lid
the colour ends at the near rim.
"""

import numpy as np

from vision.body import Body
from vision.compiled import inlined
from vision.numerics import turned

# Points on each vertical edge, on the base, and on each half of the lid's rim.
SIDE_POINTS, _BASE, _LID = 12, 12, 4
COUNT = 2 * SIDE_POINTS + _BASE + 2 * _LID
LEFT, RIGHT = slice(0, SIDE_POINTS), slice(SIDE_POINTS, 2 * SIDE_POINTS)
BASE = slice(2 * SIDE_POINTS, 2 * SIDE_POINTS + _BASE)
LID = slice(2 * SIDE_POINTS + _BASE, COUNT)

_SIGNS = np.array([[1], [-1]])
_up_the_side = np.linspace(0.12, 0.92, SIDE_POINTS)
_round_the_lid = np.linspace(0.3, 1, _LID)
# The lid's rim is followed this far round. Farther on, the turret hides it.
_LID_END = np.radians(128)

# Each point's angle about the body's axis, from the side that faces the lens, is _OF_TANGENT
# times the tangent point's angle, plus _PLUS. Row 0 is for a coloured lid, and row 1 for a bare.
_below = np.r_[np.repeat([1, -1], SIDE_POINTS), np.linspace(-0.72, 0.72, _BASE)]
_OF_TANGENT = np.array(
    [
        np.r_[_below, (_SIGNS * (1 - _round_the_lid)).ravel()],
        np.r_[_below, np.linspace(-0.75, 0.75, 2 * _LID)],
    ]
)
_PLUS = np.zeros((2, COUNT))
_PLUS[0, LID] = (_SIGNS * _round_the_lid * _LID_END).ravel()
# 0 at the base, 1 at the lid.
_RISE = np.r_[_up_the_side, _up_the_side, np.zeros(_BASE), np.ones(2 * _LID)]

ON_SIDE = np.arange(COUNT) < 2 * SIDE_POINTS
ON_BASE = _RISE == 0
# Whether a point's outside is counter-clockwise of it or above it (+1), or the reverse.
OUTWARD = np.ones(COUNT)
OUTWARD[RIGHT] = OUTWARD[BASE] = -1
# The points that are left when no side is hidden, when the left is, and when the right is.
UNHIDDEN = np.array(
    [np.ones(COUNT, bool), *(side * (_OF_TANGENT[0] + _PLUS[0]) < 0.3 for side in (1, -1))]
)


@inlined
def point_on(body: Body, n: int, bare: bool, tangent: float) -> tuple[complex, float]:
    """From the axis to point n, for a body that stands along x; and its height above the floor.

    `tangent` is the tangent point's angle.
    """
    around = _OF_TANGENT[int(bare), n] * tangent + _PLUS[int(bare), n]
    height = body.clearance + _RISE[n] * (body.height - body.clearance)
    return -body.radius * turned(-around), height
