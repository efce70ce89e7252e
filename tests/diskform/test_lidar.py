"""LaserScan, tf_static, battery and hazard messages, as plain objects in place of ROS 2's own."""

import math
import sys
from types import SimpleNamespace as Message
from unittest.mock import MagicMock

import numpy as np
import pytest

from diskform.ros import battery, lidar
from diskform.ros.bumper import Bumper
from diskform.ros.laser_scan import LidarMount, mount_of, scan_of
from tests.support import edited


def laser_scan(nothing, range_min, start, count):
    """One return from 1 m along the lidar's y axis, and one from a post on the robot."""
    step, ranges = math.tau / count, [nothing] * count
    ranges[round((math.pi / 2 - start) / step)], ranges[0] = 1.0, 0.05
    return Message(ranges=ranges, angle_min=start, angle_increment=step, range_min=range_min)


def link(parent, x, axis, angle):
    rotation = dict(
        zip("xyzw", [*np.eye(3)[axis] * math.sin(angle / 2), math.cos(angle / 2)], strict=True)
    )
    transform = Message(translation=Message(x=x, y=0, z=0.1), rotation=Message(**rotation))
    return Message(header=Message(frame_id=parent), transform=transform)


@pytest.mark.parametrize(
    "habits",
    [
        (math.inf, 0.15, -math.pi, 1080),
        (0.0, 0.12, 0, 360),
        (0.0, 0.0, 0.01, 231),
        (math.nan, 0.02, 0, 455),
    ],
    ids=["rplidar", "LDS-01", "LDS-02", "LD06"],
)
@pytest.mark.parametrize("upside_down, place", [(False, -1.2), (True, 0.8)])
def test_each_drivers_one_true_return_is_placed_by_the_mount(habits, upside_down, place):
    mount = LidarMount(-0.2, math.pi / 2, upside_down)
    scan = scan_of(laser_scan(*habits), mount, 0.26, 0.0)
    assert scan.places == pytest.approx([place], abs=0.01)
    assert np.isnan(scan.ranges).sum() == 71


def test_the_mount_is_followed_down_a_chain_of_frames():
    transforms = {"laser": link("/shell", 0.1, 0, math.pi)}
    assert mount_of("laser", transforms) is None
    transforms["shell"] = link("robot1/base_link", -0.04, 2, math.pi / 2)
    assert mount_of("/laser", transforms) == pytest.approx((-0.04 + 0.1j, math.pi / 2, True))
    assert mount_of("a", {"a": link("b", 0, 2, 0), "b": link("a", 0, 2, 0)}) is None


@pytest.fixture
def topics(monkeypatch):
    """In place of ROS 2: each subscription's callback, by its topic."""
    callbacks = {}
    node = Message(create_subscription=lambda _, topic, keep, qos: callbacks.update({topic: keep}))
    for name in ("rclpy.qos", "sensor_msgs.msg", "tf2_msgs.msg"):
        monkeypatch.setitem(sys.modules, name, MagicMock())
    for module in (battery, lidar):
        monkeypatch.setattr(module, "shared_node", lambda: node)
    return callbacks


def send_mount(callback, prefix, ahead):
    transform = link(f"{prefix}base_link", ahead, 2, -math.pi / 2)
    transform.child_frame_id = f"{prefix}base_scan"
    callback(Message(transforms=[transform]))


def send_scan(callback, frame):
    message = laser_scan(0.0, 0.12, 0, 360)
    message.header, message.scan_time = Message(frame_id=frame), 0.2
    callback(message)


@pytest.mark.parametrize("namespace", ["/lab/tb1", ""], ids=["its base's", "only its topic's"])
@pytest.mark.parametrize("frame", ["base_scan", "lab/tb1/base_scan", "/lab/tb1/base_scan"])
@pytest.mark.parametrize(
    "topic, prefix",
    [("/tf_static", "lab/tb1/"), ("/lab/tb1/tf_static", "")],
    ids=["TurtleBot 3", "TurtleBot 4"],
)
def test_the_mount_is_this_robots_whichever_frames_have_the_namespace(
    topic, prefix, frame, namespace, topics
):
    scanner = lidar.RosLidar("/lab/tb1/scan", None, 0.2, namespace)
    send_mount(topics["/tf_static"], "lab/tb2/", 0.5)
    send_scan(topics["/lab/tb1/scan"], frame)
    assert "tf_static does not lead" in scanner.fault
    # A robot with no namespace is heard both before and after this one.
    other = "/tf_static", "", 0.3
    for sender, start, ahead in (other, (topic, prefix, -0.03), other):
        send_mount(topics[sender], start, ahead)
        send_scan(topics["/lab/tb1/scan"], frame)
    assert scanner.scan(math.inf).places == pytest.approx([0.97], abs=0.005)


@pytest.mark.parametrize(
    "capacity, readings, charge",
    [
        pytest.param(1.8, [(10.51, 0.55)], 0.0055, id="a TurtleBot 3 that starts nearly flat"),
        pytest.param(1.8, [(10.2, 0.0)], 0.0, id="or flat"),
        pytest.param(1.8, [(12.6, 116.7)], 1.0, id="or full"),
        pytest.param(5.0, [(24.0, 30.0), (22.0, 0.55)], 0.0055, id="another base in percent"),
        pytest.param(2.0, [(14.4, 0.55)], 0.55, id="a share"),
        pytest.param(1.8, [(14.4, 0.55)], 0.55, id="a share of the same capacity"),
        pytest.param(2.0, [(16.8, 1.02), (14.4, 0.55)], 0.55, id="a share that was overfull"),
        pytest.param(2.0, [(12.5, 0.02), (12.0, 0.0)], 0.0, id="a share that runs out"),
        pytest.param(0.0, [(12.0, 0.0)], None, id="left at zero"),
        pytest.param(math.nan, [(12.0, math.nan)], None, id="not measured"),
    ],
)
def test_a_batterys_charge_is_read_in_the_bases_own_unit(capacity, readings, charge, topics):
    topic, as_sent = battery.BatteryTopic("/battery_state"), float(np.float32(capacity))
    for volts, reading in readings:
        message = Message(voltage=volts, percentage=reading, design_capacity=as_sent)
        topics["/battery_state"](message)
    assert topic.latest == (volts, pytest.approx(charge))


@pytest.mark.parametrize("prefix", ["", "robot1/"])
def test_a_create_3s_bump_is_reported_once_even_if_it_is_already_over(prefix):
    bumper = Bumper("/hazard_detection")
    hazards = [(1, f"{prefix}bump_front_right"), (2, "cliff_front_left")]
    detections = [Message(type=kind, header=Message(frame_id=name)) for kind, name in hazards]
    for each in (detections, []):
        bumper.keep(Message(detections=each))
    assert [bumper.bumps(), bumper.bumps()] == [(math.radians(-36),), ()]


@pytest.mark.parametrize(
    "keys, message",
    [("{source: a b}", "as in ros2:/scan"), ("{source: /scan, place: [0, 0]}", "give yaw_deg too")],
)
def test_a_faulty_scan_section_is_refused(keys, message, cli, tmp_path):
    robot = edited(tmp_path, "fisheye.robot.yaml", ("drive:", f"scan: {keys}\ndrive:"))
    assert message in cli("check", "rectangle", "--robot", robot).err
