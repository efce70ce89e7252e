"""The free floor round the robot, as a grid: where a slot may lie, and the way there."""

from functools import cached_property

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from controller.scan import SECTORS, sector_of

# The grid's cells, in radii, and how many of them it reaches each way. Routes use every other one.
_CELL_RADII, _HALF = 0.25, 48
_LINES = _CELL_RADII * np.arange(-_HALF, _HALF + 1)
_CELLS = _LINES + 1j * _LINES[:, None]
_NODES = _CELLS[::2, ::2]
# The distance from a node to each of the eight round it.
_STEPS = np.array([[2**0.5, 1, 2**0.5], [1, np.inf, 1], [2**0.5, 1, 2**0.5]], np.float32)
_STEPS *= 2 * _CELL_RADII
_RANGES, _SECTORS = abs(_CELLS), sector_of(_CELLS)
# Solids that fill most of this many sectors are a wall, and the shape may not lie beyond it.
_WALL_SECTORS = 7
_WINDOWS = (np.arange(SECTORS)[:, None] + np.arange(_WALL_SECTORS) - _WALL_SECTORS // 2) % SECTORS
# A route costs this much more for each radius of length and of intrusion into the standoff.
_INTRUSION_COST = 30.0
# A robot goes two radii out of its way to end one radius nearer its goal.
_DETOUR_SHARE = 0.5
# It heads for the point this many nodes along its route.
_LOOK_AHEAD_NODES = 3


class Costmap:
    """The clearance of each cell round the robot.

    `solids` and `robots` are places. A robot keeps its centre the `standoff` from a solid.
    """

    def __init__(
        self, here: complex, solids: np.ndarray, robots: np.ndarray, standoff: float
    ) -> None:
        self.solids, self.standoff, self._robots = solids, standoff, robots
        # On a lattice that is fixed to the floor, so that the grid does not flicker.
        self._middle = complex(np.round(here / (2 * _CELL_RADII))) * 2 * _CELL_RADII

    def room(self, places: np.ndarray) -> np.ndarray:
        """How far beyond the standoff a slot at each place would be. Off the grid, all is free."""
        return np.asarray(self._room[self._cells(places)])

    def blocks(self, here: complex, goal: complex) -> bool:
        """Whether the straight way would take the robot into the standoff, or farther into it."""
        offsets, way = self.solids - here, goal - here
        along = (offsets / way).real.clip(0, 1) if way else 0.0
        return bool(((abs(offsets - along * way) < self.standoff) & (along > 0)).any())

    def way_to(self, here: complex, goal: complex) -> complex:
        """A move along the shortest route to the `goal`, or to as near it as is worth going."""
        costs, nodes = self._costs, self._middle + _NODES
        worth = _DETOUR_SHARE * (costs[1:-1, 1:-1] - abs(_NODES)) + abs(nodes - goal)
        route = [np.unravel_index(worth.argmin(), worth.shape)]
        while _NODES[route[-1]]:
            row, column = route[-1]
            back = (costs[row : row + 3, column : column + 3] + _STEPS).argmin()
            route.append((row + back // 3 - 1, column + back % 3 - 1))
        ahead = nodes[route[-min(len(route), _LOOK_AHEAD_NODES + 1)]]
        return complex(ahead - here) if len(route) > 1 else 0j

    @cached_property
    def _clearances(self) -> np.ndarray:
        empty = np.ones(np.add(_CELLS.shape, 2), np.uint8)
        empty[self._cells(self.solids)] = 0
        cells = cv2.distanceTransform(empty[1:-1, 1:-1], cv2.DIST_L2, cv2.DIST_MASK_5)
        return _CELL_RADII * cells

    @cached_property
    def _room(self) -> np.ndarray:
        room = np.where(self._beyond_walls(), -np.inf, self._clearances - self.standoff)
        return np.pad(room, 1, constant_values=np.inf)

    def _beyond_walls(self) -> np.ndarray:
        offsets, nearest = self.solids - self._middle, np.full(SECTORS, 1e3)
        np.minimum.at(nearest, sector_of(offsets), abs(offsets))
        beyond = np.sort(nearest[_WINDOWS])[:, _WALL_SECTORS // 2][_SECTORS] < _RANGES
        # The camera looks over a low thing, and sees that there is room for a teammate.
        beyond[beyond] = (abs(_CELLS[beyond][:, None] + self._middle - self._robots) > 2).all(1)
        return np.asarray(beyond)

    @cached_property
    def _costs(self) -> np.ndarray:
        """Of reaching each node from the middle, by a wavefront. It has a border of one node."""
        intrusions = np.maximum(self.standoff - self._clearances[::2, ::2], 0)
        steps = _STEPS[..., None, None] * (1 + _INTRUSION_COST * intrusions)
        costs = np.pad(np.where(_NODES, np.inf, 0).astype(np.float32), 1, constant_values=np.inf)
        inner, neighbours = costs[1:-1, 1:-1], sliding_window_view(costs, _NODES.shape)
        for _ in range(_HALF):
            np.minimum(inner, (neighbours + steps).min((0, 1)), out=inner)
        return costs

    def _cells(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns, in a grid with a border of one cell."""
        at = (places - self._middle) / _CELL_RADII + (_HALF + 1.5) * (1 + 1j)
        cells = np.minimum(np.maximum(at[..., None].view(float), 0), 2 * _HALF + 2).astype(int)
        return cells[..., 1], cells[..., 0]
