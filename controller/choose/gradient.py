"""Eq. 10 on a robot: each edge has a constant gain, and nothing else changes its form."""

import cmath
import math
from collections.abc import Mapping

from controller import law, rigidity
from controller.shape import Shape
from controller.steer.wheels import limited

# Noise or a lens error can read θ ≥ 60°, where the law changes sign and pulls. Such a reading is
# taken to be this range, at which it pushes.
_CLOSEST_RADII = 2.01
# The push is unbounded at contact. Times K, this limits the speed even of an ideal robot.
_STRONGEST_RADII = 10.0


class Gradient:
    """Bare, an edge of 8 radii is a thousand times weaker than one of 3. An edge's gain is the
    inverse of its stiffness at the wanted length, so that all settle alike near the shape.
    """

    def __init__(self, shape: Shape, me: int) -> None:
        self.lengths = {other: shape.length(me, other) for other in shape.neighbours(me)}
        self.edge_gains = {other: 1 / law.stiffness(d, 1) for other, d in self.lengths.items()}
        self._cos_wanted = {other: shape.cos_wanted(me, other) for other in self.lengths}
        # The rate of the shape's stiffest mode at K = 1, which is what limits K.
        self.fastest_rate = rigidity.rate_range(shape, weighted=True)[1]

    def descent(self, offsets: Mapping[int, complex]) -> complex:
        """−Σ gain·u_ij, for the neighbours at these `offsets`. Times K, it is a velocity."""
        total = 0j
        for other, offset in offsets.items():
            distance, bearing = cmath.polar(offset)
            half = math.asin(1 / max(distance, _CLOSEST_RADII))
            left, right = cmath.rect(1, bearing + half), cmath.rect(1, bearing - half)
            u = law.gradient_from_bearings(left, right, self._cos_wanted[other])
            total -= self.edge_gains[other] * u
        return limited(total, _STRONGEST_RADII)
