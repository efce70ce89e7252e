"""`diskform run`, with a pilot that misbehaves for as long as a file says how.

python -m benchmarks.faulty_robot FAULT_FILE run --team ... --robot ...
"""

import math
import sys
import time
from contextlib import suppress
from pathlib import Path

from controller.assisted import Assisted
from controller.situation import Twist
from diskform.cli.main import main

FAULT_FILE, HEALTHY_STEER = Path(sys.argv[1]), Assisted.steer


def fault():
    with suppress(FileNotFoundError):
        return FAULT_FILE.read_text()


def steer(self, situation):
    while fault() == "hang":
        time.sleep(0.01)
    if fault() == "raise":
        raise ArithmeticError("injected")
    command = HEALTHY_STEER(self, situation)
    return command._replace(twist=Twist(complex(math.nan))) if fault() == "nan" else command


Assisted.steer = steer
main(sys.argv[2:])
