"""Fit each candidate's whole outline to the edges in the image, all candidates at once.

Four numbers move an outline: its range, its bearing, a lift of the whole (the camera may be
tilted a little) and a lift of its base alone (the clearance may be off). The lifts are held
only loosely. So when both vertical edges are seen they alone give the tangents, as the law
needs; when one is hidden, the rims restore it.
"""

from dataclasses import dataclass

import numpy as np

from vision import outline
from vision.colour import Palette
from vision.edges import Edges
from vision.field import Field
from vision.search import Candidates

_TILT_SIGMA = np.radians(0.35)
_CLEARANCE_SIGMA_RADII = 0.03
_ROUGH_SIGMA_PX = 1.0
_FINE_SIGMA_PX = 0.35
_AGREES_PX = 1.1
_MOST_SPILL = 0.06
# Shadow and foreshortening blur the rims, so they count for less than the sides.
_TRUST = np.where(outline.ON_SIDE, 1.0, 0.35)

# Derivatives come from five copies of each outline: as it is, farther, turned, raised, and
# with its points slid along their rims.
_NUDGE = 1e-4
_MOVED = np.array([1, 1 + _NUDGE, 1 + 1j * _NUDGE, 1, 1])[:, None]
_RAISED = np.array([0, 0, 0, _NUDGE, 0])[:, None, None]


@dataclass(frozen=True)
class Fits:
    """One row for each candidate; `visible`, `agrees` and `light` have a column for each point."""

    centres: np.ndarray
    lifts: np.ndarray
    visible: np.ndarray
    agrees: np.ndarray
    light: np.ndarray


@dataclass(frozen=True)
class _Projection:
    """Outlines in the image. `jacobian` is the outward motion in pixels per unit of each number."""

    points: np.ndarray
    normals: np.ndarray
    jacobian: np.ndarray
    visible: np.ndarray


class Fitter:
    def __init__(self, field: Field, palette: Palette) -> None:
        self._field, self._palette = field, palette
        self._heights = outline.heights(field.body)
        sigmas = [0.3, 0.3, _TILT_SIGMA, _CLEARANCE_SIGMA_RADII * field.body.radius]
        self._prior = np.diag(np.power(sigmas, -2.0))

    def fit(self, image: np.ndarray, candidates: Candidates) -> Fits:
        body = self._field.body
        edges = Edges(image, self._palette, candidates.gains, candidates.families)
        state = np.zeros((len(candidates.centres), 4))

        # A turret's edge could pass for the side of the body behind it, so the wide look
        # avoids wherever a turret might be. The fine look is too short to be misled.
        seen = self._project(candidates.centres, state, 1.15 * body.turret_reach)
        # A rough centre may be a tenth of its range out, anywhere along one tangent.
        per_range, per_bearing = abs(seen.jacobian[..., :2]).transpose(2, 0, 1)
        half_width = body.radius / abs(candidates.centres)[:, None]
        reach = 3.5 + np.minimum(0.07 * (per_range + half_width * per_bearing), 80)
        reach += 0.07 * per_range * ~outline.ON_SIDE
        offsets, found = edges.rough(seen.points, seen.normals * reach)
        sigma = np.maximum(_ROUGH_SIGMA_PX, reach / 10)
        state, _ = self._solve(state, seen, offsets, found, sigma, (8, 3, 2))

        seen = self._project(_moved(candidates.centres, state), state, body.turret / 2)
        points, spacing = seen.points, np.ones(seen.visible.shape)
        for attempt in range(6):
            offsets, found, light, spill = edges.fine(points, seen.normals * spacing)
            sigma = _FINE_SIGMA_PX * spacing
            state, shift = self._solve(state, seen, offsets, found, sigma, (6, 2.5))
            agrees = found & seen.visible & (abs(offsets - shift) < _AGREES_PX)
            points, sides = points + shift * seen.normals, agrees & outline.ON_SIDE
            # Turning smears both vertical edges, and a line must span the whole smear.
            excess = (spill - _MOST_SPILL) * found
            smeared = (excess[:, outline.LEFT].sum(1) > 0) & (excess[:, outline.RIGHT].sum(1) > 0)
            if attempt < 3 and smeared.any():
                spacing[smeared[:, None] & outline.ON_SIDE] *= 1.5
            # An edge far from the middle of its line is measured short: centre it and go again.
            elif (abs(shift) * sides).max() < 0.6:
                break
        centres = _moved(candidates.centres, state)
        return Fits(centres, state[:, 2] * abs(centres), seen.visible, agrees, light)

    def _project(self, centres: np.ndarray, state: np.ndarray, turret_reach: float) -> _Projection:
        field, body = self._field, self._field.body
        distance = abs(centres)[:, None]
        z = self._heights + state[:, 2:3] * distance + state[:, 3:] * outline.ON_BASE
        ground = outline.ground(body, centres * _MOVED)
        ground[4] += (ground[4] - centres[:, None]) * (1j * _NUDGE)
        pixels = field.pixels(ground, z + _RAISED)
        motion = (pixels[1:] - pixels[0]) / _NUDGE

        along = np.where(outline.ON_SIDE, motion[2], motion[3])
        normals = 1j * along / (abs(along) + 1e-9)
        outward = (motion[:3] * normals.conj()).real
        sign = np.sign(np.where(outline.ON_SIDE, outward[1], outward[2])) * outline.OUTWARD
        outward *= sign
        jacobian = np.empty((*z.shape, 4))
        jacobian[..., 0], jacobian[..., 1] = outward[0], outward[1]
        jacobian[..., 2], jacobian[..., 3] = outward[2] * distance, outward[2] * outline.ON_BASE
        visible = field.shows(ground[0], z, pixels[0])
        visible &= ~body.hides(centres, ground[0], z, field.lens_height, turret_reach)
        return _Projection(pixels[0], normals * sign, jacobian, visible)

    def _solve(
        self,
        state: np.ndarray,
        seen: _Projection,
        offsets: np.ndarray,
        found: np.ndarray,
        sigma: np.ndarray | float,
        widths: tuple[float, ...],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Reweighted least squares that narrows onto the points that agree with each other.

        Returns the new state, and how far that moves each point outward.
        """
        trust = (found & seen.visible) * _TRUST / sigma**2
        pull = (state @ self._prior)[..., None]
        transposed = seen.jacobian.transpose(0, 2, 1)
        shift = np.zeros_like(offsets)
        for width in widths:
            weights = trust / (1 + ((offsets - shift) / (width * sigma)) ** 2) ** 2
            weighted = transposed * weights[:, None]
            step = np.linalg.solve(
                weighted @ seen.jacobian + self._prior, weighted @ offsets[..., None] - pull
            )
            shift = (seen.jacobian @ step)[..., 0]
        return state + step[..., 0], shift


def _moved(centres: np.ndarray, state: np.ndarray) -> np.ndarray:
    return np.asarray(centres * np.exp(state[:, 0] + 1j * state[:, 1]))
