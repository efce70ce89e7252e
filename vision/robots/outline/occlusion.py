"""A side that is really the edge of something in front, such as a door frame.

Taken for a side, it would make the robot seem narrower, and so farther off. But a body's side
ends at its base, while a nearer thing's edge runs on down to that thing's own foot.
"""

import cmath
import math

from vision.compiled import Image, compiled, inlined
from vision.numerics import length, turned
from vision.robots.candidate import Candidate
from vision.robots.viewpoint import Viewpoint, seen_at
from vision.shades import distance, interpolated, shade_of

# In radii: the heights at which a side's line is read, on the body or under the floor;
# and how far inside and outside that line.
_HEIGHTS, _ASIDE = (0.4, -0.25, -0.4, -0.55, 0.8), 0.09
# The least step across such an edge, as a difference between shades.
_LEAST_STEP = 0.06
# The body is then most likely this share nearer than it seemed.
_NEARER = 0.12


@compiled
def cut_side(image: Image, viewpoint: Viewpoint, centre: complex, pitch: float) -> int:
    """1 if the body's left side is such an edge, −1 if its right is, and otherwise 0."""
    cut = 0
    for side in (1, -1):
        cut += side * _runs_on_down(image, viewpoint, centre, pitch, side)
    return cut


@inlined
def _runs_on_down(
    image: Image, viewpoint: Viewpoint, centre: complex, pitch: float, side: int
) -> bool:
    radius = viewpoint.body.radius
    half = math.asin(min(radius / length(centre), 1))
    tangent = centre * math.cos(half) * turned(side * half)
    step, change = math.inf, 0.0
    aside = turned(side * half * _ASIDE)
    for n, height in enumerate(_HEIGHTS):
        z = radius * height + pitch * length(tangent)
        inner, inner_shows = seen_at(viewpoint, tangent * aside.conjugate(), z)
        outer, outer_shows = seen_at(viewpoint, tangent * aside, z)
        outside = shade_of(interpolated(image, outer))
        if n == 0:
            beside_the_body = outside
        change = max(change, distance(outside, beside_the_body))
        if height < 0:
            step = min(step, distance(outside, shade_of(interpolated(image, inner))))
        if not (inner_shows and outer_shows and step > max(_LEAST_STEP, 2 * change)):
            return False
    return True


def behind(body: Candidate, side: int, radius: float) -> Candidate:
    """The body with that side hidden, and its other tangent where it was."""
    half = math.asin(min(radius / abs(body.centre), 1))
    centre = body.centre * cmath.rect(1 - _NEARER, side * half * _NEARER / (1 - _NEARER))
    return body._replace(centre=centre, pitch=0.0, hidden=side)
