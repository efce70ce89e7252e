"""Lenses whose picture is a disc, from photos."""

import json

import numpy as np
import pytest

from calibration import compare
from calibration.files.lens_file import read_lens
from tests.support import REFERENCE


def calibrate(cli, name, out):
    result = cli(
        "calibrate", "lens", REFERENCE / "inputs" / name, "--board", "8x6", "--out", out, "--json"
    )
    return json.loads(result.out), result.err


def test_the_rim_that_the_board_did_not_reach_still_has_rays(cli, tmp_path):
    figures, summary = calibrate(cli, "lost_rim", tmp_path / "lens.yaml")
    rays = read_lens(tmp_path / "lens.yaml").unproject(
        np.array([[322 + radius, 238] for radius in (220, 230, 240, 260)])
    )
    assert np.degrees(compare.off_axis(rays[:3])) == pytest.approx([84, 88, 91.9], abs=0.5)
    assert np.isfinite(rays).all()
    assert figures["board_reach_deg"] == pytest.approx(77, abs=0.5)
    assert "to 77° off axis" in summary and "The rest is extrapolated" in summary


def test_a_round_fisheye_is_no_mirror_and_its_figures_come_with_their_doubt(cli, tmp_path):
    figures, summary = calibrate(cli, "round_fisheye", tmp_path / "lens.yaml")
    assert "A fisheye lens" in summary
    # This one has tangential distortion, which only the unified model can follow.
    assert "The file is in Kalibr's format" in summary and "--model fisheye" in summary
    assert figures["fx"] == pytest.approx(170, abs=0.2)
    for name, true in {"cx": 322, "cy": 238}.items():
        found = figures["parameters"][name]
        assert abs(found["value"] - true) < 4 * found["sigma"] < 2
    errors, corners = np.array([[view["rms_px"], view["corners"]] for view in figures["views"]]).T
    assert np.average(errors**2, weights=corners) == pytest.approx(figures["rms_px"] ** 2)


def test_a_mirrors_terms_that_cancel_do_not_inflate_its_uncertainty(cli, tmp_path):
    figures, _ = calibrate(cli, "small_disc", tmp_path / "lens.yaml")
    one_corner_deg = np.degrees(figures["rms_px"] / figures["fx"])
    assert figures["bearing_sigma_deg"] < 2 * one_corner_deg
