"""The control barrier, which keeps bodies apart. Velocities are in the robot's frame.

Each disk gives a linear constraint on the velocity: close on it only as fast as you could
stop within your own half of the gap. Standing still always satisfies them all.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from controller.bound.unseen import CELL_RADII
from controller.margins import Margins
from controller.situation import Vehicle
from controller.track.neighbours import MEMORY_SECONDS, Track
from controller.track.odometry import Moment
from controller.track.solids import SCAN_ERROR_SHARE, Solids

# The most by which a remembered disk's bearing is doubted. More would box the robot in.
_MOST_DOUBT_RADIANS = 0.2
# A scan may take the top of a skirting board for its foot. As that passes under the body, it is
# too far by up to this share of the nearest floor, and no later scan can put that right.
_SKIRTING_SHARE = 0.3


class Constraint(NamedTuple):
    """The velocity along the unit vector `toward` may not exceed `speed`."""

    toward: complex
    speed: float


def closing_speed(gap: float, vehicle: Vehicle, margins: Margins) -> float:
    """The speed s for which s·reaction + s²/2a uses up half of the spare gap."""
    room = max(gap - margins.stopping_gap_radii, 0.0) / 2
    reaction, braking = vehicle.reaction, margins.braking_share * vehicle.max_acceleration
    return 2 * room / (reaction + math.sqrt(reaction**2 + 2 * room / braking))


def for_tracks(tracks: Iterable[Track], now: Moment, margins: Margins) -> list[Constraint]:
    """For each disk, seen or remembered, that is near enough to matter."""
    vehicle, here, facing, constraints = now.vehicle, now.pose.place, now.pose.facing, []
    free = _free_gap(vehicle, margins)
    # No allowance below takes more than two thirds of a gap.
    for track in [track for track in tracks if 0 < abs(track.place - here) < 2 + 3 * free]:
        distance = abs(track.place - here)
        toward, age = (track.place - here) / facing / distance, now.time - track.seen_at
        # It may have come nearer. After longer, it would have arrived if it were coming.
        moved = age * vehicle.max_speed if 0 < age < MEMORY_SECONDS else 0.0
        gap = distance - 2 - min(moved, margins.unseen_share * max(track.distance - 2, 0))
        # Slow wheels carry the robot on whatever it is told now, out of its half of the gap.
        gap -= 2 * (track.noise + now.overrun * max(along(now.motion.velocity, toward), 0.0))
        if gap < free:
            # Two robots that run side by side each see the other a little behind where it is.
            # With one exact normal, both would edge inward until they touched.
            doubt = cmath.rect(1, min(moved / distance, _MOST_DOUBT_RADIANS))
            speed = closing_speed(gap, vehicle, margins)
            constraints += [Constraint(toward * doubt, speed), Constraint(toward / doubt, speed)]
    return constraints


def for_solids(solids: Solids, now: Moment, margins: Margins) -> list[Constraint]:
    """For each point of a solid that is near enough to matter."""
    if not len(solids.places):
        return []
    offsets, nearest = (solids.places - now.pose.place) / now.pose.facing, now.vehicle.nearest_floor
    errors = np.where(solids.hidden, _SKIRTING_SHARE * nearest, SCAN_ERROR_SHARE * abs(offsets))
    gaps, constraints = abs(offsets) - errors - 1, []
    near = gaps < 2 * _free_gap(now.vehicle, margins)
    for offset, gap in zip(offsets[near].tolist(), gaps[near].tolist(), strict=True):
        toward = offset / abs(offset)
        gap -= 2 * now.overrun * max(along(now.motion.velocity, toward), 0.0)
        constraints.append(Constraint(toward, closing_speed(gap, now.vehicle, margins)))
    return constraints


def for_unseen(offsets: Iterable[complex], now: Moment, margins: Margins) -> list[Constraint]:
    """As if a robot stood at each of these places, or anywhere in its cell."""
    return [
        Constraint(
            offset / abs(offset) / now.pose.facing,
            closing_speed(abs(offset) - 2 - CELL_RADII / 2, now.vehicle, margins),
        )
        for offset in offsets
    ]


def _free_gap(vehicle: Vehicle, margins: Margins) -> float:
    """The gap beyond which `closing_speed` allows the top speed."""
    speed, braking = vehicle.max_speed, margins.braking_share * vehicle.max_acceleration
    if speed == math.inf:
        return math.inf
    return 2 * speed * vehicle.reaction + speed**2 / braking + margins.stopping_gap_radii


def project(velocity: complex, constraints: Sequence[Constraint]) -> complex:
    """The nearest velocity within every constraint, by Seidel's incremental method."""
    best = velocity
    for count, (toward, speed) in enumerate(constraints):
        if along(best, toward) <= speed:
            continue
        # The answer now lies on this constraint's edge: slide along it, within the earlier ones.
        foot, edge = toward * speed, toward * 1j
        low, high = -math.inf, math.inf
        for other in constraints[:count]:
            rate, spare = along(edge, other.toward), other.speed - along(foot, other.toward)
            if rate > 1e-9:
                high = min(high, spare / rate)
            elif rate < -1e-9:
                low = max(low, spare / rate)
        best = foot + edge * max(low, min(high, along(velocity, edge)))
    return best


def slowed(velocity: complex, constraints: Iterable[Constraint]) -> complex:
    """The velocity scaled down to meet every constraint, for a robot that cannot sidestep."""
    for toward, speed in constraints:
        if (closing := along(velocity, toward)) > speed + 1e-12:
            velocity *= speed / closing
    return velocity


def along(vector: complex, direction: complex) -> float:
    return vector.real * direction.real + vector.imag * direction.imag
