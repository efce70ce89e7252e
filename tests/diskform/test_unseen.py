"""No robot drives where another could be standing unseen."""

import cmath
import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.unseen import alter_views, beside_the_field, covered, drive, leader_among
from controller.scan import Scan
from controller.sighting import Arc
from controller.situation import Twist
from diskform.config.choices import Sensor
from sim_backend.camera import SimCamera
from tests.support import RIGS
from vision.robots.detector import Detections, Detector

angles = st.integers(-180, 179).map(math.radians)
places = st.builds(cmath.rect, st.integers(205, 600).map(lambda mm: mm / 1000), angles)
sectors = st.builds(
    lambda right, width: Arc(right, right + math.radians(width)), angles, st.integers(5, 200)
)
drives = st.sampled_from(
    [
        {"layout": "omni3"},
        {"layout": "mecanum"},
        {"layout": "differential"},
        {"layout": "differential", "reverse": False},
        {"layout": "omni3", "lag": 0.3},
    ]
)
# A velocity is given from the way to one of the robots, so that most orders are dangerous.
orders = st.tuples(
    st.integers(0, 2),
    st.builds(cmath.rect, st.sampled_from([0.2, 0.05, 1.0]), st.floats(-1.5, 1.5) | angles),
    st.sampled_from([0.0, 0.0, 0.5, -2.5]),
    st.sampled_from([5.0, 0.3, 1.5]),
)


@settings(max_examples=60)
@given(
    st.lists(places, min_size=3, max_size=3),
    st.sampled_from(RIGS),
    drives,
    st.none() | sectors,
    st.lists(orders, min_size=3, max_size=6),
)
@pytest.mark.long
def test_a_leader_never_touches_a_robot_that_stands_still(others, rig, wheels, sector, orders):
    assume(all(abs(a - b) > 0.205 for a, b in combinations(others, 2)))
    lockstep = leader_among(others, rig, **wheels)
    if sector:
        alter_views(lockstep, covered(sector))
    for target, velocity, turn, seconds in orders:
        leader = lockstep.world.machines[1].state
        way = cmath.rect(1, cmath.phase(others[target] - leader.place) - leader.heading)
        drive(lockstep, Twist(velocity * way, turn), seconds)
        assert lockstep.world.least_gap > 0


def test_a_forward_camera_on_omni_wheels_stops_short_of_a_robot_beside_its_field():
    assert 0 < beside_the_field(0).world.least_gap < 0.09


def test_a_forward_camera_looks_round_once_and_then_drives_on_as_it_was_facing():
    reached = drive(leader_among([], "pinhole", "differential"), Twist(0.1), 15)
    assert (reached.real > 1, abs(cmath.phase(reached)) < 0.05) == (True, True)


@pytest.mark.parametrize("code", [0, 110])
def test_half_of_the_lens_is_covered(code, monkeypatch):
    def read(camera, timeout, read=SimCamera.read):
        if frame := read(camera, timeout):
            frame.image[:, :616] = code
        return frame

    monkeypatch.setattr(SimCamera, "read", read)
    lockstep = leader_among([0.35j], "fisheye", "omni3", Sensor.CAMERA)
    drive(lockstep, Twist(0.1j), 6)
    assert 0 < lockstep.world.least_gap < 0.12
    assert "of the picture is covered" in lockstep.robots[1].last.warning


def test_a_few_scattered_sectors_in_doubt_hold_no_robot_back():
    def in_doubt(seen):
        ranges = np.where(np.arange(72) % 6, np.inf, np.nan)
        return seen._replace(scan=seen.scan and Scan.of(seen.scan.time, ranges, seen.scan.reach))

    lockstep = leader_among([], "fisheye", "omni3")
    alter_views(lockstep, in_doubt)
    assert drive(lockstep, Twist(0.1), 2).real > 0.16


def test_what_the_detector_doubts_reaches_the_barrier(monkeypatch):
    def observe(*arguments, observe=Detector.observe, **options):
        sightings, obstacles = observe(*arguments, **options)
        return Detections([], [*obstacles, *(replace(seen, id=None) for seen in sightings)])

    monkeypatch.setattr(Detector, "observe", observe)
    # The scan takes that robot for a solid, and would stop the leader by itself.
    monkeypatch.setattr("controller.limits.solids.SolidLimit.constraints", lambda *_: [])
    lockstep = leader_among([0.35], "fisheye", "omni3", Sensor.CAMERA)
    drive(lockstep, Twist(0.2), 2)
    assert 0 < lockstep.world.least_gap < 0.05
