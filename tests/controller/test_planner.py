"""Planning a way among solids. Lengths are in radii."""

import numpy as np
import pytest

from controller.belief.planner import IMPASSABLE_RADII, Plan


def line(start, end):
    return np.linspace(start, end, 1 + round(5 * abs(end - start)), dtype=complex)


def crossing(places, x):
    return places[abs(places.real - x).argmin()].imag


def test_on_open_floor_the_robot_heads_straight_for_the_goal():
    assert Plan(0j, 90 + 31j, np.zeros(0, complex)).aim(0j, 2) == 90 + 31j


def test_a_way_goes_through_the_middle_of_a_doorway():
    walls = np.r_[line(6 - 20j, 6 + 2j), line(6 + 7j, 6 + 20j)]
    places, clearances = Plan(0j, 12, walls).path(0j)
    assert (crossing(places, 6), places[-1]) == (pytest.approx(4.5, abs=0.5), 12)
    assert clearances.min() > 2


@pytest.mark.parametrize(("half_gap", "taken"), [(1.7, False), (2.6, True)])
def test_a_gap_that_is_too_tight_for_followers_is_passed_by(half_gap, taken):
    walls = np.r_[line(6 - 30j, 6 - half_gap * 1j), line(6 + half_gap * 1j, 6 + 7j)]
    assert (abs(crossing(Plan(0j, 12, walls).path(0j)[0], 6)) < 1) == taken


def test_a_way_goes_round_a_robot_that_stands_on_it():
    places, _ = Plan(0j, 12, np.zeros(0, complex), [6]).path(0j)
    assert abs(places - 6).min() > 2.2


@pytest.mark.parametrize("radius", [5, 70], ids=["small", "coarse grid"])
def test_a_plan_shows_that_there_is_no_way_out_of_a_ring(radius):
    ring = radius * np.exp(1j * np.arange(0, 2 * np.pi, 0.3 / radius))
    assert Plan(0j, 2 * radius, ring).path(0j)[1].min() < IMPASSABLE_RADII
