import json
import re

import cv2
import numpy as np
import pytest

from tests.support import ORIGIN, at, edited, renderer

FILES = "--team", "rectangle", "--robot", "pinhole"


@pytest.fixture(scope="module")
def frame():
    return renderer("pinhole").render(ORIGIN, [at(3, 4, 10)])


@pytest.mark.parametrize(
    "convert",
    [
        np.copy,
        lambda im: im.astype(np.uint16) * 257,
        lambda im: cv2.cvtColor(im, cv2.COLOR_BGR2BGRA),
    ],
    ids=["8-bit", "16-bit", "RGBA"],
)
def test_json_has_the_promised_keys(convert, frame, cli, tmp_path):
    cv2.imwrite(str(tmp_path / "a b.png"), convert(frame))
    name = f"{tmp_path}/./a b.png"
    line = json.loads(cli("detect", name, *FILES, "--json").out)
    assert list(line) == ["image", "ms", "neighbors", "obstacles", "scan", "unknown", "scan_ms"]
    assert line["image"] == name
    expected = {"id": 3, "left_deg": 24.48, "right_deg": -4.48, "partial": False}
    assert line["neighbors"] == [pytest.approx(expected, abs=0.05)]


@pytest.mark.parametrize(
    "content, message",
    [
        (lambda im: cv2.imencode(".png", im[..., 1])[1], "it is grey"),
        (lambda im: cv2.imencode(".png", im[..., 1].astype(np.uint16) << 8)[1], "it is grey"),
        (lambda im: cv2.imencode(".jpg", im)[1][:30_000], "truncated"),
        (lambda im: cv2.imencode(".png", im)[1][:30_000], "truncated"),
        (lambda im: cv2.imencode(".png", im[:3, :4])[1], "4 x 3, but the lens .* 1280 x 720"),
        (lambda im: cv2.imencode(".png", np.zeros((2, 9000), np.uint8))[1], "limit of 8192"),
        (lambda im: b"", "not an image"),
    ],
)
def test_an_unusable_image_is_refused_with_its_cause(content, message, frame, cli, tmp_path):
    (tmp_path / "bad.jpg").write_bytes(bytes(content(frame)))
    result = cli("detect", tmp_path / "bad.jpg", *FILES)
    assert result.status == 2
    assert re.fullmatch(rf"error: \S+bad.jpg: .*{message}.*\n", result.err)


def test_drawing_marks_the_tangents_and_spares_the_input(frame, cli, tmp_path):
    cv2.imwrite(str(tmp_path / "a.jpg"), frame)
    before = (tmp_path / "a.jpg").read_bytes()
    cli("detect", tmp_path / "a.jpg", *FILES, "--draw", tmp_path)
    drawn = cv2.imread(str(tmp_path / "a-2.jpg"))
    assert (tmp_path / "a.jpg").read_bytes() == before
    assert np.count_nonzero(cv2.inRange(drawn, (0, 200, 200), (110, 255, 255))) > 300


def test_slots_and_edges_are_ignored(frame, cli, tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), frame)
    team = edited(tmp_path, "rectangle.yaml", ("slot: [0.3, 0.0], ", ""), (", [1, 4]]", "]"))
    assert "robot   3" in cli("detect", tmp_path / "a.png", "--team", team, *FILES[2:]).out


def test_what_only_may_be_a_robot_is_listed_apart(cli, tmp_path):
    outsider = renderer("pinhole", "hexagon").render(ORIGIN, [at(5, 4, 10)])
    cv2.imwrite(str(tmp_path / "a.png"), outsider)
    line = json.loads(cli("detect", tmp_path / "a.png", *FILES, "--json").out)
    assert line["neighbors"] == []
    assert line["obstacles"] == [pytest.approx({"left_deg": 24.5, "right_deg": -4.5}, abs=0.7)]
    assert "obstacle   left" in cli("detect", tmp_path / "a.png", *FILES).out
