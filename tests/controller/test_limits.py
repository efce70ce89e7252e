"""What the barrier lets through, for a leader that is sent at things."""

import cmath
from dataclasses import replace

import pytest

from controller.laws import Tuned, assisted
from controller.leader import Leader
from controller.margins import Margins
from controller.sighting import Arc, Sighting
from controller.situation import Latency, Phase, Pose, Situation, Twist, Vehicle, View
from diskform.config.team import load_team

SHAPE = load_team("rectangle").shape
SHAPES = {"default": Tuned(SHAPE, 1.0)}
OMNI = Vehicle(0.2, 1.0, 2.5, holonomic=True, reaction=0.17, delay=0.2)
PERIOD = 1 / 15


def disk(robot, place, partial=False):
    return [Sighting.of_disk(robot, complex(place), partial)]


def leader(vehicle=OMNI, **margins):
    return assisted(SHAPES, 1, vehicle, Leader(1), Margins(**margins))


def led(velocity, sightings=(), age=0.0, slower=0.0, **settings):
    """With a view that is `age` seconds old, and wheels that were measured to be `slower`."""
    view, latency = View(0.0, sightings), Latency(slower, slower)
    return leader(**settings).steer(Situation(age, Pose(0j, 0.0), view, Twist(velocity), latency))


def speed(*arguments, **settings):
    return led(*arguments, **settings).twist.velocity.real


def lead_ahead(seconds, view):
    """How far a leader gets, in radii, if `view(time, x)` gives its sightings and obstacles."""
    controller, x = leader(), 0.0
    for step in range(round(seconds / PERIOD)):
        seen = View(step * PERIOD, *view(step * PERIOD, 10 * x))
        command = controller.steer(Situation(seen.time, Pose(complex(x), 0.0), seen, Twist(0.2)))
        x += command.twist.velocity.real * PERIOD
    return 10 * x


def test_a_robot_closes_more_slowly_on_an_old_sighting_a_partial_one_or_with_more_margin():
    fresh = speed(0.2, whole := disk(2, 2.6))
    assert 0 < speed(0.2, whole, age=0.1) < 0.7 * fresh
    assert 0 < speed(0.2, disk(2, 2.6, partial=True)) < 0.9 * fresh
    assert 0 < speed(0.2, whole, stopping_gap_radii=0.4) < 0.6 * fresh


def test_wheels_that_were_measured_to_lag_close_as_slowly_as_if_the_file_said_so():
    measured = speed(0.2, disk(2, 2.8), slower=0.3)
    assert measured == pytest.approx(speed(0.2, disk(2, 2.8), vehicle=replace(OMNI, reaction=0.47)))
    assert measured < 0.6 * speed(0.2, disk(2, 2.8))


def test_inside_the_margin_a_robot_may_only_leave():
    assert [speed(way, disk(2, 2.05)) for way in (0.1, -0.1)] == pytest.approx([0, -0.1])


def test_running_beside_a_disk_that_was_seen_a_little_behind_does_not_close_on_it():
    behind = disk(2, 2.05j - 0.16)
    assert speed(0.2 + 0.01j, behind) > 0.1
    assert speed(0.2 + 0.01j, behind, age=0.08) == 0


def test_a_leader_is_never_asked_for_what_its_wheels_cannot_do():
    two_wheels = replace(OMNI, holonomic=False)
    assert led(-0.1 + 0.1j, vehicle=two_wheels).twist.velocity == pytest.approx(-0.1)
    assert speed(-0.1, vehicle=replace(two_wheels, reverses=False)) == 0
    assert speed(9) == pytest.approx(0.2)


def test_a_thin_strut_stops_nothing_but_a_wide_mask_has_it_turn_to_look():
    thin, wide = (led(0.1, vehicle=replace(OMNI, blind=(Arc(-x, x),))) for x in (0.08, 0.6))
    assert thin == (Twist(pytest.approx(0.1)), Phase.LEAD)
    assert (wide.twist.velocity, wide.twist.turn > 0, wide.phase) == (0, True, Phase.SEARCH)


