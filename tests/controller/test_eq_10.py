"""The command is the paper's gradient, with one constant gain for each edge."""

import cmath
import math

import numpy as np
import pytest

from controller import law
from controller.laws import Tuned, assisted, guarded
from controller.sighting import Sighting
from controller.situation import Phase, Pose, Situation, Vehicle, View
from diskform.config.team import load_team

# It has no speed limit, and its barrier is too loose to act.
FREE = Vehicle(math.inf, math.inf, math.inf, True, reaction=1e-6, delay=0.2)
GAIN = 1.7


def command_and_gradient(kind, shape, me, places):
    turn = cmath.rect(1 / shape.radius, -0.8)
    others = {n: Sighting.of_disk(n, (places[n] - places[me]) * turn) for n in places.keys() - {me}}
    situation = Situation(0, Pose(1 + 2j, 0.8), View(0, list(others.values())))
    gradient = sum(
        law.gradient_from_bearings(
            cmath.rect(1, others[n].left), cmath.rect(1, others[n].right), shape.cos_wanted(me, n)
        )
        / law.stiffness(shape.length(me, n), shape.radius)
        for n in shape.neighbours(me)
    )
    return kind({"default": Tuned(shape, GAIN)}, me, FREE).steer(situation), gradient


@pytest.mark.parametrize("stretch", [0.85, 0.99, 1.01, 1.3, 2, 5])
def test_the_guarded_law_is_eq_10_at_any_stretch_and_mirrored(stretch):
    shape = load_team("rectangle").shape
    for me in shape.ids:
        places = {n: stretch * slot.conjugate() for n, slot in shape.slots.items()}
        command, gradient = command_and_gradient(guarded, shape, me, places)
        assert command.twist.velocity == pytest.approx(-GAIN * shape.radius * gradient, rel=1e-9)


@pytest.mark.parametrize("team", ["triangle", "rectangle", "hexagon", "lattice12"])
def test_the_default_law_is_eq_10_near_the_shape(team):
    shape, rng = load_team(team).shape, np.random.default_rng(0)
    for me in shape.ids:
        nudges = rng.uniform(0, 0.3, 99) * np.exp(7j * rng.random(99)) * shape.radius
        places = {n: slot + nudges[n] for n, slot in shape.slots.items()}
        command, gradient = command_and_gradient(assisted, shape, me, places)
        assert command.twist.velocity == pytest.approx(-GAIN * shape.radius * gradient, rel=1e-9)
        assert command.phase is Phase.HOLD


@pytest.mark.parametrize("change", [lambda slot: 1.4 * slot, complex.conjugate])
def test_the_default_law_assembles_a_team_that_is_stretched_or_mirrored(change):
    shape = load_team("rectangle").shape
    places = {n: change(slot) for n, slot in shape.slots.items()}
    assert command_and_gradient(assisted, shape, 1, places)[0].phase is Phase.ASSEMBLE
