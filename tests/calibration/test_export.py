"""Each exported lens, read back and projected by the tool that it was written for."""

import json
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pytest
import yaml

from calibration import compare
from calibration.files import export
from calibration.files.lens_file import lens_text, read_lens
from calibration.models import DoubleSphere, Fisheye, Mirror, Pinhole
from tests.support import require_tool

_TERMS = (-0.2, 0.06, 0.001, -0.002, -0.004, 0.03, 0.002, 0.001, 0.001, 2e-4, -0.001, 1e-4)
PINHOLES = {
    count: Pinhole((1280, 720), 900.0, 898.0, 655.0, 348.0, _TERMS[:count])
    for count in (4, 5, 8, 12)
}
FISHEYE = Fisheye((860, 820), 290.0, 290.5, 431.0, 408.0, (-0.006, 0.044, -0.041, 0.0075))
MIRROR = Mirror((900, 900), 260.0, 261.0, 455.0, 430.0, (0.95, -0.05, 0.005, 0.001, -0.001))
SPHERES = DoubleSphere((1280, 720), 350.0, 350.0, 640.0, 360.0, (-0.2, 0.57))
# Debian packages mrcal for its own Python alone.
MRCAL = """
import json, sys, mrcal, numpy
rays = numpy.array(json.load(sys.stdin))
models = map(mrcal.cameramodel, sys.argv[1:])
print(json.dumps([mrcal.project(rays, *model.intrinsics()).tolist() for model in models]))
"""


@pytest.fixture
def convert(cli, tmp_path):
    def call(lens, tool, name, *options):
        (tmp_path / "given.yaml").write_text(lens_text(lens))
        arguments = tmp_path / "given.yaml", "--format", tool, "--out", tmp_path / name, *options
        return cli("lens", "convert", *arguments)

    return call


def rays_of(lens):
    """Those of the picture that OpenCV's fisheye functions can take."""
    rays = lens.unproject(compare.pixel_grid(lens, 15)).reshape(-1, 3)
    return np.ascontiguousarray(rays[rays[:, 2] > 0.05])


@pytest.mark.parametrize("suffix", ["yaml", "xml", "json"])
@pytest.mark.parametrize("lens", [*PINHOLES.values(), FISHEYE])
def test_opencv_reads_it(lens, suffix, convert, tmp_path):
    assert "unchanged" in convert(lens, "opencv", f"lens.{suffix}").out
    storage = cv2.FileStorage(str(tmp_path / f"lens.{suffix}"), cv2.FILE_STORAGE_READ)
    matrix, terms = (storage.getNode(k).mat() for k in ("camera_matrix", "distortion_coefficients"))
    module = cv2.fisheye if storage.getNode("distortion_model").string() == "fisheye" else cv2
    pixels = module.projectPoints(rays_of(lens)[None], np.zeros(3), np.zeros(3), matrix, terms)[0]
    np.testing.assert_allclose(pixels.reshape(-1, 2), lens.project(rays_of(lens)), atol=0.01)


@pytest.mark.parametrize("lens", [PINHOLES[4], PINHOLES[5], PINHOLES[8], FISHEYE])
def test_colmap_reads_it(lens, convert, tmp_path):
    pycolmap = pytest.importorskip("pycolmap")
    assert "unchanged" in convert(lens, "colmap", "cameras.txt").out
    for name in ("images.txt", "points3D.txt"):
        (tmp_path / name).touch()
    model = pycolmap.Reconstruction()
    model.read_text(str(tmp_path))
    from_corner = model.cameras[1].img_from_cam(rays_of(lens))
    np.testing.assert_allclose(from_corner - 0.5, lens.project(rays_of(lens)), atol=0.01)


def test_mrcal_reads_it(convert, tmp_path):
    rays, paths = rays_of(PINHOLES[4]), [tmp_path / f"{count}.cameramodel" for count in PINHOLES]
    for lens, path in zip(PINHOLES.values(), paths, strict=True):
        assert "unchanged" in convert(lens, "mrcal", path.name).out
    command = ["env", "/usr/bin/python3", "-I", "-c", MRCAL, *paths]
    ran = subprocess.run(command, input=json.dumps(rays.tolist()), capture_output=True, text=True)
    require_tool(ran.returncode != 127 and "No module named" not in ran.stderr, "mrcal")
    assert ran.returncode == 0, ran.stderr
    ours = [lens.project(rays) for lens in PINHOLES.values()]
    np.testing.assert_allclose(json.loads(ran.stdout), ours, atol=0.01)


@pytest.mark.parametrize(
    "lens, tool",
    [
        (PINHOLES[8], "ros"),
        (FISHEYE, "ros"),
        (replace(MIRROR, skew=0.3), "opencv"),
        (PINHOLES[4], "kalibr"),
        (SPHERES, "kalibr"),
        (PINHOLES[12], "mrcal"),
        (FISHEYE, "colmap"),
    ],
)
def test_we_read_it_back_unchanged(lens, tool, convert, tmp_path):
    convert(lens, tool, "lens")
    assert read_lens(tmp_path / "lens") == lens


@pytest.mark.parametrize(
    "lens, tool",
    [
        (PINHOLES[4], "ros"),
        (PINHOLES[4], "opencv"),
        (PINHOLES[4], "mrcal"),
        (FISHEYE, "colmap"),
        (MIRROR, "kalibr"),
    ],
)
def test_a_skew_is_never_passed_off_as_exact_to_a_tool_that_would_ignore_it(lens, tool):
    assert export.exactly(lens, tool)
    assert export.exactly(replace(lens, skew=0.3), tool) is None


def test_a_skew_that_is_left_out_counts_in_the_stated_error(convert, tmp_path):
    lens = replace(PINHOLES[4], skew=0.8)
    stated = float(convert(lens, "colmap", "lens").out.split("worst error is ")[1].split()[0])
    pixels = compare.pixel_grid(lens, 37)
    misses = read_lens(tmp_path / "lens").project(lens.unproject(pixels)) - pixels
    assert 0.1 < stated == pytest.approx(np.linalg.norm(misses, axis=2).max(), rel=0.1)


def test_kalibr_is_given_no_fifth_term(convert, tmp_path):
    assert "refitted" in convert(PINHOLES[5], "kalibr", "camchain.yaml").out
    camera = yaml.safe_load((tmp_path / "camchain.yaml").read_text())["cam0"]
    assert len(camera["distortion_coeffs"]) == 4


@pytest.mark.parametrize("lens, tool", [(SPHERES, "ros"), (PINHOLES[12], "colmap")])
def test_a_refit_states_its_true_worst_error(lens, tool, convert, tmp_path):
    said = convert(lens, tool, "lens").out
    pixels = compare.pixel_grid(lens, 37)
    misses = read_lens(tmp_path / "lens").project(lens.unproject(pixels)) - pixels
    stated = float(said.split("worst error is ")[1].split()[0])
    assert 0 < stated == pytest.approx(np.linalg.norm(misses, axis=2).max(), rel=0.1)


def test_a_poor_refit_is_refused_with_an_angle_that_would_do(convert, tmp_path):
    refused = convert(FISHEYE, "mrcal", "lens")
    assert (refused.status, (tmp_path / "lens").exists()) == (2, False)
    angle = refused.err.split("--max-angle ")[1].split()[0]
    assert convert(FISHEYE, "mrcal", "lens", "--max-angle", angle).status == 0
    worst = export.refitted(MIRROR, "ros", np.radians(110)).worst_px
    strict = convert(MIRROR, "ros", "lens", "--tolerance", worst / 2)
    assert f"is {worst:.2f} px out" in strict.err
