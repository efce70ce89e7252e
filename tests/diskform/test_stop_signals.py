"""No stop signal is lost, wherever it lands, and a second one does not break the clean-up."""

import ctypes
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import pytest

import diskform
from benchmarks.stopping import driving_robot
from diskform.runtime import devices
from diskform.runtime.controllers import ControlLaw
from diskform.runtime.stop_signals import signals_interrupt


def in_a_callback(number=signal.SIGINT):
    """As when LLVM calls back into Python during a compile."""
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(number))()


def in_a_destructor(number):
    type("Doomed", (), {"__del__": lambda _: signal.raise_signal(number)})()


def in_a_bare_except(number):
    with suppress(BaseException):
        signal.raise_signal(number)


@pytest.fixture
def signal_at_the_start(monkeypatch):
    """Given a signal, has it land in a callback while the first controller is made."""
    make, pending = ControlLaw.controller, []

    def controller(*arguments):
        if pending:
            in_a_callback(pending.pop())
        return make(*arguments)

    monkeypatch.setattr(ControlLaw, "controller", controller)
    # A shell's background job starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield pending.append
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "dropped, number",
    [
        (in_a_callback, signal.SIGINT),
        (in_a_destructor, signal.SIGTERM),
        (in_a_bare_except, signal.SIGHUP),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_interrupt_that_is_dropped_comes_again_even_during_a_wait(dropped, number):
    waited = False
    with pytest.raises(KeyboardInterrupt), signals_interrupt():
        dropped(number)
        time.sleep(5)
        waited = True
    assert not waited


@pytest.mark.parametrize("rest", [lambda: None, lambda: 1 / 0], ids=["ends", "fails"])
def test_a_block_that_outruns_a_dropped_interrupt_still_ends_with_it(rest):
    with pytest.raises(KeyboardInterrupt), signals_interrupt():
        in_a_callback()
        rest()


def test_an_object_that_was_left_half_built_makes_no_noise(monkeypatch):
    class Handle:
        def __init__(self):
            signal.raise_signal(signal.SIGINT)
            self.pointer = 1

        def __del__(self):
            del self.pointer

    monkeypatch.setattr(sys, "unraisablehook", (reported := []).append)
    with suppress(KeyboardInterrupt), signals_interrupt():
        Handle()
    assert not reported


def test_a_failure_of_the_clean_up_is_not_hidden():
    with pytest.raises(OSError, match="full"), signals_interrupt():
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            raise OSError("the disk is full")


def test_later_signals_leave_the_clean_up_alone():
    program = """
import signal, time
from contextlib import suppress
from diskform.runtime.stop_signals import signals_interrupt
with suppress(KeyboardInterrupt), signals_interrupt():
    signal.pthread_sigmask(signal.SIG_BLOCK, both := {signal.SIGINT, signal.SIGTERM})
    for number in both:
        signal.raise_signal(number)
    try:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, both)
        print("not interrupted")
    finally:
        signal.raise_signal(signal.SIGHUP)
        try:
            raise OSError
        except OSError:
            signal.raise_signal(signal.SIGINT)
        time.sleep(0.3)
        print("cleaned up")
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.stdout, result.stderr, result.returncode) == ("cleaned up\n", "", 0)


def test_no_thread_can_turn_a_wheel_once_a_signal_has_come():
    with driving_robot("feetech") as rig:
        robot, sent = diskform.load_robot(rig.virtual.robot_file(1)), []

        def drive_on():
            drive.link.set_speeds([0.1, 0.1])
            sent.append(any(drive.link.sent))

        with suppress(KeyboardInterrupt), signals_interrupt(), devices.drive_of(robot) as drive:
            drive_on()
            try:
                signal.raise_signal(signal.SIGTERM)
            finally:
                (thread := threading.Thread(target=drive_on)).start()
                thread.join()
                drive_on()
    assert sent == [True, False]


def test_a_robot_never_sets_off_after_a_signal_during_its_start(signal_at_the_start, cli):
    with driving_robot("feetech") as rig:
        signal_at_the_start(signal.SIGTERM)
        result = cli(*rig.virtual.run_arguments(1, "--seconds", "2"))
        assert not any(rig.motors.travel)
    assert (result.status, "wheels stopped" in result.out) == (0, True)


def test_nor_does_one_that_the_api_starts(signal_at_the_start):
    with driving_robot("feetech") as rig:
        team, robot = diskform.load_team("triangle"), diskform.load_robot(rig.virtual.robot_file(1))
        signal_at_the_start(signal.SIGINT)
        with pytest.raises(KeyboardInterrupt), diskform.operate(team, robot):
            pytest.fail("it started")


def test_ctrl_c_during_its_start_ends_a_simulation(signal_at_the_start, cli, tmp_path):
    signal_at_the_start(signal.SIGINT)
    result = cli("sim", "rectangle", "--sensor", "bearings", "--seconds", 100, "--out", tmp_path)
    assert result.status and not list(tmp_path.iterdir())


def test_a_simulation_leaves_a_programs_own_handlers_alone():
    def law(me):
        signal.raise_signal(signal.SIGINT)
        return lambda sightings: 0j

    heard, team = [], diskform.load_team("triangle")
    before = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        diskform.simulate(team, law=law, sensor="bearings", seconds=0.1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard == [signal.SIGINT] * 3
