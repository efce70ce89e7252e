"""Compiled code is made once, is never stale, and is never made while a robot runs."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import event

from diskform.config.choices import Sensor
from diskform.simulation.lockstep import Lockstep
from tests.support import ORIGIN, at, detector, play, renderer, scenario
from vision import compiled
from vision.floor.scanner import FloorScanner
from vision.shades import picked

START = """
from vision import compiled, shades
compiled.compile_all()
print(len(shades.picked.__wrapped__.stats.cache_misses))
"""


def start(**environment):
    """How many times one small function was compiled, and what was said."""
    done = subprocess.run(
        [sys.executable, "-c", START], env=os.environ | environment, capture_output=True, text=True
    )
    return int(done.stdout), done.stderr


def test_a_service_compiles_into_its_own_folder_and_only_once(tmp_path):
    count, said = start(CACHE_DIRECTORY=str(tmp_path))
    assert (count, "compiling vision" in said, any(tmp_path.rglob("*.nbc"))) == (1, True, True)
    assert start(CACHE_DIRECTORY=str(tmp_path)) == (0, "")


def test_with_nowhere_to_keep_it_it_still_runs_and_says_so(tmp_path):
    (tmp_path / "file").touch()
    count, said = start(CACHE_DIRECTORY="", XDG_CACHE_HOME=str(tmp_path / "file"))
    assert (count, "Set XDG_CACHE_HOME" in said) == (1, True)


@pytest.mark.parametrize(
    "changed, stale",
    [("vision.colour", True), ("vision.robots.outline.edges", True), ("vision.meter", False)],
)
def test_a_change_to_anything_that_it_imports_compiles_it_again(changed, stale, monkeypatch):
    module, source = "vision.robots.outline.solver", compiled._source
    before = compiled._fingerprint(module)
    monkeypatch.setattr(compiled, "_source", lambda name: source(name) + "#" * (name == changed))
    assert (compiled._fingerprint.__wrapped__(module) != before) == stale


def test_nothing_compiles_once_the_robots_are_built():
    lockstep = Lockstep(scenario("hexagon", sensor=Sensor.CAMERA, map="legs", near="0,0"))
    with event.install_recorder("numba:compiler_lock") as compiling:
        play(lockstep, 0.8)
    assert not compiling.buffer
    with pytest.raises(TypeError, match="No matching definition"):
        picked(np.zeros((2, 2, 3)), np.zeros((1, 1), np.int32))


def test_a_frame_may_be_read_only_or_a_view():
    image = np.zeros((1232, 1232, 4), np.uint8)
    frozen = image[..., :3].copy()
    frozen.flags.writeable = False
    assert detector().detect(frozen) == detector().detect(image[..., :3]) == []


def test_ctrl_c_is_still_ctrl_c_wherever_in_numba_it_lands():
    """Numba runs a little Python to hand back each result, and a signal may be taken there."""

    def interrupt(frame, event, argument):
        if event == "call" and "numba" in Path(frame.f_code.co_filename).parts:
            calls.append(frame.f_code.co_name)
            if len(calls) == last:
                raise KeyboardInterrupt

    def perceive():
        scanner.scan(image, finder.detect(image), pose=(0.1 + 0j, 0.0))

    finder, image = detector(), renderer().render(ORIGIN, [at(2, 4, 0)])
    scanner, calls, last = FloorScanner(finder.field), [], 0
    scanner.scan(image, [], pose=(0j, 0.0))
    perceive()
    try:
        sys.setprofile(interrupt)
        perceive()
        assert len(calls) > 20
        for last in range(1, len(calls) + 1):  # noqa: B007
            calls.clear()
            sys.setprofile(interrupt)
            with pytest.raises(KeyboardInterrupt):
                perceive()
    finally:
        sys.setprofile(None)
