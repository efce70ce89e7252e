"""Round trips through any plausible lens, and through its file."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.files.lens_file import lens_text, read_lens
from calibration.models import DoubleSphere, ExtendedUnified, Fisheye, Mirror, Pinhole


def within(limit):
    return st.floats(-limit, limit)


def lenses(model, *coefficients):
    focal, centre = st.floats(280, 320), st.floats(450, 550)
    size = st.just((1000, 1000))
    return st.builds(model, size, focal, focal, centre, centre, st.tuples(*coefficients))


writable = (
    lenses(Pinhole, within(0.2), within(0.05), within(0.002), within(0.002), within(0.01))
    | lenses(Fisheye, within(0.05), within(0.005), within(0.001), within(0.0001))
    | lenses(Mirror, st.floats(0.7, 1.8), within(0.1), within(0.02), within(0.002), within(0.002))
)
readable = (
    writable
    | lenses(DoubleSphere, within(0.3), st.floats(0.5, 0.65))
    | lenses(ExtendedUnified, st.floats(0.5, 0.7), st.floats(0.9, 1.2))
)


@given(readable, st.floats(0, 0.9), within(np.pi))
def test_a_ray_in_the_field_comes_back_from_its_pixel(lens, share, around):
    off = share * min(lens.max_angle, np.radians(60 if isinstance(lens, Pinhole) else 115))
    ray = np.array([[np.sin(off) * np.cos(around), np.sin(off) * np.sin(around), np.cos(off)]])
    np.testing.assert_allclose(lens.unproject(lens.project(3 * ray)), ray, atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*(no distortion|read as a pinhole)")
@settings(max_examples=40)
@given(writable)
def test_a_lens_comes_back_from_its_file(tmp_path_factory, lens):
    path = tmp_path_factory.getbasetemp() / "round_trip.yaml"
    path.write_text(lens_text(lens))
    assert read_lens(path) == lens
