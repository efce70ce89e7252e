"""The compiled arithmetic, against libraries and finite differences."""

import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import RIGS, camera, detector
from vision import numerics
from vision.robots.outline.projection import project
from vision.robots.viewpoint import Viewpoint


@given(st.floats(1e-6, 1e6), st.floats(-3.14, 3.14))
def test_angles(size, radians):
    vector = cmath.rect(size, radians)
    assert numerics.angle(vector.real, vector.imag) == pytest.approx(radians, abs=3e-8)


@pytest.mark.parametrize("rig", RIGS)
def test_the_table_is_within_its_stated_angle_of_the_lens(rig):
    field, rng = detector(rig).field, np.random.default_rng(0)
    ground = rng.uniform(0.15, 3, 4000) * np.exp(2j * np.pi * rng.random(4000))
    pixels, shown = Viewpoint.of(field).project(ground, 0.05)
    exact = field.pixels(ground, 0.05)
    assert np.mean(shown == field.shows(ground, 0.05, exact)) > 0.999
    ours, true = (camera(rig).rig.rays(each[shown, None].view(float)) for each in (pixels, exact))
    assert np.degrees(np.linalg.norm(ours - true, axis=1)).max() < 0.003


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("number", range(6))
def test_an_outline_moves_as_its_jacobian_says(rig, number):
    viewpoint, step = (
        Viewpoint.of(detector(rig).field).moving(0.01j, 0.01),
        1e-3 * np.eye(6)[number],
    )
    before, here, after = (
        project(viewpoint, 0.5 + 0.1j, False, 0, n * step, np.zeros(0, complex)) for n in (-1, 0, 1)
    )
    outward = ((after.points - before.points) * here.normals.conj()).real / 2e-3
    np.testing.assert_allclose(here.jacobian[number], outward, atol=0.03 * abs(outward).max())
