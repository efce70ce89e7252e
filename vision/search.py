"""The coarse search: where in the frame is something the shape of a body?

The image is resampled to a panorama of bearing against the logarithm of slope (drop over
range). There a body's vertical edges are straight and equally tall at every range, so any
cell at the end of a coloured run proposes one robot: its row gives the range and its column
the bearing. Each proposal is scored by a table of probes just inside and outside its outline.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from vision import outline
from vision.colour import Palette, white_gains
from vision.field import Field, sample

MAX_RADII = 28
MAX_CANDIDATES = 24

_COLUMNS = 720
_COLUMN_STEP = 2 * np.pi / _COLUMNS
_ROW_STEP = 0.055
_UNSEEN = 255
# Where on its vertical edge a proposing cell is taken to be, from base (0) to lid (1).
# A nearer body hides the lower anchor; a farther one of the same colour hides the upper.
_ANCHORS = (0.8, 0.25)
_LEAST_SCORE = 14
_MOST_PROPOSALS = 3000


@dataclass(frozen=True)
class Candidates:
    """Rough centres in metres, each one's colour family, and the frame's white balance."""

    centres: np.ndarray
    families: np.ndarray
    gains: np.ndarray

    def only(self, kept: np.ndarray) -> "Candidates":
        return Candidates(self.centres[kept], self.families[kept], self.gains)


class Search:
    def __init__(self, field: Field, palette: Palette, families: set[int]) -> None:
        self._field, self._palette = field, palette
        body = field.body
        self._flattest = 0.8 * (field.lens_height - body.height) / (MAX_RADII * body.radius)
        # The first and last rows are never seen, and stand for everything beyond them.
        self._rows = int(self._row(field.steepest)) + 2
        slopes = self._flattest * np.exp(_ROW_STEP * np.arange(self._rows))
        ground = np.exp(1j * _COLUMN_STEP * np.arange(_COLUMNS))[:, None] / slopes
        pixels = field.pixels(ground, field.lens_height - 1)
        seen = field.shows(ground, field.lens_height - 1, pixels)
        seen[:, 0] = seen[:, -1] = False
        self._unseen = np.where(seen, 0, _UNSEEN).astype(np.uint8)
        self._map = pixels.astype(np.complex64)
        self._wanted = np.isin(np.arange(256), list(families))
        self._white_probes = _spread_over_image(field)
        self._build_templates(slopes)

    def find(self, image: np.ndarray) -> Candidates:
        gains = white_gains(sample(image, self._white_probes, cv2.INTER_NEAREST))
        panorama = sample(image, self._map, cv2.INTER_NEAREST)
        labels = (self._palette.label(panorama, gains) | self._unseen).ravel()
        cells, templates = self._propose(labels)
        family = labels[cells][:, None]
        origins = cells - cells % self._rows

        # A box or a cone carries its colour on up, where a robot has its turret.
        turret = labels.take(origins[:, None] + self._turret[templates], mode="wrap")
        keep = np.flatnonzero((turret == family).sum(1) <= 1)[:_MOST_PROPOSALS]
        origins, templates, family = origins[keep], templates[keep], family[keep]

        inner = origins[:, None] + self._inner[templates]
        outer = labels.take(origins[:, None] + self._outer[templates], mode="wrap")
        inside = labels.take(inner, mode="wrap") == family
        # An edge where one is expected counts for a proposal; colour that runs on counts against.
        hits = inside * np.where(outer == family, np.int8(-1), np.int8(2)) * (outer != _UNSEEN)
        keep = np.flatnonzero(hits.sum(1) >= _LEAST_SCORE)
        columns, templates, family = origins[keep] // self._rows, templates[keep], family[keep]
        best = self._explain(hits[keep], inner[keep], columns, templates, family)
        centres = self._centres[templates[best]] * np.exp(1j * _COLUMN_STEP * columns[best])
        return Candidates(centres, family[best, 0], gains)

    def _propose(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cells that end a run of a wanted colour, and the template that each proposes."""
        rows = self._rows
        coloured = np.flatnonzero((labels - np.uint8(1)) < _UNSEEN - 1)
        coloured = coloured[self._wanted[labels[coloured]]]
        own = labels[coloured]
        cells, templates = [], []
        for side, outward in enumerate((rows, -rows)):
            beyond = labels.take(coloured + outward, mode="wrap")
            at_end = (beyond != own) & (beyond != _UNSEEN)
            ends = coloured[at_end]
            ends = ends[labels.take(ends - 2 * outward, mode="wrap") == own[at_end]]
            for anchor in range(len(_ANCHORS)):
                cells.append(ends)
                templates.append((side * len(_ANCHORS) + anchor) * rows + ends % rows)
        cell, template = np.concatenate(cells), np.concatenate(templates)
        possible = self._possible[template]
        return cell[possible], template[possible]

    def _explain(
        self,
        hits: np.ndarray,
        inner: np.ndarray,
        columns: np.ndarray,
        templates: np.ndarray,
        family: np.ndarray,
    ) -> list[int]:
        """Take the best proposal, strike out the evidence that it accounts for, and repeat."""
        claimed = np.zeros((_COLUMNS, self._rows), np.uint8)
        alive = np.arange(len(hits))
        chosen: list[int] = []
        while len(chosen) < MAX_CANDIDATES:
            scores = hits.sum(1)
            if not (strong := scores >= _LEAST_SCORE).any():
                break
            # Among equals the middle one is the least biased.
            equals = alive[scores == scores.max()]
            chosen.append(best := int(equals[len(equals) // 2]))
            first, last, top, bottom = self._boxes[templates[best]]
            span = np.arange(columns[best] + first, columns[best] + last + 1) % _COLUMNS
            claimed[span, top : bottom + 1] = family[best]
            alive, hits = alive[strong], hits[strong]
            hits *= claimed.take(inner[alive], mode="wrap") != family[alive]
        return chosen

    def _row(self, slope: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.log(np.maximum(slope, 1e-9) / self._flattest) / _ROW_STEP)

    def _build_templates(self, slopes: np.ndarray) -> None:
        """One template for each side, anchor and row, with its proposing cell in column 0."""
        body, lens_height = self._field.body, self._field.lens_height
        anchors = body.clearance + np.array(_ANCHORS) * (body.height - body.clearance)
        tangent = (lens_height - anchors)[:, None] / slopes
        inward = np.array([-1, 1])[:, None, None]
        centres = (tangent + 1j * inward * body.radius) * np.exp(-0.5j * inward * _COLUMN_STEP)
        self._centres = centres = centres.ravel()
        radii = abs(centres) / body.radius
        self._possible = (radii > 1.75) & (radii < MAX_RADII)

        def locate(ground: np.ndarray, z: np.ndarray) -> np.ndarray:
            row = self._row((lens_height - z) / abs(ground))
            return np.asarray(np.angle(ground) / _COLUMN_STEP + 1j * row)

        def index(cell: np.ndarray) -> np.ndarray:
            row = np.clip(np.round(cell.imag), 0, self._rows - 1)
            return np.asarray(np.round(cell.real) * self._rows + row, np.intp)

        points = locate(outline.ground(body, centres), outline.heights(body))
        middle = np.angle(centres)[:, None] / _COLUMN_STEP
        # The margins allow for half a row of error in range, and for a little tilt.
        sideways = np.sign(points.real - middle) * (1 + 0.1 * abs(points.real - middle))
        outward = np.where(outline.ON_BASE, 1.7j, -1.3j + 0.5 * sideways)
        outward = np.where(outline.ON_SIDE, sideways, outward)
        inner, outer = points - outward, points + outward
        self._inner, self._outer = index(inner), index(outer)
        extent = [outer.real.min(1), outer.real.max(1), points.imag.min(1), outer.imag.max(1)]
        self._boxes = np.round(np.stack(extent, 1)).astype(int)
        self._boxes[:, 2] = np.maximum(self._boxes[:, 2], 0)

        across = np.array([-0.25, 0.25, 0, -0.25, 0.25]) * body.turret
        rise = body.height + np.array([0.25, 0.25, 0.4, 0.55, 0.55]) * body.turret
        toward = centres[:, None] / abs(centres[:, None])
        self._turret = index(
            locate(centres[:, None] + toward * (1j * across - body.turret / 2), rise)
        )


def _spread_over_image(field: Field) -> np.ndarray:
    width, height = field.rig.lens.size
    columns, rows = (np.linspace(0.02, 0.98, 22) * side for side in (width, height))
    return np.asarray(columns + 1j * rows[:, None], np.complex64).ravel()
