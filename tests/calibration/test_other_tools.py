"""Lens files as other tools save them. None may be misread without a word."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from calibration.files.common import Hints
from calibration.files.lens_file import lens_text, read_lens
from diskform.config.schema import EXAMPLES
from diskform_files.errors import FileError
from tests.support import REFERENCE, edited

INPUTS = REFERENCE / "inputs"
PINHOLE, MIRROR = (read_lens(EXAMPLES / f"{rig}.lens.yaml") for rig in ("pinhole", "mirror"))
SIZED = Hints(size=PINHOLE.size)
MATRIX = [[575.4, 0, 644.2], [0, 574.6, 355.7], [0, 0, 1]]
TUTORIAL = {"camera_matrix": MATRIX, "dist_coeff": [PINHOLE.coefficients]}


def changed(folder, name, *changes):
    text = (INPUTS / name).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return folder / name


def as_json(folder, content, **style):
    (folder / "lens.json").write_text(json.dumps(content, **style))
    return folder / "lens.json"


@pytest.mark.parametrize(
    "name", ["ros2_echo.yaml", "ost.txt", "mrcal.cameramodel", "photon.json", "tutorial.npz"]
)
def test_each_tools_file_gives_the_same_lens(name):
    assert read_lens(INPUTS / name, SIZED) == PINHOLE


@pytest.mark.parametrize("indent", [None, 0, 4, "\t"])
def test_json_is_read_however_it_is_indented(indent, tmp_path):
    assert read_lens(as_json(tmp_path, TUTORIAL, indent=indent), SIZED) == PINHOLE


def test_omnidirs_xi_and_skew_are_kept(tmp_path):
    with pytest.warns(UserWarning, match="calibration_model in the robot file is not used"):
        assert read_lens(INPUTS / "omnidir.xml", Hints(size=MIRROR.size, model="fisheye")) == MIRROR
    path = changed(tmp_path, "omnidir.xml", ("98 0. 543", "98 0.4 543"))
    skewed = read_lens(path, Hints(size=MIRROR.size))
    path.write_text(lens_text(skewed))
    assert (skewed.skew, read_lens(path)) == (0.4, skewed)


def test_echoed_messages_in_ros_1s_form_or_binned_or_several(tmp_path):
    old = changed(tmp_path, "ros2_echo.yaml", ("\nd:", "\nD:"), ("\nk:", "\nK:"))
    old.write_text("WARNING: topic does not appear to be published yet\n" + old.read_text() * 3)
    assert read_lens(old) == PINHOLE
    crop = ("x_offset: 0", "x_offset: 100"), ("  width: 0", "  width: 1000")
    lens = read_lens(
        changed(tmp_path, "ros2_echo.yaml", ("_x: 0", "_x: 2"), ("_y: 0", "_y: 2"), *crop)
    )
    assert (lens.size, lens.fx, lens.cx) == ((500, 360), 287.7, pytest.approx(271.85))


@pytest.mark.parametrize(
    "kind, terms, model",
    [
        ("ds", {"alpha": 0.57, "xi": -0.2}, "double sphere"),
        ("kb4", {"k1": 0.01, "k2": 0, "k3": 0, "k4": 0}, "fisheye"),
        ("ucm", {"alpha": 0.6}, "extended unified"),
    ],
)
def test_basalts_models(kind, terms, model, tmp_path):
    content = json.loads((INPUTS / "basalt.json").read_text())
    core = {"fx": 350, "fy": 350, "cx": 640, "cy": 360}
    content["value0"]["intrinsics"] = [{"camera_type": kind, "intrinsics": core | terms}]
    lens = read_lens(as_json(tmp_path, content))
    assert (lens.model, lens.size) == (model, (1280, 720))
    in_order = {"ds": (-0.2, 0.57), "kb4": (0.01, 0, 0, 0), "ucm": (0.6, 1)}
    assert lens.coefficients == in_order[kind]


@pytest.mark.parametrize(
    "name, change, words",
    [
        ("basalt.json", ('"ds"', '"fov"'), "'fov'"),
        ("basalt.json", ('"xi"', '"k9": 1, "xi"'), "k9"),
        ("mrcal.cameramodel", ("OPENCV5", "CAHVOR"), "LENSMODEL_CAHVOR"),
        ("mrcal.cameramodel", ("OPENCV5", "OPENCV8"), "expected 12"),
        ("photon.json", ('{"res', '{"lensmodel": "LENSMODEL_SPLINED", "res'), "SPLINED"),
        ("photon.json", ('{"res', '{"xi": 0.2, "alpha": 0.5, "res'), "alpha"),
        ("photon.json", ('{"res', '{"resolution": [1, 1], "res'), "twice"),
        ("ros2_echo.yaml", ("plumb_bob", "inverse_brown"), "inverse_brown"),
        ("ost.txt", (" 355.700000\n0.000000 0.000000 1.000000\n\ndist", "\ndist"), "expected 9"),
    ],
)
def test_what_cannot_be_read_is_named(name, change, words, tmp_path):
    with pytest.raises(FileError, match=words):
        read_lens(changed(tmp_path, name, change))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the pickle was loaded",)


@pytest.mark.parametrize("protocol", [0, 2, 5, "npz"])
def test_a_pickle_is_named_and_never_loaded(protocol, tmp_path):
    content, path = {"mtx": np.array(MATRIX), "trap": Trap()}, tmp_path / "lens.npz"
    if protocol == "npz":
        np.savez(path, content)
    else:
        path.write_bytes(pickle.dumps(content, protocol))
    with pytest.raises(FileError, match=r"pickle.*np\.savez"):
        read_lens(path)


def test_a_lens_that_is_probably_wrong_gets_a_note(cli, tmp_path):
    zero = ("pinhole.lens.yaml", str(INPUTS / "zero_distortion.yaml"))
    result = cli("check", "rectangle", "--robot", edited(tmp_path, "pinhole.robot.yaml", zero))
    assert (result.status, "no distortion" in result.err) == (0, True)
    with pytest.warns(UserWarning, match="far from the middle"):
        read_lens(as_json(tmp_path, TUTORIAL | {"image_size": [720, 1280]}))


@pytest.mark.parametrize("name", ["lens.json", "tutorial.npz"])
def test_a_log_keeps_a_lens_from_a_large_or_binary_file(name, cli, tmp_path):
    photon = json.loads((INPUTS / "photon.json").read_text())
    large = as_json(tmp_path, photon | {"observations": [{"snapshot": "x" * 99_999}] * 20})
    path = large if name == "lens.json" else INPUTS / name
    robot = edited(tmp_path, "pinhole.robot.yaml", ("pinhole.lens.yaml", str(path)))
    cli(
        "sim",
        "triangle",
        "--robot",
        robot,
        "--sensor=bearings",
        "--log",
        "--seconds=0.5",
        "--out",
        tmp_path,
    )
    assert cli("replay", tmp_path / "robot1.mcap", "--out", tmp_path / "replay").status == 0


def test_a_windows_accent_in_a_comment_and_a_windows_terminal(tmp_path):
    (team := tmp_path / "team.yaml").write_bytes(
        b"# Ren\xe9\n" + (EXAMPLES / "rectangle.yaml").read_bytes()
    )
    command = [sys.executable, "-m", "diskform", "check", team]
    result = subprocess.run(command, env={"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert (result.returncode, b"cos theta*" in result.stdout) == (0, True)


@pytest.mark.parametrize(
    "name, degrees, pixel",
    [
        ("colmap_cameras.txt", 45, (659.79, 408)),
        ("camodocal_kb.yaml", 45, (659.79, 408)),
        ("orbslam_kb8.yaml", 45, (659.79, 408)),
        ("product_name.json", 45, (659.79, 408)),
        ("camodocal_mei.yaml", 45, (660.09, 408.07)),
        ("kalibr_five_terms.yaml", 25, (759.71, 408.05)),
    ],
)
def test_a_ray_lands_where_the_files_own_tool_puts_it(name, degrees, pixel):
    ray = np.array([[np.sin(np.radians(degrees)), 0, np.cos(np.radians(degrees))]])
    assert read_lens(INPUTS / name).project(ray)[0] == pytest.approx(pixel, abs=0.006)


@pytest.mark.parametrize(
    "name, change, cause",
    [
        ("radial_poly.json", ("", ""), "the model radial_poly"),
        ("colmap_cameras.txt", ("OPENCV_FISHEYE", "THIN_PRISM_FISHEYE"), "the model THIN_PRISM"),
        ("colmap_cameras.txt", (" 0.0075", ""), "8 numbers"),
        ("camodocal_kb.yaml", ("KANNALA_BRANDT", "SCARAMUZZA"), "SCARAMUZZA"),
        ("orbslam_kb8.yaml", ("Camera1.k3: -0.041\n", ""), "Camera1.k3"),
    ],
)
def test_a_refusal_gives_the_true_cause(name, change, cause, tmp_path):
    with pytest.raises(FileError, match=cause):
        read_lens(changed(tmp_path, name, change))


@pytest.mark.filterwarnings("error")
def test_a_fisheye_labelled_plumb_bob_is_doubted_and_may_be_overruled():
    path = INPUTS / "mislabelled_fisheye.yaml"
    with pytest.warns(UserWarning, match="p1 = -0.041.*calibration_model"):
        pinhole = read_lens(path)
    assert read_lens(path, Hints(model="pinhole")) == pinhole
    assert read_lens(path, Hints(model="fisheye")) == read_lens(INPUTS / "camodocal_kb.yaml")
