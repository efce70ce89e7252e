import re
from dataclasses import replace

import cv2
import numpy as np
import pytest

from calibration import compare
from calibration.files.lens_file import lens_text
from calibration.models import Fisheye, Pinhole
from tests.support import REFERENCE

ROUND = Fisheye((640, 480), 170.0, 170.0, 322.0, 238.0, (1e-9, 0.0, 0.0, 0.0))


def saved(folder, lens, name="lens.yaml"):
    (folder / name).write_text(lens_text(lens))
    return folder / name


def test_the_field_of_view_and_where_it_ends(cli, tmp_path):
    said = cli("lens", "show", saved(tmp_path, ROUND)).out
    assert f"{np.degrees(639 / 170):.0f}° across, {np.degrees(479 / 170):.0f}° down" in said
    assert "every pixel has a ray" in said
    # θ − θ³/12 turns back at θ = 2, which is 4/3 focal lengths out.
    folding = replace(ROUND, coefficients=(-1 / 12, 0.0, 0.0, 0.0))
    said = cli("lens", "show", saved(tmp_path, folding)).out
    angle, radius = map(int, re.search(r"It ends: (\d+)° off axis, (\d+) px", said).groups())
    assert np.degrees(2) - 3 < angle < np.degrees(2)
    assert radius == pytest.approx(170 * 4 / 3, abs=1)


def test_a_shifted_centre_is_mostly_a_turn():
    lens = Pinhole((640, 480), 2000.0, 2000.0, 320.0, 240.0, (0.0,) * 5)
    difference = compare.difference(lens, replace(lens, cx=340.0))
    assert difference.turn == pytest.approx(20 / 2000, rel=0.02)
    assert difference.apart.max() < 0.03 * difference.turn


def test_two_lenses_are_compared_in_figures_and_a_picture(cli, tmp_path):
    longer = saved(tmp_path, replace(ROUND, fx=171.7, fy=171.7), "longer.yaml")
    said = cli("lens", "show", saved(tmp_path, ROUND), longer, "--out", tmp_path / "a.png").out
    worst = re.search(r"80° to 100° off axis: .* at worst ([\d.]+)°", said)[1]
    assert float(worst) == pytest.approx(1, abs=0.02)
    assert cv2.imread(str(tmp_path / "a.png")).std() > 5
    other = saved(tmp_path, replace(ROUND, size=(640, 500)), "other.yaml")
    assert "of one size" in cli("lens", "show", longer, other).err


def test_photos_tell_a_good_lens_from_a_poor_one(cli, tmp_path):
    good = saved(tmp_path, replace(ROUND, fx=150.0, fy=150.0), "good.yaml")
    photos = "--photos", REFERENCE / "inputs" / "lost_rim", "--board", "8x6"
    said = cli("lens", "show", good, saved(tmp_path, ROUND), "--out", tmp_path / "a.png", *photos)
    good_px, poor_px = map(float, re.findall(r"views to ([\d.]+) px RMS", said.out))
    assert good_px < 0.3 and poor_px > 3 * good_px
