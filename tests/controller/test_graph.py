import numpy as np
import pytest

from controller import graph, rigidity
from controller.shape import Shape
from diskform.config.team import load_team


@pytest.mark.parametrize(
    "name", ["triangle", "hexagon", "wedge", "shapes", "lattice12", "lattice30"]
)
def test_every_example_checks_without_a_warning(name, cli):
    result = cli("check", name)
    assert result.status == 0
    assert "warning" not in result.out


@pytest.mark.parametrize("seed", range(10))
def test_chosen_edges_are_rigid_for_any_slots(seed):
    rng = np.random.default_rng(seed)
    cells = rng.choice(36, rng.integers(4, 16), replace=False)
    slots = {
        n: 0.4 * complex(*divmod(cell, 6)) + 0.05j * rng.random() for n, cell in enumerate(cells)
    }
    assert rigidity.is_rigid(graph.with_chosen_edges(Shape(0.1, slots, ()), 0.057))


def test_an_edge_through_a_robot_is_obstructed():
    shape = load_team("lattice12").shape
    assert graph.obstruction(shape, (1, 3), 0.057) == 2
    assert graph.obstruction(shape, (1, 6), 0.057) is None
