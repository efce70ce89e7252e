"""The real-time rehearsal: a real `diskform run` process for each simulated robot."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import yaml

from calibration.files.text import write_atomically
from diskform.config.schema import hex_colour
from diskform.errors import RunError
from diskform.hardware import signals_interrupt
from diskform.run import Run
from diskform.simulation.arena import build_renderer, build_world
from diskform.simulation.bench import real_motors
from diskform.simulation.scenario import Scenario
from diskform.simulation.simulate import Sample, collect, sample_of
from sim_backend.camera import SimCamera
from sim_backend.shutter import Shutter
from sim_backend.terminals import Terminals
from vision.cameras import feed
from vision.cameras.camera import Frame

_START_SECONDS = 60


class Stage:
    """Everything outside the robots' computers: ports, camera feeds, and a robot file for each."""

    def __init__(self, scenario: Scenario, folder: Path, terminals: Terminals) -> None:
        self.scenario, self.folder, self.terminals = scenario, folder, terminals
        self.world = world = terminals.world
        self.shutters = {
            me: Shutter(world, me, scenario.timing, scenario.rng("shutter", me))
            for me in world.machines
        }
        self._cameras = {
            me: SimCamera(shutter, build_renderer(scenario, me))
            for me, shutter in self.shutters.items()
        }
        self.feeds: dict[int, feed.FeedWriter] = {}
        for me in world.machines:
            self.plug_camera(me)
            write_atomically(self.robot_file(me), yaml.safe_dump(self._robot_keys(me)))

    def robot_file(self, me: int) -> Path:
        return self.folder / f"robot{me}.yaml"

    def feed_file(self, me: int) -> Path:
        return self.folder / f"camera{me}{feed.SUFFIX}"

    def plug_camera(self, me: int) -> None:
        self.feeds[me] = feed.FeedWriter(self.feed_file(me), self.scenario.true.camera.lens.size)

    def film(self, me: int) -> Frame:
        with self.terminals.lock:
            exposure = self.shutters[me].expose()
        return Frame(self._cameras[me].develop(exposure), self.terminals.epoch + exposure.time)

    def command(self, me: int, *options: str) -> list[str]:
        files = "--team", str(self.scenario.team.path), "--robot", str(self.robot_file(me))
        return [sys.executable, "-m", "diskform", "run", *files, *options]

    def _robot_keys(self, me: int) -> dict[str, object]:
        config = self.scenario.believed
        camera = config.camera.keys.model_dump(mode="json", exclude_none=True, exclude={"colors"})
        camera |= {
            "source": str(self.feed_file(me)),
            "calibration": str(config.camera.lens_path.resolve()),
            "fps": self.scenario.timing.fps,
            "colors": {hex_colour(a): hex_colour(b) for a, b in config.camera.keys.colors.items()},
        }
        drive = config.drive.keys.model_dump(mode="json", exclude_none=True)
        return {"id": me, "camera": camera, "drive": drive | {"port": str(self.terminals.port(me))}}


@dataclass(frozen=True)
class Rehearsal:
    """`options` gives each robot's further arguments. `bench` is the id of a robot whose motors
    are the real ones that the robot file names.
    """

    scenario: Scenario
    options: Callable[[int], Sequence[str]]
    image_scale: float | None = None
    bench: int | None = None

    def play(self, seconds: float | None) -> Run:
        cv2.setNumThreads(1)
        with signals_interrupt(), ExitStack() as stack:
            stage = stack.enter_context(staged(self.scenario, self.image_scale))
            if self.bench is not None:
                board = stage.world.machines[self.bench].board
                board.motors = stack.enter_context(real_motors(self.scenario.robot, board.motors))
            processes = {
                me: stack.enter_context(_started(stage.command(me, *self.options(me))))
                for me in stage.feeds
            }
            return collect(self.scenario.team, _samples(stage, processes), seconds)


@contextmanager
def staged(scenario: Scenario, image_scale: float | None = None) -> Iterator[Stage]:
    """By default the image is halved on a computer with under two cores for each robot."""
    if image_scale is None:
        image_scale = 1.0 if (os.cpu_count() or 1) >= 2 * len(scenario.starts) else 0.5
    in_memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="diskform-", dir=in_memory) as name:
        folder = Path(name)
        if image_scale != 1 and not scenario.robot.file.simulated.camera:
            camera = scenario.believed.camera.scaled(image_scale, folder / "lens.yaml")
            file = scenario.robot.file.model_copy(update={"camera": camera.keys})
            scenario = replace(scenario, robot=replace(scenario.robot, file=file, camera=camera))
        with closing(Terminals(build_world(scenario), folder)) as terminals:
            yield Stage(scenario, folder, terminals)


@contextmanager
def _started(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(command)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _samples(stage: Stage, processes: dict[int, subprocess.Popen[bytes]]) -> Iterator[Sample]:
    """Lenses stay covered until every robot has greeted its board, so that all start together."""
    turn, due = 1 / stage.scenario.timing.fps / len(processes), time.monotonic()
    started: float | None = None
    dropping = stage.scenario.rng("dropping")
    while True:
        for me, process in processes.items():
            if process.poll() is not None:
                raise RunError(f"robot {me}'s process ended with status {process.returncode}.")
            with stage.terminals.lock:
                sample = sample_of(stage.world, [None] * len(processes))
            if started is None and stage.terminals.heard == set(processes):
                started = sample.time
            if started is not None:
                yield sample._replace(time=sample.time - started)
            elif sample.time > _START_SECONDS:
                raise RunError("the robots did not all start. Try a smaller team.")
            stage.shutters[me].covered = started is None
            if dropping.random() >= stage.scenario.timing.dropped:
                stage.feeds[me].publish(stage.film(me))
            due = max(due + turn, time.monotonic() - turn)
            time.sleep(max(0.0, due - time.monotonic()))
