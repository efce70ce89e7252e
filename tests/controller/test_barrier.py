import cmath

import numpy as np
import pytest
from scipy.optimize import minimize

from controller import solver, wheels
from controller.situation import Vehicle

VEHICLE = Vehicle(0.2, 1.0, 2.5, holonomic=False, reaction=0.17, delay=0.2)


def random_constraints(rng):
    return [
        solver.Constraint(cmath.rect(1, rng.uniform(0, 7)), max(0, rng.uniform(-0.3, 1)))
        for _ in range(rng.integers(1, 7))
    ]


def spare(velocity, constraints):
    return [speed - (velocity * toward.conjugate()).real for toward, speed, _ in constraints]


@pytest.mark.parametrize("seed", range(5))
def test_projection_finds_the_nearest_safe_velocity(seed):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        constraints, wanted = random_constraints(rng), complex(*rng.normal(size=2))
        best = minimize(
            lambda v, wanted=wanted: abs(complex(*v) - wanted) ** 2,
            [0, 0],
            constraints={
                "type": "ineq",
                "fun": lambda v, constraints=constraints: spare(complex(*v), constraints),
            },
            tol=1e-12,
        )
        assert solver.project(wanted, constraints) == pytest.approx(complex(*best.x), abs=1e-5)
        assert min(spare(solver.slowed(wanted, constraints), constraints)) > -1e-9


def test_two_wheels_never_drive_against_the_law_and_turn_to_its_line():
    for angle in np.linspace(-3.1, 3.1, 32):
        wanted = cmath.rect(0.1, angle)
        velocity, turn = wheels.follow(wanted, VEHICLE)
        assert velocity.imag == 0
        assert velocity.real * wanted.real >= 0
        assert np.sign(turn) == np.sign(np.tan(angle))
