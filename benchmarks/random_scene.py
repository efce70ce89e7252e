"""One random scene: a team, its robots, its faults, and a room that its leader drives through."""

import cmath
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml

from benchmarks.formation import robot_file
from diskform.cli.scenario_options import ScenarioOptions
from diskform.config.choices import Pattern, Sensor
from diskform.config.patterns import team_text

SECONDS = 30
RADIUS = 0.1
# Each drive's example robot, its motor board, what its software is not told, and if it reverses.
DRIVES: list[tuple[str, str, dict[str, float], bool]] = [
    ("fisheye", "diskform", {}, True),
    ("fisheye", "diskform", {"lag": 0.3}, True),
    ("fisheye", "feetech", {}, True),
    ("mecanum", "roboclaw", {}, True),
    ("differential", "diskform", {}, True),
    ("differential", "create2", {}, False),
    ("differential", "ros_arduino_bridge", {}, True),
    ("pinhole", "diskform", {}, True),
]
# The map is a square round the origin. Its half width and its cells are in metres.
_HALF_WIDTH, _CELL = 6.0, 0.02
_LINES = np.arange(-_HALF_WIDTH, _HALF_WIDTH, _CELL) + _CELL / 2
_CELLS = _LINES + 1j * _LINES[:, None]

Rng = np.random.Generator


def draw(seed: int, sensor: Sensor, folder: Path) -> ScenarioOptions:
    """Write a seed's team, robot and map files into the `folder`, and give the options to run."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    example, board, truth, reverses = DRIVES[rng.integers(len(DRIVES))]
    robot = robot_file(folder / "robot.yaml", example, board, truth, reverses)
    team, starts = _team(rng, looks_ahead=example == "pinhole")
    moves, path = _moves(rng, math.radians(team["robots"][1]["heading_deg"]))
    team["leader"] = {"id": 1, "align": bool(rng.random() < 0.5), "moves": moves}
    (folder / "team.yaml").write_text(yaml.safe_dump(team, default_flow_style=None))
    return ScenarioOptions(
        str(folder / "team.yaml"),
        str(robot),
        sensor,
        delay=_up_to(rng, 0.03, 0.2),
        dropped=_up_to(rng, 0.0, 0.2),
        map=str(_map_file(folder, _solids(rng, path, starts))),
        at=_stalls(rng, len(starts)),
    )


def _up_to(rng: Rng, least: float, most: float) -> float:
    """A number that is the `most` in a third of the scenes, since that is the hardest."""
    return round(min(most, rng.uniform(least, most + (most - least) / 2)), 3)


def _team(rng: Rng, looks_ahead: bool) -> tuple[dict[str, Any], np.ndarray]:
    """A team file's keys, and the starts. Robot 1 is at the origin, and most start in shape.

    Robots whose cameras only look ahead start in each other's slots, or they would seldom move.
    """
    pattern = list(Pattern)[rng.integers(len(Pattern))]
    count, spacing = int(rng.integers(3, 13)), round(rng.uniform(0.35, 0.5), 2)
    team = yaml.safe_load(team_text(pattern, count, spacing, RADIUS))
    starts = np.array([complex(*each["slot"]) for each in team["robots"].values()])
    starts = (starts - starts[0]) * cmath.rect(1, facing := rng.uniform(-math.pi, math.pi))
    if rng.random() < 0.25 or looks_ahead:
        starts[1:] = rng.permutation(starts[1:])
    headings = [facing, *rng.uniform(-math.pi, math.pi, count - 1)]
    if rng.random() < 0.25 or looks_ahead:  # The leader faces its team, and drives through it.
        headings[0] = cmath.phase(starts.sum())
    for each, start, heading in zip(
        team["robots"].values(), starts.tolist(), headings, strict=True
    ):
        each["start"] = [round(start.real, 3), round(start.imag, 3)]
        each["heading_deg"] = round(math.degrees(heading), 1)
    return team, starts


def _moves(rng: Rng, heading: float) -> tuple[list[dict[str, Any]], np.ndarray]:
    """Three straight legs with a turn between them, and the leader's path at each second."""
    speed, moves, path = _up_to(rng, 0.07, 0.15), [], [0j]
    for _ in range(3):
        seconds, turn_rate = int(rng.integers(5, 11)), round(rng.uniform(-50, 50))
        moves += [{"seconds": seconds, "velocity": [speed, 0]}]
        moves += [{"seconds": 2, "velocity": [0, 0], "turn_rate_deg": turn_rate}]
        path += list(path[-1] + cmath.rect(speed, heading) * np.arange(1, seconds + 1))
        heading += math.radians(2 * turn_rate)
    return moves[:-1], np.array(path)


