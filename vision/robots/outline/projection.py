"""An outline in the image, and how it moves with the six numbers that place it.

Two of those are wanted: range and bearing. Four absorb what is not known: the camera's pitch
toward the body and roll about it, an error in the lens's height, and one in the clearance.
"""

import math
from typing import NamedTuple

import numpy as np

from vision.compiled import Complexes, Floats, compiled, inlined
from vision.numerics import length, turned
from vision.robots.hiding import is_hidden
from vision.robots.outline.outline import COUNT, ON_BASE, ON_SIDE, OUTWARD, UNHIDDEN, point_on
from vision.robots.viewpoint import Viewpoint, seen_at

# Range is a logarithm, the next three are radians, and the last two are radii. All are changes.
RANGE, BEARING, PITCH, ROLL, LIFT, CLEARANCE = range(6)

# The edge of a strut could pass for the side of the body behind it, so it is barely trusted.
_TRUST_BEHIND_MAST = 0.05
# How far a nearer turret may reach, in its sides: to its corners, and its place is not exact.
_TURRET_REACH = 1.1 / math.sqrt(2)

# Derivatives come from copies of the outline: as it is, with each of the first five numbers
# nudged, and with its points slid along their rims.
_NUDGE = 1e-4
_COPIES, _SLID = 7, 6


class Projection(NamedTuple):
    """For each point. `jacobian` is its outward motion, in pixels per unit of each number.

    A point is `visible` unless it must be hidden, and has no `trust` if it may be.
    """

    points: np.ndarray
    normals: np.ndarray
    jacobian: np.ndarray
    visible: np.ndarray
    trust: np.ndarray


@compiled
def project(
    viewpoint: Viewpoint, centre: complex, bare: bool, hidden: int, state: Floats, front: Complexes
) -> Projection:
    """A `Candidate` moved by its `state`, behind the robots in `front`."""
    pixels = np.empty((_COPIES, COUNT), np.complex128)
    visible, trust = np.empty(COUNT, np.bool_), np.empty(COUNT)
    for copy in range(_COPIES):
        numbers = state.copy()
        if 0 < copy < _SLID:
            numbers[copy - 1] += _NUDGE
        distance = length(centre) * math.exp(numbers[RANGE])
        facing = centre * turned(numbers[BEARING]) * (1 / length(centre))
        tangent = math.acos(min(viewpoint.body.radius / distance, 1))
        for n in range(COUNT):
            spoke, height = point_on(viewpoint.body, n, bare, tangent, _NUDGE * (copy == _SLID))
            ground, z = _leant(viewpoint, distance, spoke, height, numbers, ON_BASE[n])
            pixels[copy, n], shows = seen_at(viewpoint, facing * ground, z)
            if copy == 0:
                clear, sure = _past(viewpoint, front, facing * (distance + spoke), height)
                visible[n] = shows and clear and UNHIDDEN[hidden, n]
                trust[n] = sure * (shows and UNHIDDEN[hidden, n])

    normals, jacobian = np.empty(COUNT, np.complex128), np.empty((COUNT, len(state)))
    for n in range(COUNT):
        along = pixels[1 + LIFT if ON_SIDE[n] else _SLID, n] - pixels[0, n]
        normal = 1j * along * (1 / (length(along) + 1e-13))
        across = pixels[1 + (BEARING if ON_SIDE[n] else LIFT), n] - pixels[0, n]
        normals[n] = normal * np.sign((across * normal.conjugate()).real) * OUTWARD[n]
        for number in range(CLEARANCE):
            motion = pixels[1 + number, n] - pixels[0, n]
            jacobian[n, number] = (motion * normals[n].conjugate()).real / _NUDGE
        jacobian[n, CLEARANCE] = jacobian[n, LIFT] * ON_BASE[n]
    return Projection(pixels[0], normals, jacobian, visible, trust)


@inlined
def _leant(
    viewpoint: Viewpoint, distance: float, spoke: complex, z: float, state: Floats, on_base: bool
) -> tuple[complex, float]:
    """A point on a body, in a frame whose x axis runs level from the lens to that body."""
    body, lens_height, level = viewpoint.body, viewpoint.lens_height, distance + spoke
    pitch, roll = state[PITCH], state[ROLL]
    rise = z - lens_height + body.radius * (state[LIFT] + state[CLEARANCE] * on_base)
    # Roll is about the line of sight, so that it slants the sides without moving the bearing.
    sight_line = (body.height / 2 - lens_height) / distance * level.real
    ground = level - complex(pitch * rise, roll * (rise - sight_line))
    return ground, lens_height + rise + pitch * level.real + roll * level.imag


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
