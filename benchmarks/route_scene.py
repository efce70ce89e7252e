"""Journeys for a wedge of six: through a random room, or between two places on a map."""

import cmath
import math
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import yaml
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from diskform.config.map_file import load_map
from diskform.config.schema import EXAMPLES

# In metres. There is a way through if it is nowhere narrower than twice the first figure. Both ends
# have room for the wedge if they are the second figure from every solid along its length.
_HALF_GAP, _ROOM = 0.25, 0.3
LEAST_METRES, SPEED = 5.0, 0.1
# A random room is this large, and its map has cells of this size.
_SIZE, _CELL = 9 + 6j, 0.025
_WEDGE = yaml.safe_load((EXAMPLES / "wedge.yaml").read_text())
_SLOTS = np.array([complex(*robot["slot"]) for robot in _WEDGE["robots"].values()])
_TURNS = np.exp(2j * np.pi * np.arange(24) / 24)

Rng = np.random.Generator


class Trip(NamedTuple):
    """The files of one journey, and the places along its shortest way."""

    team: Path
    map: Path
    way: np.ndarray

    @property
    def metres(self) -> float:
        return float(abs(np.diff(self.way)).sum())


def draw(rng: Rng, folder: Path, map_file: Path | None = None) -> Trip:
    """Write a journey's files into the `folder`. Without a `map_file`, it has a random room."""
    folder.mkdir(parents=True, exist_ok=True)
    while True:
        file = map_file or _random_room(rng, folder)
        if found := _Floor(file).journey(rng):
            way, facing = found
            return Trip(_team_file(rng, folder, way, facing), file, way)


def walkers(rng: Rng, trip: Trip, count: int) -> list[str]:
    """Events for people who cross the way, or walk along it, about when the team is there."""
    events, along = [], np.r_[0, abs(np.diff(trip.way)).cumsum()]
    for metres in rng.uniform(0.3, along[-1], count):
        middle = trip.way[along.searchsorted(metres)] + complex(*rng.normal(0, 0.2, 2))
        start, end = middle + cmath.rect(2.0, rng.uniform(0, math.tau)) * np.array([-1, 1])
        time = max(metres / SPEED + rng.uniform(-4, 10), 0)
        events.append(
            f"{time:.1f}:person={start.real:.2f},{start.imag:.2f},{end.real:.2f},{end.imag:.2f}"
        )
    return events


class _Floor:
    """A map's floor, at about 5 cm to a cell. It shares no code with the robots' planner."""

    def __init__(self, file: Path) -> None:
        source, image = load_map(file), file.with_name(yaml.safe_load(file.read_text())["image"])
        free = (~source.occupied).astype(np.uint8)
        cell = abs(source.step)
        clearances = cell * (cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE) - 0.5)
        stride = max(round(0.05 / cell), 1)
        self._clearances = clearances[::stride, ::stride]
        self._mapped = cv2.imread(str(image), cv2.IMREAD_GRAYSCALE)[::-stride, ::stride] > 250
        self._origin, self._step = source.origin + source.step * (0.5 + 0.5j), stride * source.step
        rows, columns = np.indices(self._clearances.shape)
        self._places = (self._origin + self._step * (columns + 1j * rows)).ravel()

    def journey(self, rng: Rng) -> tuple[np.ndarray, complex] | None:
        """A shortest way between two random places, and how the wedge faces at its start."""
        graph, clearances = self._graph(), self._clearances.ravel()
        # On a lidar's map, the floor that is unknown is outside the building.
        ends = np.flatnonzero((clearances > _ROOM) & self._mapped.ravel())
        start = rng.choice(ends)
        if not len(facings := self._facings(self._places[start])):
            return None
        lengths, before = dijkstra(graph, False, start, return_predecessors=True)
        straight = abs(self._places[ends] - self._places[start])
        far = ends[(straight > LEAST_METRES) & (lengths[ends] < 3 * LEAST_METRES)]
        for end in rng.permutation(far)[:20]:
            if len(self._facings(self._places[end])) >= len(_TURNS) / 4:
                nodes = [end]
                while nodes[-1] != start:
                    nodes.append(before[nodes[-1]])
                return self._places[nodes[::-1]], complex(rng.choice(facings))
        return None

    def _facings(self, place: complex) -> np.ndarray:
        """The directions in which the wedge, with its leader at this place, has room."""
        lines = np.outer(np.linspace(0, 1, 9), _SLOTS).ravel()
        at = (place + _TURNS[:, None] * lines - self._origin) / self._step
        rows, columns = (
            np.rint(each).astype(int).clip(0, size - 1)
            for each, size in zip((at.imag, at.real), self._clearances.shape, strict=True)
        )
        return _TURNS[(self._clearances[rows, columns] > _ROOM).all(1)]

    def _graph(self) -> coo_matrix:
        """Knight's moves are among the steps, which keeps a length within 3% of the true one."""
        passable = self._clearances > _HALF_GAP
        passable[:2], passable[-2:], passable[:, :2], passable[:, -2:] = False, False, False, False
        nodes, width, edges = np.flatnonzero(passable), passable.shape[1], []
        for step in (1, 2 + 1j, 1 + 1j, 1 + 2j, 1j, -1 + 2j, -1 + 1j, -2 + 1j):
            ends = nodes + int(step.real) + width * int(step.imag)
            kept = passable.ravel()[ends]
            edges.append((np.full(kept.sum(), abs(step * self._step)), nodes[kept], ends[kept]))
        lengths, starts, ends = map(np.concatenate, zip(*edges, strict=True))
        return coo_matrix((lengths, (starts, ends)), (passable.size,) * 2)


