"""Keep one real robot's loop going until it is stopped or a device is lost for good."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import cv2

from controller.situation import Pilot
from diskform import hardware
from diskform.config.robot import Robot
from diskform.config.team import Team
from diskform.errors import RunError
from diskform.eyes import CameraEyes
from diskform.loop import RobotLoop, Step
from diskform.orders import HALTED

# So long without being able to drive ends the run, so that a supervisor can start it afresh.
GIVE_UP_AFTER = 60.0


class Operation:
    def __init__(self, loop: RobotLoop, camera_ended: Callable[[], str | None]) -> None:
        self.orders, self._loop, self._camera_ended = loop.orders, loop, camera_ended

    def steps(self, seconds: float = math.inf) -> Iterator[Step]:
        """The robot drives only while this is iterated; within 0.2 s of a pause it stops."""
        started = able_at = time.monotonic()
        while time.monotonic() - started < seconds:
            step = self._loop.step()
            yield step
            if step.stop in (None, HALTED):
                able_at = step.situation.time
            elif ended := self._camera_ended():
                raise RunError(ended)
            elif step.situation.time - able_at > GIVE_UP_AFTER:
                raise RunError(f"gave up after {GIVE_UP_AFTER:g} s, because {step.stop}")


@contextmanager
def operate(team: Team, robot: Robot, pilot: Pilot) -> Iterator[Operation]:
    cv2.setNumThreads(1)  # The work comes in pieces too small to share.
    detector = robot.camera.detector(team, robot.id_in(team))
    _ = robot.drive.port, robot.drive.wiring, robot.drive.kinematics  # Bad files fail first.
    with hardware.camera_of(robot) as camera, hardware.drive_of(robot) as drive:
        loop = RobotLoop(CameraEyes(camera, detector, time), pilot, drive, time)
        yield Operation(loop, lambda: camera.ended)


def changes(steps: Iterable[Step], say: Callable[[str], None]) -> Iterator[Step]:
    """Pass the steps on, saying when the robot stops, and what it is doing every so often."""
    said, said_at = None, -math.inf
    for step in steps:
        now, state = step.situation.time, f"stopped: {step.stop}" if step.stop else step.wish.phase
        if state != said and (step.stop or now - said_at > 1):
            said, said_at = state, now
            say(state)
        yield step
