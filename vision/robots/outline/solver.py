"""Move one outline onto the image's edges: by long lines across it, and then by short ones."""

import numpy as np

from vision.compiled import Complexes, Floats, Image, allocating, inlined
from vision.numerics import length, solved
from vision.robots.outline import edges
from vision.robots.outline.outline import COUNT, ON_SIDE, SIDE_POINTS
from vision.robots.outline.projection import BEARING, NUMBERS, RANGE, Projection, project
from vision.robots.viewpoint import Viewpoint
from vision.shades import BLACK, Triple, added

# A long line reaches as far as a candidate may be out: this share of its range, and this many
# radii sideways. The rims get more, since the pitch moves them too.
_REACH_OF_RANGE, _REACH_RADII = np.where(ON_SIDE, 0.09, 0.14), 0.09
# How far from a predicted edge to look: at least its blur, and not across the whole image.
_LEAST_REACH_PX, _MOST_REACH_PX = 3.5, 100
# The error of an edge on a long line and on a short one, and the most that still agrees.
_ROUGH_SIGMA_PX, _FINE_SIGMA_PX, _AGREES_PX = 1.0, 0.35, 1.1
# A very near body's lines leave it out by more than a short line spans. So if their error is over
# this, they are tried again at this share of their length.
_COARSE_SIGMA_PX, _SECOND_SHARE = 4.0, 0.25
# An outline that moves less than this need not be projected again.
_LINEAR_PX = 2.5
# Shadow and foreshortening blur the rims, so they count for less than the sides.
_TRUST = np.where(ON_SIDE, 1.0, 0.25)
# The fit has converged when no side moves by more than this, or twice this if its edges spill
# less than the second.
_CONVERGED_PX, _SHARP_SPILL = 0.4, 0.025
# Sides whose edges spill more than this are smeared, and their lines grow by this factor.
_MOST_SPILL, _LENGTHENING = 0.07, 1.5


@allocating
def fit_outline(
    image: Image,
    viewpoint: Viewpoint,
    candidate: tuple[complex, Triple, bool, int],
    front: Complexes,
    state: Floats,
    prior: tuple[Floats, Floats],
) -> tuple[Triple, np.ndarray, np.ndarray]:
    """Updates the `state`, whose `prior` is its means and its σs. The robots in `front` may hide
    some of the body. Gives the body's codes, which points agree, and which are in clear view.
    """
    centre, own, bare, hidden = candidate
    seen = project(viewpoint, centre, bare, hidden, state, front)
    offsets, sigmas, trust = np.empty(COUNT), np.empty(COUNT), np.empty(COUNT)
    found, inside = np.empty(COUNT, np.bool_), [BLACK] * COUNT
    samples = np.empty(edges.SAMPLES)
    for share in (1.0, _SECOND_SHARE):
        for n in range(COUNT):
            per_radius = abs(seen.jacobian[BEARING, n]) * viewpoint.body.radius / length(centre)
            reach = _REACH_OF_RANGE[n] * abs(seen.jacobian[RANGE, n]) + _REACH_RADII * per_radius
            reach = _LEAST_REACH_PX + share * min(reach, _MOST_REACH_PX)
            line = seen.points[n], seen.normals[n], reach
            offsets[n], found[n], inside[n] = edges.rough(image, own, line, n, samples)
            # A turret's edge could pass for the side of the body behind it. Short lines are too
            # short to be misled, so only they look where a turret may be.
            sigmas[n], trust[n] = max(_ROUGH_SIGMA_PX, reach / 10), found[n] * seen.trust[n]
        shifts = _step(seen, offsets, trust, sigmas, np.array([7.0, 2.0]), state, prior)
        if 2 * found.sum() <= seen.visible.sum():
            break
        if max(shifts.max(), -shifts.min()) > _LINEAR_PX:
            seen = project(viewpoint, centre, bare, hidden, state, front)
        if sigmas.max() < _COARSE_SIGMA_PX:
            break
    agrees = _refine(image, own, seen, state, prior)

    colour, total = BLACK, 0.0
    for n in range(COUNT):
        weight = (agrees[n] and found[n]) + 1e-3
        colour, total = added(colour, inside[n], weight), total + weight
    return added(BLACK, colour, 1 / total), agrees, seen.trust > 0


