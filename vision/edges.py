"""Where a body ends along short lines across its outline.

`points` are pixels as u + iv and `normals` point out of the body. Both finders give each
edge's offset along its normal, in pixels, and whether an edge was there at all.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from vision.colour import TO_LINEAR, Palette
from vision.field import sample

_WIDE = np.linspace(-1, 1, 14)
_FINE = np.arange(-4.0, 5)
_HALF = 2.0
_LEAST_CONTRAST = 0.2

# Pools along a fine line: the body's end, the background's end, the stretch between, and the
# change from one sample to the next at the two ends.
_POOL = np.array(
    [
        (_FINE < -2) / 2,
        (_FINE > 2) / 2,
        np.clip(_HALF + 0.5 - abs(_FINE), 0, 1) / (2 * _HALF),
        [0.5, -0.5, 0, 0, 0, 0, 0, 0.5, -0.5],
    ],
    np.float32,
)
# How much shading changes the body, and texture the background, over those few pixels,
# as variances relative to the noise's.
_SHADING, _TEXTURE = 16.0, 4.0


class FineEdges(NamedTuple):
    """`light` is the body's colour, linear. `spill` is the share of the edge's step that still
    lies between two samples at a line's ends: 0 if it is sharp, 1/7 if blur fills the line.
    """

    offsets: np.ndarray
    found: np.ndarray
    light: np.ndarray
    spill: np.ndarray


@dataclass(frozen=True)
class Edges:
    """One frame, with the colour family of each outline that is looked for in it."""

    image: np.ndarray
    palette: Palette
    gains: np.ndarray
    families: np.ndarray

    def rough(self, points: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """To about a pixel, by colour family. `reach` is the normal times how far to look."""
        lines = sample(self.image, points[..., None] + reach[..., None] * _WIDE, cv2.INTER_NEAREST)
        # The running vote peaks at the step that best splits the line into body and background.
        votes = (2 * self._is_body(lines).view(np.int8) - 1).cumsum(-1)
        peak, total = votes.max(-1), votes[..., -1]
        found = (peak >= 1) & (peak > total) & (2 * peak - total >= len(_WIDE) / 2)
        return (_WIDE[votes.argmax(-1)] + 1 / (len(_WIDE) - 1)) * abs(reach), found

    def fine(self, points: np.ndarray, steps: np.ndarray) -> FineEdges:
        """To a fraction of a pixel, by area. `steps` are the normals times the samples' spacing.

        In linear light a blurred edge is a mix of the two colours beside it, and a symmetric
        blur keeps the total of the body's share. That total is the length of line that the
        body covers, whatever the gamma, the focus or the brightness of the background.
        """
        lines = sample(self.image, points[..., None] + steps[..., None] * _FINE)
        light = cv2.LUT(lines.reshape(-1, len(_FINE), 3), TO_LINEAR).reshape(lines.shape)
        pooled = _POOL @ light
        (ff, fb, fm, fe), (_, bb, bm, be) = np.einsum("npic,npjc->ijnp", pooled[:, :, :2], pooled)
        # The share is read along the direction of colour that shading and texture disturb
        # least. Generalised least squares gives it as a blend of the two colours.
        noise = ff + bb + 1e-9
        of_body = noise + _TEXTURE * bb + _SHADING * fb
        of_background = noise + _SHADING * ff + _TEXTURE * fb
        share = (of_body * (fm - fb) - of_background * (bm - bb)) / (
            of_body * (ff - fb) - of_background * (fb - bb) + 1e-15
        )
        offsets = (2 * np.clip(share, 0, 1) - 1) * _HALF
        contrast = ff - 2 * fb + bb
        found = (contrast > _LEAST_CONTRAST**2 * ff) & (abs(offsets) < 0.95 * _HALF)
        found &= self._is_body(lines[:, :, :2]).any(-1)
        spill = np.clip((fe - be) / (contrast + 1e-9), -0.3, 0.3)
        return FineEdges(offsets * abs(steps), found, pooled[:, :, 0], spill)

    def _is_body(self, lines: np.ndarray) -> np.ndarray:
        labels = self.palette.label(lines.reshape(len(lines), -1, 3), self.gains)
        return np.asarray(labels == self.families[:, None]).reshape(lines.shape[:-1])