def test_a_follower_that_glances_aside_does_not_drive_onto_unseen_floor_meanwhile():
    controller = assisted(SHAPES, 1, replace(OMNI, blind=(Arc(-1.2, -0.1),)))
    # Its slot lies in the blind sector, and its teammates are in view.
    slot = cmath.rect(0.5, -0.5)
    others = [Sighting.of_disk(n, (slot + SHAPE.slots[n] * 1j) / 0.1) for n in (2, 3, 4)]
    twist, phase = controller.steer(Situation(0, Pose(0j, 0.0), View(0, others)))
    assert (phase, twist.turn != 0) == (Phase.SEARCH, True)
    assert abs(twist.velocity) < 0.01


def test_a_teammate_that_is_held_up_is_not_believed_to_have_moved_on_with_the_team():
    controller, place, speed = assisted(SHAPES, 1, OMNI, Leader(4)), 0j, 0.15
    way = SHAPE.slots[2] / abs(SHAPE.slots[2])
    for step in range(80):
        # Robot 2 is just ahead. After 4 s it is lost from sight, and may have stopped there.
        time, in_sight = step * PERIOD, (2, 3, 4) if step <= 60 else (3, 4)
        others = [
            Sighting.of_disk(n, (SHAPE.slots[n] + speed * time * way - place) / 0.1)
            for n in in_sight
        ]
        twist, _ = controller.steer(Situation(time, Pose(place, 0.0), View(time, others)))
        place += twist.velocity * PERIOD
    assert 0.25 < abs(SHAPE.slots[2] + speed * 4 * way - place) < 0.32


def test_a_doubtful_thing_is_not_driven_into():
    assert 2.5 < lead_ahead(8, lambda time, x: ([], disk(None, 5 - x))) < 3


def test_a_near_robot_that_vanishes_is_not_taken_to_have_left():
    assert lead_ahead(20, lambda time, x: (disk(2, 4 - x) * (time < 0.3), [])) < 2


def test_nor_after_a_spell_with_no_frames_at_all():
    controller = leader()
    for time, view in [(0, View(0, disk(2, 2.15))), (3, None), (3.1, View(3.1, []))]:
        command = controller.steer(Situation(time, Pose(0j, 0.0), view, Twist(0.2 + 0j)))
    assert command.twist.velocity == pytest.approx(0, abs=0.01)


def test_its_place_is_free_once_it_is_seen_elsewhere():
    def view(time, x):
        return disk(2, 4 - x) * (time < 0.3) + disk(2, 9j - x) * (time > 5), []

    assert lead_ahead(9, view) > 7


def test_its_place_is_free_in_the_end_even_if_it_is_never_seen_again():
    assert lead_ahead(35, lambda time, x: (disk(2, 4 - x) * (time < 0.3), [])) > 7


def test_a_follower_drives_round_an_obstacle_to_its_slot():
    controller, place, nearest = assisted(SHAPES, 1, OMNI), -0.8 + 0j, 9.0
    for step in range(200):
        time, obstacle = step * PERIOD, (-0.45 - place) / 0.1
        others = [Sighting.of_disk(n, (SHAPE.slots[n] - place) / 0.1) for n in (2, 3, 4)]
        view = View(time, others, disk(None, obstacle))
        place += controller.steer(Situation(time, Pose(place, 0.0), view)).twist.velocity * PERIOD
        nearest = min(nearest, abs(obstacle))
    assert abs(place) < 0.01
    assert nearest > 2.2


def test_a_doubtful_thing_where_a_teammate_stands_does_not_move_the_shape():
    controller = assisted(SHAPES, 1, OMNI)
    others = [Sighting.of_disk(n, SHAPE.slots[n] / 0.1) for n in (2, 3, 4)]
    view = View(0, others, disk(None, 3.5 + 4j))
    assert abs(controller.steer(Situation(0, Pose(0j, 0.0), view)).twist.velocity) < 1e-9
