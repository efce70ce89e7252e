"""Checks of one robot on this computer. Each returns what it found, or raises with the fix."""

import time
from collections.abc import Iterator

import numpy as np

from diskform import hardware
from diskform.config.robot import Robot
from diskform.config.team import Team
from diskform.eyes import CameraEyes
from diskform.loop import LONGEST_BLIND
from firmware_bridge.drive import Drive
from firmware_bridge.errors import LinkError
from vision.cameras import picamera, v4l2
from vision.errors import CameraError

_WATCH_SECONDS = 2.0
_LEAST_FPS = 10
_TEST_SPEED, _TEST_SECONDS = 0.05, 1.0


def cameras() -> list[str]:
    try:
        ribbon = [
            f"picamera2 ({info['Model']})" for info in picamera.library().global_camera_info()
        ]
    except CameraError:
        ribbon = []
    return [*ribbon, *map(str, v4l2.devices())]


def check_camera(robot: Robot, team: Team) -> Iterator[str]:
    lens, me = robot.camera.lens, robot.file.id
    yield f"calibration: a {lens.model} lens, {lens.size[0]} x {lens.size[1]}"
    sight = robot.camera.sight(team.body)
    field = f"{np.degrees(sight[1] - sight[0]):.0f}° ahead" if sight else "all round"
    yield f"mount: it sees {field}"
    detector = robot.camera.detector(team, me)
    with hardware.camera_of(robot) as camera:
        yield "camera: it opens, and its size and mode match the calibration"
        eyes, looks = CameraEyes(camera, detector, time), []
        deadline = time.monotonic() + _WATCH_SECONDS
        while time.monotonic() < deadline and not camera.ended:
            looks.append(eyes.look()._replace(image=None))
    views = [look.view for look in looks if look.view]
    if len(views) < 3:
        fault = next((look.fault for look in looks if look.fault), "too few frames came")
        raise CameraError(f"picture: {fault}. Uncover the lens, add light, and check the cable.")
    work = float(np.median([look.work for look in looks if look.view]))
    if work > LONGEST_BLIND / 2:
        raise CameraError(
            f"vision: {1000 * work:.0f} ms a frame is too slow. Calibrate at a smaller size."
        )
    yield f"vision: {1000 * work:.1f} ms a frame on this computer"
    fps = (len(views) - 1) / (views[-1].time - views[0].time)
    if fps < _LEAST_FPS:
        raise CameraError(
            f"frame rate: {fps:.1f} a second is under {_LEAST_FPS}. Raise camera.fps, shorten "
            "camera.exposure, or calibrate at a smaller size."
        )
    yield f"frame rate: {fps:.1f} a second"
    seen = [f"{'?' if s.id is None else s.id} at {s.radii:.1f} radii" for s in views[-1].sightings]
    yield f"in view: {', '.join(seen) or 'no robots'}"


def check_drive(robot: Robot, turn_wheels: bool) -> Iterator[str]:
    config = robot.drive
    with hardware.drive_of(robot) as drive:
        yield f"motor board: {config.protocol} answers on {config.port} at {config.baud} baud"
        if drive.link.travel() is None:
            raise LinkError(f"wheel feedback: {drive.link.fault}")
        yield "wheel feedback: it reads"
        if turn_wheels:
            for channel, name in enumerate(config.kinematics.rows):
                yield _check_wheel(drive, channel, name)


def _check_wheel(drive: Drive, channel: int, name: str) -> str:
    link, travel = drive.link, np.zeros(len(drive.commanded))
    speeds = [_TEST_SPEED * (each == channel) for each in range(len(travel))]
    started = time.monotonic()
    while (elapsed := time.monotonic() - started) < 1.4 * _TEST_SECONDS:
        link.set_speeds(speeds if elapsed < _TEST_SECONDS else [0.0] * len(speeds))
        time.sleep(0.04)
        if (moved := link.travel()) is None:
            raise LinkError(f"{name} wheel: {link.fault}")
        travel += moved
    share = travel[channel] / (_TEST_SPEED * _TEST_SECONDS)
    if not 0.6 < share < 1.4:
        raise LinkError(
            f"{name} wheel: its encoder shows {share:.0%} of the commanded travel. Check motor "
            f"power, and that channel {channel + 1}'s motor and encoder belong together."
        )
    return f"{name} wheel: channel {channel + 1} turned {share:.0%} of the commanded travel"
