import cmath

import numpy as np
import pytest

from controller import law
from controller.behaviours.hold import Gradient
from controller.sighting import Sighting, wrap
from diskform.config.team import load_team


def random_pairs(count=300):
    rng = np.random.default_rng(1)
    for _ in range(count):
        r = rng.uniform(0.02, 2)
        p_i = complex(*rng.normal(size=2))
        p_j = p_i + cmath.rect(r * rng.uniform(2.05, 15), rng.uniform(-np.pi, np.pi))
        yield p_i, p_j, law.cos_at_distance(r * rng.uniform(2.2, 10), r), r


def test_eq_4_equals_eq_5():
    for p_i, p_j, _, r in random_pairs():
        seen = Sighting.of_disk(None, (p_j - p_i) / r)
        measured = law.cos_between(cmath.rect(1, seen.left), cmath.rect(1, seen.right))
        assert measured == pytest.approx(law.cos_at_distance(abs(p_j - p_i), r))
        assert seen.place * r == pytest.approx(p_j - p_i)


def test_eq_11_equals_eq_10():
    for p_i, p_j, cos_wanted, r in random_pairs():
        from_bearings = law.gradient(Sighting.of_disk(None, (p_j - p_i) / r), cos_wanted)
        assert from_bearings == pytest.approx(law.gradient_from_positions(p_i, p_j, cos_wanted, r))


def test_eq_11_is_the_gradient_of_eq_8():
    for p_i, p_j, cos_wanted, r in random_pairs():
        step = 1e-6 * r
        east, west, north, south = (
            law.potential(law.cos_at_distance(abs(p_j - p_i - step * way), r), cos_wanted, r)
            for way in (1, -1, 1j, -1j)
        )
        numeric = complex(east - west, north - south) / (2 * step)
        exact = law.gradient(Sighting.of_disk(None, (p_j - p_i) / r), cos_wanted)
        assert exact == pytest.approx(numeric, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("heading", [0.3, -2.0, np.pi])
def test_a_robots_own_frame_does_not_matter(heading):
    others, wanted = {2: 2.5 + 1j, 3: -4 + 0.01j}, {2: 0.78, 3: 0.9}

    def in_world(facing):
        sightings = [Sighting.of_disk(robot, place / facing) for robot, place in others.items()]
        return law.velocity(sightings, wanted, 50) * facing

    assert in_world(cmath.rect(1, heading)) == pytest.approx(in_world(1))
    assert abs(in_world(1)) > 1


def test_only_named_graph_neighbours_count():
    unknown = [Sighting.of_disk(None, 2.2 + 0j), Sighting.of_disk(9, 2.2j)]
    assert law.velocity(unknown, {2: 0.78}, 50) == 0


@pytest.mark.parametrize("radii", [1.5, 1.99, 2.0, 2.001])
def test_holding_pushes_away_where_the_bare_law_would_pull(radii):
    shape = load_team("rectangle").shape.in_radii
    pull = Gradient(shape, 2).descent({1: radii + 0j, 4: 4j})
    assert -np.inf < pull.real < 0


@pytest.mark.parametrize("neighbour, length", [(2, 3), (3, 4), (4, 5)])
def test_the_gains_make_every_edge_equally_stiff(neighbour, length):
    places = {2: 3 + 0j, 3: 4j, 4: 3 + 4j}
    places[neighbour] *= 1 + 1e-6 / length
    assert abs(Gradient(load_team("rectangle").shape.in_radii, 1).descent(places)) == pytest.approx(
        1e-6, 1e-3
    )


def test_bearings_wrap_to_the_half_open_interval():
    assert wrap(-np.pi) == wrap(np.pi) == np.pi
    behind = Sighting.of_disk(None, -4 + 0j)
    assert behind.left < 0 < behind.right
    assert behind.radii == pytest.approx(4)
