"""The detector against pupil-apriltags on the whole frame: one thread, the same frames, one run."""

import cmath
import time
from collections.abc import Callable, Iterator

import cv2
import numpy as np

from benchmarks import FRAMES, RIGS
from diskform.config.robot import load_robot
from diskform.config.team import load_team
from sim_backend.render.renderer import Renderer
from sim_backend.render.scenery import Scenery
from sim_backend.world import State
from vision.tags import load_library

TEAM = load_team("lattice12")
FPS = 15


def milliseconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return 1000 * (time.perf_counter() - started)


def sequence(rig: str, robots: int, frames: int) -> Iterator[np.ndarray]:
    """Robots that share colours, so that only tags name them, weaving round a turning camera."""
    rng = np.random.default_rng(0)
    renderer = Renderer(load_robot(rig).camera.rig, TEAM.body, TEAM.colours, 1, Scenery(), rng)
    spacing = 0.5 if rig == "pinhole" else 2 * np.pi / robots
    for t in np.arange(frames) / FPS:
        others = [
            State(2 + n, cmath.rect(0.7 + 0.15 * np.sin(t + 2 * n), spacing * (n - 1)), t + n)
            for n in range(robots)
        ]
        yield renderer.render(State(1, 0.05 * np.sin(t), 0.15 * np.sin(2 * t)), others)


def race(rig: str, images: Iterator[np.ndarray], track: bool) -> tuple[np.ndarray, float]:
    """Our time for each frame, and the peer's mean. The peer is not charged for making grey."""
    detector, ours, theirs = load_robot(rig).camera.detector(TEAM, 1), [], []
    for index, image in enumerate(images):
        ours.append(milliseconds(detector.detect, image, index / FPS if track else None))
        if index % 4 == 0:
            grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
            theirs.append(milliseconds(load_library().detect, grey))
    return np.array(ours), float(np.mean(theirs))


def main() -> None:
    cv2.setNumThreads(1)
    print(f"Single frames ({'ray-traced' if FRAMES.is_dir() else 'rendered'}); target 5x")
    for rig in RIGS:
        files = sorted(FRAMES.glob(f"{rig}/*.jpg"))
        images = (cv2.imread(str(file)) for file in files) if files else sequence(rig, 3, 32)
        ours, peer = race(rig, images, track=False)
        print(f"  {rig:8} {ours.mean():5.2f} ms, peer {peer:5.1f} ms: {peer / ours.mean():4.1f}x")

    print("Tracking three neighbours over 450 rendered frames; targets 20x, and 8x at p99")
    for rig in RIGS:
        ours, peer = race(rig, sequence(rig, 3, 450), track=True)
        mean, slow = ours.mean(), np.percentile(ours, 99)
        print(
            f"  {rig:8} {mean:5.2f} ms, peer {peer:5.1f} ms: {peer / mean:4.1f}x; "
            f"p99 {slow:5.2f} ms: {peer / slow:4.1f}x"
        )

    print("Tracking with the fisheye, by robots in view")
    for robots in (1, 3, 6, 11):
        ours, peer = race("fisheye", sequence("fisheye", robots, 90), track=True)
        print(f"  {robots:8} {ours.mean():5.2f} ms: {peer / ours.mean():4.1f}x")


if __name__ == "__main__":
    main()
