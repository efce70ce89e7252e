"""The solver on exact corners with known noise, where the truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from calibration.errors import CalibrationError
from calibration.lens import intrinsics
from calibration.lens_fit.board import BoardView
from calibration.lens_fit.bundle import Bundle
from calibration.lens_fit.first_guess import posed
from calibration.lens_fit.solver import fit_lens
from calibration.lens_fit.uncertainty import cross_validate
from calibration.models import Fisheye, Mirror, Pinhole

POINTS = 0.03 * (np.indices((8, 6)).T.reshape(-1, 2) - [3.5, 2.5])
PINHOLE = Pinhole((1280, 720), 900.0, 898.0, 655.0, 348.0, (-0.2, 0.06, 0.001, -0.001, 0.0))
TELEPHOTO = Pinhole((1280, 720), 3200.0, 3200.0, 630.0, 365.0, (0.1, 0.0, 0.0, 0.0, 0.0))
FISHEYE = Fisheye((1000, 1000), 255.0, 254.0, 520.0, 485.0, (-0.01, 0.004, -0.002, 0.0002))
MIRROR = Mirror((1100, 900), 260.0, 260.0, 610.0, 430.0, (0.95, -0.05, 0.005, 0.001, -0.001))


def photographed(lens, count=14, off_axis=(0, 30), tilt=0.45, noise=0.1, seed=0):
    rng, views = np.random.default_rng(seed), []
    while len(views) < count:
        angle, around = np.radians(rng.uniform(*off_axis)), rng.uniform(0, 2 * np.pi)
        aim = Rotation.from_rotvec(angle * np.array([np.cos(around), np.sin(around), 0]))
        distance = rng.uniform(0.35, 0.5) * max(0.6, lens.pixels_per_radian[0] / min(lens.size))
        turn = aim * Rotation.from_rotvec([*rng.normal(0, tilt, 2), rng.uniform(-3, 3)])
        pixels = lens.project(POINTS @ turn.as_matrix().T[:2] + aim.apply([0, 0, distance]))
        if lens.contains(pixels).all():
            views.append(BoardView(str(len(views)), POINTS, rng.normal(pixels, noise)))
    return views


@pytest.mark.parametrize(
    "lens, off_axis",
    [(PINHOLE, (0, 30)), (TELEPHOTO, (0, 9)), (FISHEYE, (0, 100)), (MIRROR, (55, 105))],
    ids=["pinhole", "telephoto", "fisheye", "mirror"],
)
def test_the_model_and_its_numbers_are_found_with_no_guess(lens, off_axis):
    fit = fit_lens(photographed(lens, off_axis=off_axis), lens.size)
    found = fit.bundle.lens
    assert found.model == lens.model
    assert found.pixels_per_radian == pytest.approx(lens.pixels_per_radian, rel=0.005)
    assert (found.cx, found.cy) == pytest.approx((lens.cx, lens.cy), abs=lens.fx / 400)
    assert fit.bundle.rms == pytest.approx(0.1 * np.sqrt(2), rel=0.08)


def test_bad_corners_and_a_misnumbered_view_are_rejected():
    views = photographed(PINHOLE)
    views[2].pixels[[3, 30]] += 6
    views[5].pixels[24:] = np.roll(views[5].pixels[24:], 1, axis=0)
    fit = fit_lens(views, PINHOLE.size)
    assert (fit.rejected, fit.rejected_corners) == (["5"], 2)
    assert fit.bundle.lens.fx == pytest.approx(900, rel=0.003)


@pytest.mark.parametrize(
    "settings, advice",
    [
        ({"count": 3}, "Take 15 or more"),
        ({"tilt": 0.01, "off_axis": (0, 4)}, "tilted by 30°"),
        ({"noise": 3}, "flat, stiff board"),
    ],
)
def test_poor_views_are_refused_with_what_to_photograph(settings, advice):
    with pytest.raises(CalibrationError, match=advice):
        fit_lens(photographed(PINHOLE, **settings), PINHOLE.size)


def test_views_crowded_into_one_place_are_refused():
    with pytest.raises(CalibrationError, match="still needed at the image's top left"):
        fit_lens(photographed(FISHEYE, off_axis=(0, 8)), FISHEYE.size)


def test_a_named_model_that_cannot_fit_is_refused():
    with pytest.raises(CalibrationError, match="Drop --model"):
        fit_lens(photographed(FISHEYE, off_axis=(0, 100)), FISHEYE.size, "pinhole")


def test_the_held_out_error_equals_that_of_real_refits():
    whole = posed(PINHOLE, photographed(PINHOLE, count=7)).solved()
    squares = []
    for index, view in enumerate(whole.views):
        others = [other for other in whole.views if other is not view]
        lens = Bundle(whole.lens, others, np.delete(whole.poses, index, 0)).solved().lens
        alone = Bundle(lens, [view], whole.poses[[index]])
        step = np.linalg.lstsq(alone.jacobians()[1], -alone.misses.ravel(), rcond=None)[0]
        squares += list(replace(alone, poses=alone.poses + step).errors ** 2)
    assert cross_validate(whole).held_out == pytest.approx(np.sqrt(np.mean(squares)), rel=0.005)
    assert cross_validate(whole).held_out > 1.01 * whole.rms


def test_the_stated_uncertainty_matches_the_scatter_of_repeated_calibrations():
    fits = [posed(PINHOLE, photographed(PINHOLE, 10, seed=seed)).solved() for seed in range(25)]
    errors = np.array([intrinsics(fit.lens) - intrinsics(PINHOLE) for fit in fits])
    sigmas = np.array([np.sqrt(np.diag(cross_validate(fit).covariance)) for fit in fits])
    assert 0.6 < np.sqrt(np.mean((errors / sigmas) ** 2)) < 1.3
