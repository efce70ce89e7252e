"""The wanted formation: a slot for each robot, and the edges that hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from controller import law

Edge = tuple[int, int]


@dataclass(frozen=True)
class Shape:
    """`radius` and `slots` are in metres. Arrays of places follow the order of `ids`."""

    radius: float
    slots: Mapping[int, complex]
    edges: tuple[Edge, ...]

    @cached_property
    def ids(self) -> list[int]:
        return sorted(self.slots)

    @cached_property
    def places(self) -> np.ndarray:
        return np.array([self.slots[robot] for robot in self.ids], complex)

    @cached_property
    def ends(self) -> np.ndarray:
        """A (2, edges) array: where each edge's two robots stand in `ids`."""
        return np.searchsorted(self.ids, np.reshape(self.edges, (-1, 2)).T)

    @cached_property
    def pairs(self) -> list[Edge]:
        """Every two robots, edge or not, the nearest first."""
        return sorted(combinations(self.ids, 2), key=lambda pair: round(self.length(*pair), 4))

    def length(self, i: int, j: int) -> float:
        return abs(self.slots[i] - self.slots[j])

    def cos_wanted(self, i: int, j: int) -> float:
        """cos θ* between two robots."""
        return law.cos_at_distance(self.length(i, j), self.radius)

    def neighbours(self, robot: int) -> list[int]:
        return [j if i == robot else i for i, j in self.edges if robot in (i, j)]

    def weight(self, i: int, j: int) -> float:
        """The factor on an edge's V that makes all edges equally stiff at the target.

        Bare, an edge's pull falls as d⁻⁶. The weight is the same at both ends, so the team
        still descends a sum of eq. 8 terms.
        """
        return 1 / law.stiffness(self.length(i, j), self.radius)