def _team_file(rng: Rng, folder: Path, way: np.ndarray, facing: complex) -> Path:
    """The wedge starts in shape, facing anywhere that it fits, and its robots any way."""
    headings = rng.uniform(-180, 180, len(_SLOTS)).round(1).tolist()
    starts = (way[0] + facing * _SLOTS).round(3).tolist()
    robots = {
        n: robot | {"start": [start.real, start.imag], "heading_deg": heading}
        for (n, robot), start, heading in zip(
            _WEDGE["robots"].items(), starts, headings, strict=True
        )
    }
    goal = complex(way[-1] - starts[0]) / cmath.rect(1, math.radians(headings[0]))
    leader = {"id": 1, "route": [[round(goal.real, 3), round(goal.imag, 3)]]}
    team = _WEDGE | {"robots": robots, "leader": leader}
    (path := folder / "team.yaml").write_text(yaml.safe_dump(team, default_flow_style=None))
    return path


def _random_room(rng: Rng, folder: Path) -> Path:
    """Four walls, with partitions that have doors, alcoves that are dead ends, boxes and posts."""
    x, y = (np.arange(0, side, _CELL) + _CELL / 2 for side in (_SIZE.real, _SIZE.imag))
    cells = x + 1j * y[:, None]
    occupied = np.ones(cells.shape, bool)
    occupied[2:-2, 2:-2] = False
    for kind, most in ((_partition, 2), (_alcove, 2), (_box, 10), (_post, 8)):
        for _ in range(rng.integers(most // 2, most + 1)):
            middle = complex(rng.uniform(0.1, 0.9) * _SIZE.real, rng.uniform(0.1, 0.9) * _SIZE.imag)
            occupied |= kind(rng, (cells - middle) * cmath.rect(1, rng.uniform(0, math.tau)))
    cv2.imwrite(str(folder / "map.pgm"), np.where(occupied[::-1], 0, 254).astype(np.uint8))
    keys = {"image": "map.pgm", "resolution": _CELL, "origin": [0, 0, 0]}
    (path := folder / "map.yaml").write_text(
        yaml.safe_dump(keys | {"negate": 0, "occupied_thresh": 0.65})
    )
    return path


def _partition(rng: Rng, cells: np.ndarray) -> np.ndarray:
    aside, door = abs(cells.imag), rng.uniform(0.52, 1.0)
    return (
        (abs(cells.real) < rng.uniform(0.03, 0.1))
        & (aside > door / 2)
        & (aside < rng.uniform(1.5, 5))
    )


def _alcove(rng: Rng, cells: np.ndarray) -> np.ndarray:
    depth, half = rng.uniform(0.6, 1.8), rng.uniform(0.4, 1.0)
    outside = (cells.real > -0.06) & (cells.real < depth) & (abs(cells.imag) < half + 0.06)
    return outside & ~((cells.real > 0) & (abs(cells.imag) < half))


def _box(rng: Rng, cells: np.ndarray) -> np.ndarray:
    return (abs(cells.real) < rng.uniform(0.1, 0.5)) & (abs(cells.imag) < rng.uniform(0.1, 0.3))


def _post(rng: Rng, cells: np.ndarray) -> np.ndarray:
    return abs(cells) < rng.uniform(0.02, 0.1)
