"""What a person or a program asks of a running robot. Safe to set from another thread."""

import math
import secrets
import threading
from collections.abc import Container, Iterator
from contextlib import contextmanager

from controller.belief.odometry import PoseHistory
from controller.shape import DEFAULT_SHAPE
from controller.situation import Pose, Twist
from diskform.runtime.saved_orders import SavedOrders
from diskform_files.errors import FileError
from firmware_bridge.clock import Clock

HALTED = "the operator pressed Stop"
STARTED_STOPPED = "it was started with --start-stopped"
UNSUPERVISED = "it runs with --supervised, and lost the fleet page or has not had it yet"
# With one step of the loop, this stops a supervised robot within a second.
SUPERVISION_SECONDS = 0.8


def new_stop_id() -> str:
    """Random, since a count or a clock would repeat itself after a restart."""
    return secrets.token_hex(8)


class OperatorInput:
    """`halted` is why the robot waits for Resume. If it is `saved`, that outlasts the process.

    `stop_id` names the latest Stop, or else this start, which was at `halted_at`. Hold `lock`
    from checking it to obeying an order, so that no Stop can come between.
    `resumes` counts them, so that the loop can tell when to clear the wheels' own faults.
    A leader that has been `driven` stands between orders, and its moves wait for Resume.
    `goal` is the last place that it was sent to, and `pose` where it is, both by its odometry.
    Driving it cancels the goal.
    """

    def __init__(self, clock: Clock, saved: SavedOrders | None = None) -> None:
        self._clock, self._saved, self.lock = clock, saved, threading.RLock()
        self._lead = Twist(), -math.inf
        self._supervised_at = -math.inf
        self._unsaved: dict[str, str] = {}
        self.halted = saved.read_stop() if saved else None
        self._stored = bool(self.halted)
        self.stop_id, self.halted_at = new_stop_id(), clock.monotonic()
        self.resumes = 0
        self.has_page = self.needs_supervision = self.driven = False
        self.shape, self.shape_serial = DEFAULT_SHAPE, 0
        self.goal: complex | None = None
        self.pose = self._first_start = Pose(0j, 0.0)
        self._poses, self._started = PoseHistory(), False

    def halt(self, reason: str = HALTED, lasting: bool = True) -> None:
        """An earlier reason stands. The loop sees the halt before the disk is written.

        One that is not `lasting` ends with the process.
        """
        with self.lock:
            self.release()
            self.halted = self.halted or reason
            self.stop_id, self.halted_at = new_stop_id(), self._clock.monotonic()
            if self._saved and lasting and not self._stored:
                with self._saving("stop", "a restart will forget this stop"):
                    self._saved.write_stop(self.halted)
                    self._stored = True

    def resume(self) -> None:
        with self.lock:
            self.release()
            self.resumes += bool(self.halted)
            self.halted, self.driven, self._stored = None, False, False
            if self._saved:
                with self._saving("stop", "it will be stopped again after a restart"):
                    self._saved.write_stop(None)

    def change_shape(self, name: str, serial: int | None = None) -> None:
        """The name must be one of the team's shapes. An order to the whole team has a `serial`."""
        with self.lock:
            self.shape, self.shape_serial = name, serial or self.shape_serial
            if self._saved:
                with self._saving("shape", "a restart will forget this shape"):
                    self._saved.write_shape(name, self.shape_serial)

    def restore_shape(self, names: Container[str]) -> None:
        """Take up the shape of the last run, if the team still has it."""
        kept = self._saved.read_shape() if self._saved else None
        if kept and kept[0] in names:
            self.shape, self.shape_serial = kept

    def drive(self, twist: Twist, seconds: float) -> None:
        """Steer a leader. The command lapses by itself, so a lost sender cannot leave it moving."""
        self._lead, self.driven, self.goal = (twist, self._clock.monotonic() + seconds), True, None

    def go_to(self, place: complex) -> None:
        """Send a leader to a place, in metres, in the frame in which it was first started."""
        self._send(self._first_start, place)

    def go_by(self, offset: complex, time: float | None = None) -> None:
        """Send a leader to a place, in metres, from where it stood at that `time`, or now."""
        with self.lock:
            self._send(self._poses.at(self._clock.monotonic() if time is None else time), offset)

    def _send(self, frame: Pose, place: complex) -> None:
        with self.lock:
            self.release()
            self.goal, self.driven = frame.place + frame.facing * place, False

    def locate(self, time: float, pose: Pose) -> None:
        """The loop says where the robot is, once in each step."""
        with self.lock:
            self._poses.poses.append((time, pose))
            self.pose = pose
            if not self._started:
                self._first_start, self._started = pose, not self.halted

    def release(self) -> None:
        self._lead = Twist(), -math.inf

    def orders(self) -> tuple[Twist | None, str, bool]:
        """The leader's twist, the shape, and whether to wait. Asked once in each step."""
        if self.unsupervised and not self.halted:
            self.halt(UNSUPERVISED)
        return self.lead or (Twist() if self.driven else None), self.shape, bool(self.halted)

    def supervised_at(self, time: float) -> None:
        """A person was watching the fleet page at this time by the robot's clock."""
        self._supervised_at = max(self._supervised_at, min(time, self._clock.monotonic()))

    @property
    def unsupervised(self) -> bool:
        lapsed = self._clock.monotonic() > self._supervised_at + SUPERVISION_SECONDS
        return self.needs_supervision and lapsed

    @property
    def lead(self) -> Twist | None:
        twist, until = self._lead
        return twist if self._clock.monotonic() < until else None

    @property
    def warning(self) -> str | None:
        return self._unsaved.get("stop") or self._unsaved.get("shape")

    @contextmanager
    def _saving(self, what: str, otherwise: str) -> Iterator[None]:
        try:
            yield
            self._unsaved.pop(what, None)
        except FileError as error:
            self._unsaved[what] = f"{otherwise}. {error}"
