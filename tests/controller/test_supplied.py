"""A law that is not ours: the frame that its velocity is in, and the speed limit."""

import cmath
import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from controller.laws import supplied
from controller.margins import Margins
from controller.sighting import Sighting
from controller.situation import Pose, Situation, Vehicle, View
from controller.wheels import limited

OMNI = Vehicle(0.2, 1.0, 2.0, holonomic=True, reaction=0.1, delay=0.2)
either_barrier = pytest.mark.parametrize("margins", [Margins(), None], ids=["barrier", "none"])
finite = st.floats(allow_nan=False, allow_infinity=False)


@either_barrier
def test_its_velocity_is_in_the_frame_from_which_the_view_was_taken(margins):
    controller = supplied(lambda now: now.view and 0.1, OMNI, 0.1, margins)
    controller.steer(Situation(0.0, Pose(0j, 1.0), None))
    # The robot has turned left by 0.3 rad since the view, and then by as much again.
    late = controller.steer(Situation(0.1, Pose(0j, 1.3), View(0.0, [])))
    later = controller.steer(Situation(0.2, Pose(0j, 1.6), None))
    assert late.twist.velocity == pytest.approx(cmath.rect(0.1, -0.3))
    assert later.twist.velocity == pytest.approx(cmath.rect(0.1, -0.6))


@either_barrier
@pytest.mark.parametrize("velocity", [math.inf, math.nan, complex(0, -math.inf)])
def test_a_velocity_that_is_not_finite_stays_so_for_the_loop_to_stop(velocity, margins):
    controller = supplied(lambda _: velocity, OMNI, 0.1, margins)
    view = View(0.0, [Sighting.of_disk(n, cmath.rect(2.5, n)) for n in (2, 3, 4, 6)])
    assert not cmath.isfinite(controller.steer(Situation(0.0, Pose(0j, 0.0), view)).twist.velocity)


@given(finite, finite, st.floats(0.01, 100))
@example(1.7e308, -1.7e308, 0.2)
@example(1e308, 0.0, 2.0)
def test_the_limit_keeps_the_direction_of_any_finite_velocity(x, y, speed):
    wanted = cmath.rect(min(speed, math.hypot(x, y)), math.atan2(y, x))
    assert limited(complex(x, y), speed) == pytest.approx(wanted)
