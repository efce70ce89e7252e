"""What a calibration step works with: a camera, the wheels, and someone to move teammates."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol

import numpy as np

from diskform.config.robot import Robot
from diskform.runtime import devices
from diskform.runtime.stop_signals import signals_interrupt
from firmware_bridge.clock import Clock
from firmware_bridge.drive import Drive
from vision.cameras.camera import Camera
from vision.errors import CameraError

Ask = Callable[[str], None]


class CalibrationSession(Protocol):
    camera: Camera
    clock: Clock

    def arrange(self, request: str, places: Mapping[int, complex]) -> None:
        """Have teammates put where `request` says; `places` is one way of doing so."""

    def wheels(self) -> AbstractContextManager[Drive]: ...


class RealSession:
    def __init__(self, robot: Robot, camera: Camera, ask: Ask) -> None:
        self._robot, self.camera, self._ask = robot, camera, ask
        self.clock: Clock = time

    def arrange(self, request: str, places: Mapping[int, complex]) -> None:
        self._ask(request)

    def wheels(self) -> AbstractContextManager[Drive]:
        return devices.drive_of(self._robot.unmeasured())


@contextmanager
def real_session(robot: Robot, ask: Ask) -> Iterator[CalibrationSession]:
    with signals_interrupt(), devices.camera_of(robot) as camera:
        yield RealSession(robot, camera, ask)


def snapshot(camera: Camera) -> np.ndarray:
    frame = camera.read(2.0)
    if frame is None:
        raise CameraError("the camera gives no frames. Run `diskform doctor`.")
    return frame.image


def mean_frame(camera: Camera, frames: int = 4) -> np.ndarray:
    """The mean of a few frames of a scene that is not moving, for less noise."""
    return np.asarray(np.mean([snapshot(camera) for _ in range(frames)], 0).round(), np.uint8)
