"""The floor scan, on frames from our own renderer."""

import math
import sys

import numpy as np
import pytest

from benchmarks.half_hidden import error, scene
from benchmarks.walls import plan_of
from controller.scan import Scan
from diskform.config.robot import load_robot
from diskform.config.team import load_team
from sim_backend.floor_plan import OPEN_FLOOR, FloorPlan
from sim_backend.render.room import TEXELS_PER_METRE, tiled_room
from sim_backend.scans import true_ranges
from sim_backend.world import State
from tests.support import (
    ORIGIN,
    RIGS,
    SHARED,
    at,
    camera,
    detector,
    needs_shared,
    renderer,
    scenario,
)
from vision.floor.near import footless_bearing
from vision.floor.scanner import FloorScanner
from vision.images import images_in, read_image

BODY = load_team("rectangle").body
WALL = plan_of((0.6 - 3j, 0.7 + 3j))


def marked_room():
    """A red mat lies ahead, and a strip of white tape behind."""
    room = tiled_room()
    y, x = (np.indices(room.picture.shape[:2]) / TEXELS_PER_METRE + 1) % 2 - 1
    room.picture[(abs(x - 0.7) < 0.15) & (abs(y) < 0.3)] *= (0.3, 0.3, 2)
    room.picture[(abs(x + 0.5) < 0.025) & (abs(y) < 0.9)] = 0.8
    return room


def scanned(rig="fisheye", plan=OPEN_FLOOR, others=(), path=(ORIGIN,), odometry=None, **scenery):
    """The scan from the last place on the path."""
    scanner, drawing = FloorScanner(camera(rig).field(BODY)), renderer(rig, **scenery)
    for me, believed in zip(path, odometry or path, strict=True):
        image = drawing.render(me, others, plan=plan)
        robots, pose = detector(rig).detect(image), (believed.place, believed.heading)
        scan = scanner.scan(image, robots, pose=pose)
    return np.array(scan.ranges)


def driven(step, turn=0.05):
    return [State(1, n * step, n * turn) for n in range(3)]


@pytest.mark.parametrize("rig", RIGS)
def test_a_wall_is_ranged_from_one_frame(rig):
    me = State(1, 0j, 0.3)
    found, true = scanned(rig, WALL, path=[me]), true_ranges(WALL, me)
    near = (true < 1) & ~np.isnan(found)
    assert near.sum() >= 10
    assert np.isclose(found[near], true[near], rtol=0.08).mean() > 0.85
    assert not np.isfinite(found[true > 2]).any()


def test_a_plain_wall_that_it_drives_along_is_ranged_by_its_foot_and_not_its_skirting():
    errors = []
    for way in np.exp(2j * np.pi * np.arange(6) / 6):
        wall, path = plan_of((0.55 - 3j, 0.65 + 3j)), driven(0.04j * way)
        wall = FloorPlan(wall.starts * way, wall.ends * way)
        near = (true := true_ranges(wall, path[-1])) < 0.9
        errors += list(scanned(plan=wall, path=path)[near] / true[near] - 1)
    # On two of the six walls, the board is in shade, and as grey as the floor.
    assert np.mean(np.abs(errors) < 0.1) > 2 / 3


def test_a_forward_camera_knows_nothing_of_what_is_behind_it():
    assert np.isnan(scanned("pinhole")[[0, 18, 36, 54]]).tolist() == [False, True, True, True]


def test_a_teammate_is_no_solid():
    assert not np.isfinite(scanned(others=[at(2, 3, 0), at(3, 6, 100), at(4, 2.3, -120)])).any()


def test_a_mat_and_tape_stop_no_robot_that_has_moved():
    assert not np.isfinite(scanned(path=driven(0.06 + 0.02j), room=marked_room())).any()


@pytest.mark.parametrize("believed", [0.06, 0.066 + 0.01j, -0.06], ids=["true", "off", "skid"])
def test_a_carton_is_found_on_the_move_whatever_the_odometry_says(believed):
    plan, path = OPEN_FLOOR.with_carton(0.3 + 0.6j), driven(0.06)
    found, true = (
        scanned(plan=plan, path=path, odometry=driven(believed)),
        true_ranges(plan, path[-1]),
    )
    assert found.min() == pytest.approx(true.min(), rel=0.08)
    assert np.isfinite(found[np.isinf(true)]).sum() <= 2


@pytest.mark.parametrize(
    ("plan", "place"), [(WALL, 0.45), (plan_of((0.6 + 0j, 1.2 + 0.6j)), 0.52 - 0.08j)]
)
def test_a_solid_whose_foot_the_body_hides_is_never_taken_to_be_farther_than_it_is(plan, place):
    me = State(1, complex(place), 0.0)
    found, true = scanned(plan=plan, path=[me]), true_ranges(plan, me)
    assert (found <= true)[true < 0.175].all()


def test_a_cable_has_no_foot_but_a_near_wall_has_one_on_either_side():
    ranges = np.r_[np.full(17, math.inf), 0.105, 0.105, 0.105, np.full(52, math.inf)]
    assert footless_bearing(Scan.of(0, ranges, 1), 0.21) == pytest.approx(math.pi / 2)
    ranges[[16, 20]] = 0.22
    assert footless_bearing(Scan.of(0, ranges, 1), 0.21) is None


@pytest.mark.parametrize("seed", [9, 21, 25])
def test_a_robot_that_is_partly_behind_a_carton_is_ranged(seed):
    image, place = scene(scenario(), seed, carton=True)
    assert abs(error(detector().detect(image), place)) < 0.03


@needs_shared
@pytest.mark.parametrize("team", ["team4", "team12"])
def test_real_frames_show_no_robot(team):
    members, found = load_team(SHARED / f"frames/{team}.yaml"), []
    for file in sorted(SHARED.glob("real/no_robots/*/robot.yaml")):
        finder = load_robot(file).detector(members)
        found += [finder.detect(read_image(path)) for path in images_in(file.parent)]
    assert found == [[]] * 25


@needs_shared
@pytest.mark.long
def test_the_furnished_clips_meet_their_targets():
    from benchmarks.floor_clips import furnished

    sys.path.append(str(SHARED))
    from score_floor import judge

    found, false = [], []
    for clip in furnished():
        scanner = FloorScanner(clip.robot.camera.field(clip.team.body))
        _, hits, blips = judge(clip.moving, [scanner.scan(*each) for each in clip.frames][-1].found)
        found, false = [*found, *hits], [*false, *blips]
    assert (np.mean(found) > 0.92, np.mean(false) < 0.02) == (True, True)
