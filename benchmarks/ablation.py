"""Each of the controller's rules is switched off in turn, on a case that should miss it.

Words on the command line choose the rules whose names have one. `--from N` sets the first seed.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import FIRST_SEED, events, formation, holding, journeys, maps, ribbon, unseen, walls
from controller.behaviours import avoidance
from controller.placement import room
from controller.situation import Phase
from controller.solver import Setpoint
from diskform.config.choices import Pattern, Sensor
from diskform.config.patterns import team_text
from diskform.config.robot import load_robot
from diskform.report.judge import ShapeJudge
from diskform.report.result import Run
from diskform.simulation.lockstep import Lockstep
from diskform.simulation.scenario import Scenario, load_scenario
from diskform.simulation.simulate import simulate
from diskform.simulation.sweep import local_processes, play

_MOST_SECONDS = 130


class Outcome(NamedTuple):
    good: bool
    figure: float


class Case(NamedTuple):
    """`figure` is the format of the median."""

    seeds: int
    figure: str
    run: Callable[[int], Outcome]


def _scenario(name: str, seed: int) -> tuple[Scenario, float]:
    """A case of `benchmarks.formation`, and the seconds that it is allowed."""
    with tempfile.TemporaryDirectory() as folder:
        _, _, deadline, changes = next(c for c in formation.cases(Path(folder)) if c[0] == name)
        settings = {"team": "rectangle", "sensor": Sensor.BEARINGS} | changes
        return load_scenario(seed=seed, random_start=True, **settings), min(deadline, _MOST_SECONDS)


def forming(name: str, seed: int) -> Outcome:
    result = play(*_scenario(name, seed))
    return Outcome(result.succeeded, result.formed_at or math.inf)


def passing(name: str, seed: int) -> Outcome:
    result = play(*_scenario(name, seed))
    return Outcome(result.succeeded, 1000 * result.least_gap)


def settling(name: str, seed: int) -> Outcome:
    run = simulate(_scenario(name, seed)[0], 40)
    return Outcome(run.succeeded, run.final_error)


def mirrored(seed: int) -> Outcome:
    scenario = load_scenario("rectangle", seed=seed, sensor=Sensor.BEARINGS)
    scenario.team.starts.update({n: at.conjugate() for n, at in scenario.team.shape.slots.items()})
    result = play(scenario, 30)
    return Outcome(result.succeeded, result.formed_at or math.inf)


def with_ribbon(seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        robot = load_robot(ribbon.masked(Path(folder), "fisheye", 45 * seed % 360))
    result = play(replace(_scenario("rectangle", seed)[0], robot=robot), 30)
    return Outcome(result.succeeded, result.formed_at or math.inf)


def travelling_with_ribbon(seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        robot = ribbon.masked(Path(folder), "fisheye", 45 * seed % 360)
        run = simulate(load_scenario("wedge", robot, sensor=Sensor.BEARINGS, seed=seed), limit=60)
    under_way = run.places[[Phase.LEAD in row for row in run.phases]]
    error = float(ShapeJudge(run.team.shape).error(under_way).mean())
    return Outcome(run.succeeded and error < 0.06, error)


def resting(team: str, at: list[str], seed: int) -> Outcome:
    in_shape, rested_after, _ = events.dropped(seed, team, at)
    return Outcome(in_shape and rested_after < math.inf, rested_after)


def biased(seed: int) -> Outcome:
    error, drift = holding.biased(seed)
    return Outcome(error < 0.02 and drift < 0.05, error)


def led(seed: int) -> Outcome:
    return Outcome((error := holding.led(seed)[1]) < 0.02, error)


def untouched(run: Callable[[int], Lockstep], seed: int) -> Outcome:
    return Outcome((gap := run(seed).world.least_gap) > 0, 1000 * gap)


def passing_a_door(seed: int) -> Outcome:
    world = walls.through_a_narrow_door(seed).world
    driven = world.machines[1].state.place.real
    return Outcome(driven > 0.9 and world.least_gap > 0, 1000 * driven)


def arriving(trip: Callable[[int], Run], seed: int) -> Outcome:
    run = trip(seed)
    return Outcome(run.succeeded, (run.succeeded and run.formed_at) or math.inf)


def keeping_together(seed: int) -> Outcome:
    run = journeys.with_a_stalled_follower(seed)
    apart = float(abs(run.places - run.places[:, :1]).max())
    return Outcome(run.succeeded and apart < 2, apart)


def among_people(seed: int) -> Outcome:
    run = journeys.across_a_walkers_path(seed)
    return Outcome(run.succeeded, 1000 * journeys.nearest_approach_to_people(run))


_WIDE = "arena, a ring of 5 with sides of 9 radii"


def _on_map(name: str, seed: int, seconds: float | None = None) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        cases = maps.cases(Path(folder))
        (ring := Path(folder, "ring.yaml")).write_text(team_text(Pattern.RING, 5, 0.9, 0.1))
        settings = cases["arena"] | {"team": ring} if name == _WIDE else cases[name]
        return simulate(
            load_scenario(sensor=Sensor.BEARINGS, seed=seed, **settings), seconds, limit=100
        )


def forming_on_map(name: str, seed: int) -> Outcome:
    run = _on_map(name, seed)
    return Outcome(run.succeeded, run.formed_at or math.inf)


def _with_a_vacant_slot(seed: int) -> Run:
    """With false solids that are frequent, but each in one scan only."""
    with patch.multiple("sim_backend.scans", FALSE=0.015, _LASTS_SECONDS=0.01):
        return simulate(
            load_scenario("rectangle", sensor=Sensor.BEARINGS, seed=seed, at=["5:lift=2"]), 55
        )


def staying(play: Callable[[int], Run], since: float, seed: int) -> Outcome:
    return Outcome((driven := walls.driven_since(play(seed), since)) < 0.02, 1000 * driven)


_AT_REST, _NO_ROOM = "arena, driven from 25 s to 60 s", "no room, driven from 50 s to 60 s"
_UNDER_WAY = "wedge, with a ribbon, error under way"
_VACANT = "rectangle, `5:lift=2`, driven from 42 s to 55 s"
_STOPPED = "wedge, `18:stop=2`"
_CROWDED, _SLOW = "lattice30, least gap", "hexagon, `ros_arduino_bridge`, least gap"
_SETTLED = "hexagon, `create2`, final error"
_TWENTY = "twenty robots, through a door and back"
_STRAGGLER = "a follower stalls, greatest distance from the leader"
_APPROACH = "people cross the way, least gap while closing on one"
_TRIPS = {
    "a route across open floor": journeys.across_open_floor,
    "a dead end": journeys.out_of_a_dead_end,
    "a narrow gap beside a wide one": journeys.past_a_narrow_gap,
    "stalled followers block a door": journeys.at_a_door_that_followers_block,
    "two stalled followers are in the way": journeys.past_stalled_followers,
    "six robots, a door 5 radii wide": journeys.through_a_door,
    "the leader turns back in a corridor": journeys.back_down_a_corridor,
    "a follower is left behind a wall": journeys.out_of_a_followers_sight,
    "a follower is left far behind": journeys.far_beyond_a_followers_sight,
    "a forward camera faces away from its team": journeys.with_a_leader_that_faces_away,
}
CASES = {
    **{
        name: Case(count, "{:.1f} s", partial(forming, name))
        for name, count in {
            "rectangle": 30,
            "line of 8": 6,
            "lattice12": 12,
            "lattice30": 6,
            "lattice of 100": 2,
        }.items()
    },
    _CROWDED: Case(6, "{:.0f} mm", partial(passing, "lattice30")),
    _SLOW: Case(30, "{:.0f} mm", partial(passing, "hexagon, ros_arduino_bridge")),
    _SETTLED: Case(16, "{:.2%}", partial(settling, "hexagon, create2")),
    _STOPPED: Case(10, "{:.0f} s", partial(resting, "wedge", ["18:stop=2"])),
    "rectangle, with a ribbon": Case(16, "{:.1f} s", with_ribbon),
    _UNDER_WAY: Case(16, "{:.1%}", travelling_with_ribbon),
    "a mirrored start": Case(4, "{:.1f} s", mirrored),
    "biased ranges": Case(10, "{:.2%}", biased),
    "behind a leader": Case(2, "{:.2%}", led),
    "a robot beside the field": Case(2, "{:.0f} mm", partial(untouched, unseen.beside_the_field)),
    "a near robot is missed": Case(2, "{:.0f} mm", partial(untouched, unseen.missed_from_close_by)),
    "a leader is sent at a wall": Case(4, "{:.0f} mm", partial(untouched, walls.at_a_wall)),
    "a leader is sent at a wall that is in doubt": Case(
        4, "{:.0f} mm", partial(untouched, walls.at_an_unknown_wall)
    ),
    "a forward camera backs at a wall": Case(
        4, "{:.0f} mm", partial(untouched, walls.backed_at_a_wall)
    ),
    "a camera creeps at a corner": Case(
        4, "{:.0f} mm", partial(untouched, walls.creeping_at_a_corner)
    ),
    "a leader is sent through a narrow door": Case(4, "{:.0f} mm", passing_a_door),
    **{
        name: Case(count, "{:.1f} s", partial(forming_on_map, name))
        for name, count in {"corridor": 10, _WIDE: 10, "door": 4}.items()
    },
    **{name: Case(4, "{:.1f} s", partial(arriving, trip)) for name, trip in _TRIPS.items()},
    _TWENTY: Case(2, "{:.0f} s", partial(arriving, journeys.twenty_there_and_back)),
    _STRAGGLER: Case(4, "{:.1f} m", keeping_together),
    _APPROACH: Case(4, "{:.0f} mm", among_people),
    _AT_REST: Case(6, "{:.0f} mm", partial(staying, partial(_on_map, "arena", seconds=60), 25)),
    _VACANT: Case(6, "{:.0f} mm", partial(staying, _with_a_vacant_slot, 42)),
    _NO_ROOM: Case(2, "{:.0f} mm", partial(staying, walls.in_too_small_a_room, 50)),
}
_NEVER = (1e9, 2e9)


def _unchanged(_: object, setpoint: Setpoint, *__: object) -> Setpoint:
    """A behaviour that is switched off."""
    return setpoint


# Each rule's case, and what to replace within `controller` to switch it off.
RULES: dict[str, tuple[str, dict[str, Any]]] = {
    "Averaging noisy sightings": (_STOPPED, {"belief.bodies._pooled": lambda _, now: now}),
    "Remembering a robot that vanishes": (
        "a near robot is missed",
        {"belief.bodies._NAMED_SECONDS": 0},
    ),
    "Noticing stalls": (_STOPPED, {"placement.stalls.StallWatch.update": lambda *_: {}}),
    "Placing the shape clear": (_STOPPED, {"placement.room.cleared": lambda fit, *_: fit}),
    "Assembly when mirrored": ("a mirrored start", {"shape.Shape.triangles": []}),
    "Assembly when stretched": ("rectangle", {"placement.estimator._STRETCH": _NEVER}),
    "Assembly when loose": ("line of 8", {"placement.placer._LOOSE_RADII": _NEVER}),
    "Routing": ("lattice12", {"behaviours.assemble.way_to": lambda goal, *_: goal}),
    "Passing on the right": (
        "lattice12",
        {"behaviours.avoidance._WORTH": 1.3 * np.cos(np.angle(avoidance._FAN) / 2) ** 4},
    ),
    "Giving way": ("lattice30", {"behaviours.avoidance._GIVE_WAY_GAIN": 0}),
    "Limiting the pull of a far slot": (
        _CROWDED,
        {"behaviours.assemble._LONGEST_WAY_RADII": math.inf},
    ),
    "Widening the dead band": ("biased ranges", {"behaviours.rest._WIDENING_DELAYS": math.inf}),
    "Widening it slowly while far out": (
        _SETTLED,
        {"behaviours.rest._DISAGREEMENT_SHARE": math.inf},
    ),
    "Accepting the team's size": ("biased ranges", {"behaviours.rest._MOST_RESCALING": 0}),
    "Copying the leader's velocity": (
        "behind a leader",
        {"placement.velocity.TeamVelocity.update": lambda *_: 0j},
    ),
    "The barrier": ("rectangle", {"limits.bodies.BodyLimit.constraints": lambda *_: []}),
    "Allowing for slow wheels": (
        _SLOW,
        {"belief.odometry.RobotState.overrun": 0.0},
    ),
    "Avoiding unseen floor": (
        "a robot beside the field",
        {"limits.unseen.UnseenLimit.constraints": lambda *_: []},
    ),
    "Taking unknown sectors for unseen floor": (
        "a leader is sent at a wall that is in doubt",
        {"belief.coverage.CAMERA": "no such source"},
    ),
    "Glancing past a blind sector": (
        "rectangle, with a ribbon",
        {"behaviours.look._GLANCE_SHARE": 0},
    ),
    "Turning a blind sector aside": (
        _UNDER_WAY,
        {"behaviours.look.FaceNeighbours.apply": _unchanged},
    ),
    "Stopping short of solids": (
        "a leader is sent at a wall",
        {"limits.solids.SolidLimit.constraints": lambda *_: []},
    ),
    "Remembering solids": (
        "a forward camera backs at a wall",
        {"belief.solids._MEMORY_SECONDS": 0.35},
    ),
    "Recalling a hidden foot": (
        "a leader is sent through a narrow door",
        {"belief.solids._recalled": lambda old, ranges, *_: (old, ranges)},
    ),
    "Allowing for a skirting board": (
        "a camera creeps at a corner",
        {"limits.solids._SKIRTING_SHARE": 0},
    ),
    "Waiting to be sure of a solid": (_VACANT, {"belief.solids._SURE": 1}),
    "Placing the shape on free floor": ("corridor", {"placement.room.is_walled": lambda *_: False}),
    "Placing no slot beyond a wall": (
        _WIDE,
        {"belief.costmap.Costmap._beyond_walls": lambda _: False},
    ),
    "Trusting the floor under a robot": (
        _AT_REST,
        {"placement.room.is_walled": lambda a, b, _, c, whole=room.is_walled: whole(a, b, (), c)},
    ),
    "Giving up on finding room": (_NO_ROOM, {"placement.room._TRYING_SECONDS": math.inf}),
    "Routing round solids": ("door", {"belief.costmap.Costmap.blocks": lambda *_: False}),
    "Cutting a plan's corners": (
        "a route across open floor",
        {"belief.planner.Plan.aim": lambda plan, here, least: plan.path(here, least)[0][-1]},
    ),
    "Keeping solid cells for long": ("a dead end", {"belief.grid._MEMORY_SECONDS": 0.3}),
    "Preferring wide gaps": (
        "a narrow gap beside a wide one",
        {"belief.planner._COSTS": ((3.5, 0.0), (1.5, 1000.0))},
    ),
    "Closing a way that holds the leader up": (
        "stalled followers block a door",
        {"behaviours.navigate._CLOSED_SECONDS": 0},
    ),
    "Planning round stalled robots": (
        "two stalled followers are in the way",
        {"belief.planner._STANDING_COST": 0},
    ),
    "Waiting for stragglers": (_STRAGGLER, {"placement.stragglers.Stragglers.pace": lambda *_: 1}),
    "Looking back while waiting": (
        "a forward camera faces away from its team",
        {"behaviours.search.Spin": lambda _: None},
    ),
    "Pursuing a guide": (
        "six robots, a door 5 radii wide",
        {"behaviours.pursue.Pursue.apply": _unchanged},
    ),
    "Taking turns": (
        "six robots, a door 5 radii wide",
        {"behaviours.pursue.Pursue._in_turn": lambda _, move, *__: move},
    ),
    "Backing away from a guide": (
        "the leader turns back in a corridor",
        {"behaviours.pursue._GUIDE_RADII": 2.0},
    ),
    "Going to where a guide was last seen": (
        "a follower is left behind a wall",
        {"placement.guide.LostTeammates.update": lambda *_: {}},
    ),
    "Following on from there": (
        "a follower is left far behind",
        {"placement.guide._onward": lambda *_: None},
    ),
    "Copying nobody once the leader stands": (
        _TWENTY,
        {"placement.velocity._PARKED_SECONDS": math.inf},
    ),
    "Telling people from solids": (
        _APPROACH,
        {"belief.people.PeopleTracker.update": lambda *_: []},
    ),
    "Leaving room for people": (_APPROACH, {"limits.people._ROOM": 0}),
    "Allowing for a person's next steps": (_APPROACH, {"limits.people._AHEAD_SECONDS": [0]}),
    "Favouring the middle slots": ("lattice of 100", {"placement.cohesion._CORE_RADII": math.inf}),
    "Gathering": ("lattice of 100", {"placement.cohesion._PULL": 0}),
    "More room in a crowd": ("lattice of 100", {"behaviours.avoidance._EXTRA_CLEARANCE_RADII": 0}),
}


def outcome(case: str, rule: str | None, seed: int) -> Outcome:
    with ExitStack() as stack:
        for name, value in RULES[rule][1].items() if rule else ():
            stack.enter_context(patch(f"controller.{name}", value))
        return CASES[case].run(seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--from", dest="first", type=int, default=FIRST_SEED)
    chosen = parser.parse_args()

    @cache
    def cell(case: str, rule: str | None) -> str:
        count, form, _ = CASES[case]
        seeds = range(chosen.first, chosen.first + count)
        good, figures = zip(*executor.map(outcome, repeat(case), repeat(rule), seeds), strict=True)
        median = np.median(figures)
        return f"{sum(good)} of {count}" + (f", {form.format(median)}" if median < math.inf else "")

    with local_processes() as executor:
        print("| Rule | Case | With it | Without it |\n|---|---|---|---|")
        for rule, (case, _) in RULES.items():
            if any(word in rule for word in chosen.words):
                print(f"| {rule} | {case} | {cell(case, None)} | {cell(case, rule)} |", flush=True)


if __name__ == "__main__":
    main()