@allocating
def _refine(
    image: Image, own: Triple, seen: Projection, state: Floats, prior: tuple[Floats, Floats]
) -> np.ndarray:
    """Fit to sub-pixel edges, and return which points agree."""
    offsets, found, spill = np.empty(COUNT), np.empty(COUNT), np.empty(COUNT)
    agrees, spacing = np.empty(COUNT, np.bool_), np.ones(COUNT)
    for attempt in range(5):
        for n in range(COUNT):
            step = seen.normals[n] * spacing[n]
            offsets[n], is_edge, spill[n] = edges.fine(image, own, seen.points[n], step)
            found[n] = is_edge and seen.visible[n]
        widths = np.array([3.0]) if attempt else np.array([6.0, 2.5])
        shifts = _step(seen, offsets, found, _FINE_SIGMA_PX * spacing, widths, state, prior)
        for n in range(COUNT):
            agrees[n] = found[n] and abs(offsets[n] - shifts[n]) < _AGREES_PX * spacing[n]

        smeared = converged = True
        for side in range(2):
            excess = blur = shift = 0.0
            for n in range(side * SIDE_POINTS, (side + 1) * SIDE_POINTS):
                excess += (spill[n] - _MOST_SPILL) * found[n]
                blur += abs(spill[n]) * agrees[n] / SIDE_POINTS
                shift += shifts[n] * agrees[n] / SIDE_POINTS
            smeared &= excess > 0
            # A soft edge off the middle of its line is measured short: centre it and go again.
            converged &= abs(shift) < _CONVERGED_PX * (1 + (blur < _SHARP_SPILL))
        # Turning smears both vertical edges, and a line must span the whole smear.
        if attempt < 3 and smeared:
            spacing[: 2 * SIDE_POINTS] = spacing[0] * _LENGTHENING
        elif converged:
            break
    return agrees


@allocating
def _step(
    seen: Projection,
    offsets: Floats,
    trust: Floats,
    sigmas: Floats,
    widths: Floats,
    state: Floats,
    prior: tuple[Floats, Floats],
) -> np.ndarray:
    """Reweighted least squares that narrows onto the points that agree with each other.

    Each of the `widths` is in σ. Moves the `state` and the points, and returns their shifts.
    """
    jacobian, shifts, weights = seen.jacobian, np.zeros(COUNT), np.empty(COUNT)
    system = np.empty((NUMBERS, NUMBERS + 1))
    for width in widths:
        for n in range(COUNT):
            outlier = 1 + ((offsets[n] - shifts[n]) / (width * sigmas[n])) ** 2
            weights[n] = trust[n] * seen.visible[n] * _TRUST[n] / (sigmas[n] * outlier) ** 2
        for i in range(NUMBERS):
            for j in range(i, NUMBERS):
                system[i, j] = _weighted(weights, jacobian[i], jacobian[j])
            system[i, i] += 1 / prior[1][i] ** 2
            pull = (prior[0][i] - state[i]) / prior[1][i] ** 2
            system[i, NUMBERS] = _weighted(weights, jacobian[i], offsets) + pull
        change, shifts[:] = solved(system), 0
        for i in range(NUMBERS):
            for n in range(COUNT):
                shifts[n] += jacobian[i, n] * change[i]
    for i in range(NUMBERS):
        state[i] += change[i]
    for n in range(COUNT):
        seen.points[n] += shifts[n] * seen.normals[n]
    return shifts


@inlined
def _weighted(weights: Floats, a: Floats, b: Floats) -> float:
    total = 0.0
    for n in range(COUNT):
        total += weights[n] * a[n] * b[n]
    return total
