"""Laws of the control barrier, for any neighbours and any vehicle."""

import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller import solver
from controller.limits.limit import closing_speed
from controller.margins import Margins
from controller.situation import Vehicle

directions = st.floats(-math.pi, math.pi).map(lambda angle: cmath.rect(1, angle))
velocities = st.builds(lambda way, speed: way * speed, directions, st.floats(0, 2))
constraint_lists = st.lists(st.builds(solver.Constraint, directions, st.floats(0, 1)), max_size=8)


def excess(velocity, constraints):
    closing = [(velocity * toward.conjugate()).real - speed for toward, speed, _ in constraints]
    return max(closing, default=0)


@given(velocities, constraint_lists, velocities)
def test_the_projection_is_safe_and_no_safe_velocity_is_nearer(wanted, constraints, other):
    projected, rival = solver.project(wanted, constraints), solver.slowed(other, constraints)
    assert excess(projected, constraints) < 1e-6
    assert abs(projected - wanted) <= abs(rival - wanted) + 1e-3


@given(velocities, constraint_lists)
def test_slowing_is_safe_keeps_the_direction_and_spares_what_was_safe(wanted, constraints):
    slowed = solver.slowed(wanted, constraints)
    assert excess(slowed, constraints) < 1e-9
    assert abs(slowed) + abs(wanted - slowed) == pytest.approx(abs(wanted))
    if excess(wanted, constraints) <= 0:
        assert slowed == wanted


@given(st.floats(0.001, 20), st.floats(1, 50), st.floats(0.02, 1))
def test_two_robots_that_close_at_their_limits_stop_with_the_margin_between_them(
    spare_radii, acceleration, reaction
):
    vehicle, margins = Vehicle(9, acceleration, 9, True, reaction, reaction), Margins()
    gap = margins.stopping_gap_radii + spare_radii
    speed = closing_speed(gap, vehicle, margins)
    coasting, braking = speed * reaction, speed**2 / (2 * margins.braking_share * acceleration)
    assert gap - 2 * (coasting + braking) == pytest.approx(margins.stopping_gap_radii)
