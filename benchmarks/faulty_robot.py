"""`diskform run`, with a controller that misbehaves for as long as a file says how; or, timed.

python -m benchmarks.faulty_robot FAULT_FILE run --team ... --robot ...
"""

import atexit
import math
import sys
import time
from contextlib import suppress
from pathlib import Path

from controller.situation import Command, Situation, Twist
from controller.step import StackController
from diskform.cli.main import main
from vision.cameras.camera import Frame
from vision.cameras.streaming import Streaming

FAULT_FILE, HEALTHY_STEER = Path(sys.argv[1]), StackController.steer


def fault() -> str | None:
    with suppress(FileNotFoundError):
        return FAULT_FILE.read_text()
    return None


def steer(self: StackController, situation: Situation) -> Command:
    while fault() == "hang":
        time.sleep(0.01)
    if fault() == "raise":
        raise ArithmeticError("injected")
    command = HEALTHY_STEER(self, situation)
    return command._replace(twist=Twist(complex(math.nan))) if fault() == "nan" else command


def time_the_loop(path: Path) -> None:
    """The loop is busy from when one camera read returns until the next begins."""
    read = Streaming.read
    spans: list[float] = []
    returned: list[float] = []

    def timed_read(self: Streaming, timeout: float) -> Frame | None:
        if returned:
            spans.append(time.perf_counter() - returned.pop())
        if frame := read(self, timeout):
            returned.append(time.perf_counter())
        return frame

    Streaming.read = timed_read
    atexit.register(lambda: path.write_text("\n".join(map(str, spans))))


if (request := FAULT_FILE.with_suffix(".timed")).exists():
    time_the_loop(Path(request.read_text()))
else:
    StackController.steer = steer
main(sys.argv[2:])
