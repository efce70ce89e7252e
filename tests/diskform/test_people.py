"""People who walk among the robots."""

import numpy as np
import pytest

from benchmarks import journeys
from benchmarks.journeys import journey
from controller.belief.belief import BeliefFilter
from controller.situation import Twist
from diskform.config.choices import Sensor
from diskform.simulation.simulate import simulate
from sim_backend.walker import RADIUS, Walker


def beliefs_of_the_leader(scenario, seconds):
    """The leader's belief at each step, rebuilt from what it sensed."""
    situations = []
    simulate(scenario, seconds, watchers=[lambda me, step: situations.append((me, step.situation))])
    beliefs = BeliefFilter(scenario.vehicle, scenario.team.body.radius)
    return (beliefs.update(situation, Twist()) for me, situation in situations if me == 1)


def test_a_walker_pauses_for_a_robot_and_then_goes_round_it():
    walker, path = Walker(-2, 2), []
    while not walker.gone:
        walker.advance(0.01, np.array([0j, 0.3j]), 0.1)
        path.append(walker.place)
    steps = abs(np.diff(path)) / 0.01
    assert steps.max() == pytest.approx(0.8) and (steps == 0).sum() == pytest.approx(100, abs=5)
    assert abs(np.subtract.outer(path, [0j, 0.3j])).min() > 0.1 + RADIUS
    assert path[-1] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("sensor", [Sensor.BEARINGS, Sensor.CAMERA])
def test_someone_who_passes_is_tracked_and_leaves_no_ghost(sensor, monkeypatch):
    monkeypatch.setattr("sim_backend.scans.FALSE", 1e-9)
    scenario = journey(0, {}, robots=2, sensor=sensor, at=["0.3:person=0.6,-1.3,0.6,1.3"])
    people = []
    for belief in beliefs_of_the_leader(scenario, 5):
        people += [(each.place.real, each.velocity.imag) for each in belief.bodies.people]
    assert len(people) > 15
    assert np.median(people, 0) == pytest.approx([5.5, 8], abs=1.5)
    assert not belief.bodies.people and not (abs(belief.grid.occupied.real - 6) < 2).any()


def test_walls_that_come_into_view_are_not_people():
    scenario = journey(0, {"route": [[3.6, 0.5]], "speed": 0.18}, robots=2, map="office")
    assert not any(belief.bodies.people for belief in beliefs_of_the_leader(scenario, 22))


def test_a_team_keeps_clear_of_people_who_cross_its_way_and_still_arrives():
    run = journeys.across_a_walkers_path(0)
    assert run.succeeded and journeys.nearest_approach_to_people(run) > 0.15


def test_a_robot_that_touches_a_person_fails_the_run(monkeypatch):
    monkeypatch.setattr("sim_backend.walker._GAP", -0.2)
    run = simulate(journey(0, {}, at=["0:person=0.1,-1,0.1,1"]), 2)
    assert run.verdict.startswith("Contact: robot 1 touched a person at 1.0 s.")


def test_sim_writes_where_each_person_was_and_no_earlier_runs_people(cli, tmp_path):
    options = "--sensor", "bearings", "--seconds", 3, "--out", tmp_path
    cli("sim", "triangle", "--at", "1:person=2,0,2,0.8", *options)
    rows = np.genfromtxt(tmp_path / "people.csv", delimiter=",", names=True)
    assert rows.dtype.names == ("t", "id", "x", "y") and set(rows["id"]) == {1}
    assert rows["y"] == pytest.approx(0.8 * (rows["t"] - 1), abs=0.02)
    assert rows["t"][-1] == pytest.approx(2, abs=0.05)
    cli("sim", "triangle", *options)
    assert not (tmp_path / "people.csv").exists()