def _stalls(rng: Rng, count: int) -> list[str]:
    """Up to two robots are stopped, and most of those are later resumed."""
    events = []
    for robot in 1 + rng.permutation(count)[: rng.integers(3)]:
        events.append(f"{(start := rng.integers(3, 20))}:stop={robot}")
        if rng.random() < 0.7:
            events.append(f"{start + rng.integers(1, 9)}:return={robot}")
    return events


def _solids(rng: Rng, path: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The occupied cells. A few solids stand in the leader's way, but none on a start."""
    occupied, wanted = np.zeros(_CELLS.shape, bool), rng.integers(4, 10)
    for _ in range(10 * wanted):
        step = rng.integers(len(path) * 2 // 3)
        forward = (path[step + 1] - path[step]) / abs(path[step + 1] - path[step])
        cells = (_CELLS - path[step]) / forward
        kind = _KINDS[rng.integers(len(_KINDS))]
        solid = kind(rng, cells if rng.random() < 0.5 else cells.conj())
        off_starts, off_path = (abs(_CELLS[solid][:, None] - at).min() for at in (starts, path))
        if off_starts > 1.3 * RADIUS and (off_path > 1.9 * RADIUS or rng.random() < 0.05):
            occupied |= solid
            if not (wanted := wanted - 1):
                break
    return occupied


# Each kind of solid is given the cells' places, with the leader at 0 and driving along x.


def _door(rng: Rng, cells: np.ndarray) -> np.ndarray:
    cells = cells * cmath.rect(1, rng.uniform(-0.5, 0.5))
    width, thickness = rng.uniform(0.4, 1.0), rng.uniform(0.04, 0.3)
    aside = abs(cells.imag - rng.uniform(0, width / 2 - 1.9 * RADIUS))
    return (abs(cells.real) < thickness / 2) & (aside > width / 2) & (aside < 2)


def _corner(rng: Rng, cells: np.ndarray) -> np.ndarray:
    """A wedge of 30° to 120°, which points at the path."""
    cells = (cells - 1j * rng.uniform(0.15, 0.6)) / cmath.rect(1, rng.uniform(0.7, math.pi - 0.7))
    return (abs(np.angle(cells, deg=True)) < rng.uniform(15, 60)) & (cells.real < 0.8)


def _post(rng: Rng, cells: np.ndarray) -> np.ndarray:
    return abs(cells - 1j * rng.uniform(0, 0.9)) < rng.uniform(0.02, 0.1)


def _box(rng: Rng, cells: np.ndarray) -> np.ndarray:
    cells = (cells - 1j * rng.uniform(0, 1.0)) * cmath.rect(1, rng.uniform(0, math.pi))
    return (abs(cells.real) < rng.uniform(0.08, 0.3)) & (abs(cells.imag) < rng.uniform(0.08, 0.3))


_KINDS: list[Callable[[Rng, np.ndarray], np.ndarray]] = [_door, _corner, _post, _box]


def _map_file(folder: Path, occupied: np.ndarray) -> Path:
    cv2.imwrite(str(folder / "map.png"), np.where(occupied[::-1], 0, 254).astype(np.uint8))
    keys = {"image": "map.png", "resolution": _CELL, "origin": [-_HALF_WIDTH, -_HALF_WIDTH, 0]}
    (path := folder / "map.yaml").write_text(yaml.safe_dump(keys))
    return path
