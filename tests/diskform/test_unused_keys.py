"""A key that changes nothing gets a note."""

import warnings

import pytest

from diskform.config.robot import load_robot
from diskform.config.schema import EXAMPLES
from diskform.config.team import load_team
from tests.support import edited

CAMERA = "camera: {calibration: fisheye.lens.yaml, height: 0.25, rpy_deg: [0, 90, 0], "
DRIVE = "drive: {wheel_radius: 0.03, wheel_base: 0.16, "


@pytest.mark.parametrize(
    "text, key",
    [
        (CAMERA + "source: /dev/video0, sensor_mode: [640, 480]}", "camera.sensor_mode"),
        (CAMERA + "source: 'ros2:/image', gain: 2}", "camera.gain"),
        (CAMERA + "source: a.mp4, exposure: 0.004}", "camera.exposure"),
        (CAMERA + "source: picamera2, calibration_model: pinhole}", "camera.calibration_model"),
        (CAMERA + "source: picamera2, calibration_size: [640, 480]}", "camera.calibration_size"),
        (CAMERA + "source: picamera2, calibration_camera: cam1}", "camera.calibration_camera"),
        (DRIVE + "protocol: ros2, baud: 9600}", "drive.baud"),
        (DRIVE + "protocol: diskform, layout: omni3, odom: odometry}", "drive.odom"),
        (DRIVE + "protocol: diskform, layout: omni3, length: 0.1}", "drive.length"),
        ("simulated: {drive: {max_speed: 0.1}}", "simulated.drive.max_speed"),
    ],
)
def test_in_a_robot_file(text, key, tmp_path):
    (path := edited(tmp_path, "fisheye.robot.yaml")).write_text(text)
    with pytest.warns(UserWarning, match=f"{key}.* not used"):
        robot = load_robot(path)
        assert "camera" not in text or robot.camera.rig


def test_a_heading_with_no_start(tmp_path):
    path = edited(tmp_path, "shapes.yaml", ("2: {color", "2: {heading_deg: 30, color"))
    with pytest.warns(UserWarning, match="robots.2.heading_deg: this is not used"):
        load_team(path)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.robot.yaml")), ids=lambda path: path.name)
def test_the_examples_have_none(path):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        load_robot(path)
    assert [str(note.message) for note in notes] == []
