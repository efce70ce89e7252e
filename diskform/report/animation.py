"""A run as a GIF: the floor from above, beside what one robot's camera sees."""

import io

import cv2
import numpy as np
from PIL import Image

from controller.belief.people import PERSON_RADIUS
from controller.scan import Scan
from diskform.report.result import Run
from diskform.runtime.loop import Step
from vision import draw
from vision.field import Field

_SIDE_PX = 400
_PERIOD = 0.12  # A GIF counts hundredths of a second.
# Half a minute, beyond which a GIF is too large to share.
_MOST_FRAMES = 250
_SUBPIXEL_BITS = 4
# Colours are B, G, R.
_FLOOR, _EDGE, _INK = (247, 245, 244), (184, 176, 170), (38, 32, 28)


class Animation:
    """It covers the first 30 s, at their true speed."""

    def __init__(self, field: Field, robot: int) -> None:
        self._field, self._robot = field, robot
        self._views: list[np.ndarray] = []
        self._scan: Scan | None = None

    def watch(self, robot: int, step: Step) -> None:
        if robot == self._robot:
            self._scan = step.look.scan or self._scan
        due = len(self._views) < min(_MOST_FRAMES, step.situation.time / _PERIOD)
        if robot == self._robot and due and step.look.image is not None and step.look.view:
            width = round(_SIDE_PX * step.look.image.shape[1] / step.look.image.shape[0])
            view = draw.overlay(
                step.look.image,
                self._field,
                step.look.view.sightings,
                step.look.view.obstacles,
                width,
                self._scan,
            )
            self._views.append(cv2.resize(view, (width, _SIDE_PX)))

    def gif(self, run: Run) -> bytes:
        count = len(self._views) or min(_MOST_FRAMES, 1 + int(run.times[-1] / _PERIOD))
        rows = np.searchsorted(run.times, _PERIOD * np.arange(count)).clip(0, len(run.times) - 1)
        frames = [_floor(run, row, rows[-1]) for row in rows]
        if self._views:
            frames = [np.hstack(pair) for pair in zip(frames, self._views, strict=True)]
        # One palette and no dithering, so that what stands still takes no bytes.
        palette = _image(np.vstack(frames[:: 1 + count // 4])).quantize(
            96, Image.Quantize.FASTOCTREE
        )
        first, *rest = (
            _image(f).quantize(palette=palette, dither=Image.Dither.NONE) for f in frames
        )
        file = io.BytesIO()
        first.save(file, "GIF", save_all=True, append_images=rest, duration=1000 * _PERIOD, loop=0)
        return file.getvalue()


def _image(frame: np.ndarray) -> Image.Image:
    return Image.fromarray(frame[..., ::-1])


def _floor(run: Run, row: int, last_row: int) -> np.ndarray:
    shape, shown = run.team.shapes[run.orders[row].shape], run.places[: last_row + 1]
    low, high = (complex(pick(shown.real), pick(shown.imag)) for pick in (np.min, np.max))
    scale = _SIDE_PX / (max((high - low).real, (high - low).imag) + 3.5 * shape.radius)

    def fixed_point(places: np.ndarray) -> np.ndarray:
        pixels = ((places - (low + high) / 2) * scale).conj() + _SIDE_PX / 2 * (1 + 1j)
        points = np.dstack([pixels.real, pixels.imag]) * (1 << _SUBPIXEL_BITS)
        return np.asarray(points.round(), np.int32)

    points = fixed_point(run.places[: row + 1])
    picture = np.full((_SIDE_PX, _SIDE_PX, 3), _FLOOR, np.uint8)
    smooth = cv2.LINE_AA, _SUBPIXEL_BITS
    sides = fixed_point(run.walls.sides[run.walls.since <= run.times[row]])
    cv2.polylines(picture, list(sides), False, _INK, 2, *smooth)
    for point in (fixed_point(run.route)[0] >> _SUBPIXEL_BITS).tolist():
        cv2.drawMarker(picture, point, _INK, cv2.MARKER_TILTED_CROSS, 10, 2)
    people = np.array([place for time, _, place in run.people.steps if time == run.times[row]])
    for point in fixed_point(people)[0].tolist():
        radius = round(PERSON_RADIUS * scale * (1 << _SUBPIXEL_BITS))
        cv2.circle(picture, point, radius, _EDGE, cv2.FILLED, *smooth)
    cv2.polylines(picture, list(points[-1, shape.ends.T]), False, _EDGE, 1, *smooth)
    for index, colour in enumerate(run.team.colours.values()):
        cv2.polylines(picture, [points[:, index].copy()], False, colour, 1, *smooth)
    for (robot, colour), centre in zip(run.team.colours.items(), points[-1].tolist(), strict=True):
        radius = round(shape.radius * scale * (1 << _SUBPIXEL_BITS))
        cv2.circle(picture, centre, radius, colour, cv2.FILLED, *smooth)
        size = shape.radius * scale / 35
        (width, height), _ = cv2.getTextSize(str(robot), 0, size, 1)
        corner = (
            (centre[0] >> _SUBPIXEL_BITS) - width // 2,
            (centre[1] >> _SUBPIXEL_BITS) + height // 2,
        )
        cv2.putText(picture, str(robot), corner, 0, size, (255, 255, 255), 1, cv2.LINE_AA)
    cv2.putText(picture, f"{run.times[row]:.1f} s", (10, 24), 0, 0.6, _INK, 1, cv2.LINE_AA)
    return picture
