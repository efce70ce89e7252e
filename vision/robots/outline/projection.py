"""An outline in the image, and how it moves with the six numbers that place it.

Two of those are wanted: range and bearing. Four absorb what is not known: the camera's pitch
toward the body and roll about it, an error in the lens's height, and one in the clearance.
"""

import math
from typing import NamedTuple

import numpy as np

from vision.compiled import Complexes, Floats, allocating, inlined
from vision.numerics import length, turned
from vision.robots.hiding import is_hidden
from vision.robots.outline.outline import COUNT, ON_BASE, ON_SIDE, OUTWARD, UNHIDDEN, point_on
from vision.robots.viewpoint import Viewpoint, linearised

NUMBERS = 6
# Range is a logarithm, the next three are radians, and the last two are radii. All are changes.
RANGE, BEARING, PITCH, ROLL, LIFT, CLEARANCE = range(NUMBERS)

# The edge of a strut could pass for the side of the body behind it, so it is barely trusted.
_TRUST_BEHIND_MAST = 0.05
# How far a nearer turret may reach, in its sides: to its corners, and its place is not exact.
_TURRET_REACH = 1.1 / math.sqrt(2)


class Projection(NamedTuple):
    """For each point. `jacobian` is its outward motion, in pixels per unit of each number.

    A point is `visible` unless it must be hidden, and has no `trust` if it may be.
    """

    points: np.ndarray
    normals: np.ndarray
    jacobian: np.ndarray
    visible: np.ndarray
    trust: np.ndarray


@allocating
def project(
    viewpoint: Viewpoint, centre: complex, bare: bool, hidden: int, state: Floats, front: Complexes
) -> Projection:
    """A `Candidate` moved by its `state`, behind the robots in `front`."""
    body, distance = viewpoint.body, length(centre) * math.exp(state[RANGE])
    facing = centre * turned(state[BEARING]) * (1 / length(centre))
    tangent = math.acos(min(body.radius / distance, 1))
    seen = Projection(
        np.empty(COUNT, np.complex128),
        np.empty(COUNT, np.complex128),
        np.empty((NUMBERS, COUNT)),
        np.empty(COUNT, np.bool_),
        np.empty(COUNT),
    )
    for n in range(COUNT):
        spoke, height = point_on(body, n, bare, tangent)
        level = distance + spoke
        height += body.radius * (state[LIFT] + state[CLEARANCE] * ON_BASE[n])
        # Roll is about the line of sight, so that it slants the sides without moving the bearing.
        rise = height - viewpoint.lens_height
        off_sight = rise - (body.height / 2 - viewpoint.lens_height) / distance * level.real
        ground = level - complex(state[PITCH] * rise, state[ROLL] * off_sight)
        z = height + state[PITCH] * level.real + state[ROLL] * level.imag
        seen.points[n], shows, local = _with_motion(viewpoint, facing, ground, z)

        by_bearing, by_lift = _moved(local, 1j * ground, 0), _moved(local, 0j, body.radius)
        along = by_lift if ON_SIDE[n] else _moved(local, 1j * spoke, 0)
        normal = 1j * along * (1 / (length(along) + 1e-9))
        normal *= np.sign(_part(by_bearing if ON_SIDE[n] else by_lift, normal)) * OUTWARD[n]
        seen.normals[n], outward = normal, seen.jacobian[:, n]
        outward[RANGE] = _part(_moved(local, complex(distance), 0), normal)
        outward[BEARING], outward[LIFT] = _part(by_bearing, normal), _part(by_lift, normal)
        outward[PITCH] = _part(_moved(local, complex(-rise), level.real), normal)
        outward[ROLL] = _part(_moved(local, -1j * off_sight, level.imag), normal)
        outward[CLEARANCE] = outward[LIFT] * ON_BASE[n]

        shows &= UNHIDDEN[hidden, n]
        clear, sure = _past(viewpoint, front, facing * level, height)
        seen.visible[n], seen.trust[n] = shows and clear, shows * sure
    return seen


@inlined
def _with_motion(
    viewpoint: Viewpoint, facing: complex, ground: complex, z: float
) -> tuple[complex, bool, tuple[complex, complex, complex]]:
    """`seen_at`, in a frame whose x axis is `facing`; and the pixel's motion along each axis."""
    (pixel, by_depression, by_bearing), shows = linearised(viewpoint, facing * ground, z)
    drop, reach = viewpoint.lens_height - z, length(ground)
    by_z = by_depression * (-reach / (reach**2 + drop**2))
    outward, aside = by_z * (drop / reach**2), by_bearing * (1 / reach**2)
    by_x = outward * ground.real - aside * ground.imag
    return pixel, shows, (by_x, outward * ground.imag + aside * ground.real, by_z)


@inlined
def _moved(local: tuple[complex, complex, complex], level: complex, up: float) -> complex:
    return local[0] * level.real + local[1] * level.imag + local[2] * up


@inlined
def _part(motion: complex, normal: complex) -> float:
    return motion.real * normal.real + motion.imag * normal.imag


@inlined
def _past(viewpoint: Viewpoint, front: Complexes, ground: complex, z: float) -> tuple[bool, float]:
    """Whether a point can show past some robots, and how far it is to be trusted."""
    body, lens_height, trust = viewpoint.body, viewpoint.lens_height, 1.0
    for centre in front:
        if abs((centre * ground.conjugate()).imag) < length(ground) * body.turret / 2:
            trust = _TRUST_BEHIND_MAST
    if is_hidden(body, front, ground, z, lens_height, _TURRET_REACH * body.turret):
        return not is_hidden(body, front, ground, z, lens_height, body.turret / 2), 0.0
    return True, trust
