"""A leader's moves wait during every kind of stop."""

import cmath

import pytest

from benchmarks.walls import plan_of
from diskform.simulation.lockstep import Lockstep
from diskform.simulation.notes import RobotNotes
from diskform.simulation.simulate import simulate
from sim_backend.floor_plan import OPEN_FLOOR
from tests.support import play, scenario

TEAM = """
body: {radius: 0.1, height: 0.1, turret: 0.08, tag: 0.06}
robots:
  1: {color: "#e0301e", slot: [0, 0], start: [0, 0], heading_deg: 0}
  2: {color: "#20a040", slot: [-0.35, 0.2], start: [-0.35, 0.2]}
  3: {color: "#1f5fd0", slot: [-0.35, -0.2], start: [-0.35, -0.2]}
leader:
  id: 1
  moves: [{seconds: 4, velocity: [0.1, 0], turn_rate_deg: 5}]
"""
END = 0.1 / (turn := cmath.pi / 36) * (cmath.exp(4j * turn) - 1) / 1j


@pytest.fixture
def team(tmp_path):
    (path := tmp_path / "team.yaml").write_text(TEAM)
    return path


def cover_the_lens(lockstep, on):
    lockstep.robots[1].shutter.covered = on


def cut_the_cable(lockstep, on):
    lockstep.robots[1].port.cut = on


def press_stop(lockstep, on):
    operator = lockstep.robots[1].loop.operator
    (operator.halt if on else operator.resume)()


def block_the_way(lockstep, on):
    lockstep.world.plan = plan_of((0.36 - 0.1j, 0.5 + 0.1j)) if on else OPEN_FLOOR


@pytest.mark.parametrize("stop", [cover_the_lens, cut_the_cable, press_stop, block_the_way])
def test_a_leader_that_is_stopped_for_five_seconds_still_ends_where_its_move_does(stop, team):
    lockstep = Lockstep(scenario(team))
    play(lockstep, 2.5)
    stop(lockstep, True)
    play(lockstep, 5)
    leader = lockstep.world.machines[1]
    assert 0.01 < leader.state.place.real < 0.25
    stop(lockstep, False)
    play(lockstep, 6)
    assert leader.state.place == pytest.approx(END, abs=0.03)


def test_a_run_waits_for_a_leader_that_is_held_up_and_then_says_so(team):
    notes = RobotNotes()
    run = simulate(scenario(team, at=["0:box=0.5,0"]), limit=12, watchers=[notes.watch])
    assert run.times[-1] == 12
    assert notes.lines == ["robot 1: something is in its way, so it cannot go on leading."]


def test_the_log_of_a_leader_that_a_fault_stopped_replays_identically(team, cli, tmp_path):
    options = "--sensor", "bearings", "--dropped", "0.6", "--seconds", "5", "--log"
    cli("sim", team, *options, "--out", tmp_path)
    replayed = cli("replay", next(tmp_path.rglob("*1.mcap")), "--out", tmp_path / "replay")
    assert (replayed.status, "Stopped at" in replayed.out) == (0, True)
