"""Fit a candidate's whole outline to the edges in the image.

When both vertical edges are seen they alone give the tangents, as the law needs, and the rims
give the camera's tilt. When one is hidden, the rims restore it.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from vision.robots.candidate import Candidate
from vision.robots.evidence import Evidence, counts
from vision.robots.hiding import in_front_of
from vision.robots.outline.projection import PITCH
from vision.robots.outline.solver import fit_outline
from vision.robots.tilt import Tilt
from vision.robots.viewpoint import Viewpoint
from vision.shades import Triple, shade_of

# The prior σ of each of the six numbers. The tilt's own doubt is added to the pitch's.
_SIGMAS = np.array([0.3, 0.3, np.radians(0.1), np.radians(1.5), 0.015, 0.03])


class Fit(NamedTuple):
    """`candidate` is now exact. `colour` is the body's, in codes.

    `lean` is the tilt that this body would suggest by itself.
    """

    candidate: Candidate
    colour: Triple
    lean: complex
    evidence: Evidence

    @property
    def centre(self) -> complex:
        return self.candidate.centre


def fitted(
    image: np.ndarray, viewpoint: Viewpoint, tilt: Tilt, start: Candidate, others: list[complex]
) -> Fit:
    """Robots at the `others` may hide some of it."""
    toward = start.centre / abs(start.centre)
    state, means, sigmas = np.zeros(len(_SIGMAS)), np.zeros(len(_SIGMAS)), _SIGMAS.copy()
    expected, doubt = tilt.toward(toward)
    state[PITCH], means[PITCH] = start.pitch, expected - (toward * viewpoint.tilt.conjugate()).real
    sigmas[PITCH] = math.hypot(doubt, sigmas[PITCH])

    front = in_front_of(viewpoint.body, start.centre, others)
    known = start.centre, start.shade, start.bare, start.hidden
    colour, agrees, clear = fit_outline(image, viewpoint, known, front, state, (means, sigmas))

    farther, turn, pitch, roll, lift, _ = state.tolist()
    centre = start.centre * cmath.exp(complex(farther, turn))
    radii = abs(centre) / viewpoint.body.radius
    pitch += lift / radii
    evidence = Evidence(*counts(agrees, clear), radii)
    # With no edge where its top should be, the lid was the other kind.
    candidate = Candidate(centre, pitch, shade_of(colour), start.bare != (evidence.lid < 2))
    lean = viewpoint.tilt + complex(pitch, roll) * centre / abs(centre)
    return Fit(candidate, colour, lean, evidence)
