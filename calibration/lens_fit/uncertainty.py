"""How far a fitted lens can be trusted: on views that it has not seen, and in degrees."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from calibration.lens import intrinsics, with_intrinsics
from calibration.lens_fit.bundle import Bundle

# A mirror's ξ and its k1 can each be far out and still cancel, but only over a very short step.
_STEP_SIGMAS = 5e-4


@dataclass(frozen=True)
class Uncertainty:
    """`held_out` is the RMS, in pixels, of each view under a lens fitted to the others.

    `covariance` is of the intrinsics.
    """

    held_out: float
    covariance: np.ndarray


def cross_validate(bundle: Bundle) -> Uncertainty:
    """Leave out one view at a time. Near the optimum the problem is linear, so no refit is needed.

    The covariance is the larger of two: what the residuals imply, and the jackknife's, which
    also feels errors that a whole view shares, such as a bent board.
    """
    by_lens, by_pose = bundle.jacobians()
    scale = np.linalg.norm(by_lens, axis=0)
    system = np.column_stack([by_lens / scale, bundle.misses.ravel()])
    owner, reduced = np.repeat(bundle.owner, 2), []
    for index in range(len(bundle.views)):
        # What the view's own pose could explain is no evidence about the lens.
        basis, own = np.linalg.qr(by_pose[owner == index])[0], system[owner == index]
        reduced.append(own - basis @ (basis.T @ own))
    grams = np.array([part.T @ part for part in reduced])
    total, ridge = grams.sum(0), 1e-13 * np.eye(len(scale))
    others = total - grams
    shifts = -np.linalg.solve(others[:, :-1, :-1] + ridge, others[:, :-1, -1:])[..., 0]
    squares = sum(
        np.sum((part @ np.append(shift, 1)) ** 2)
        for part, shift in zip(reduced, shifts, strict=True)
    )
    formal = np.linalg.inv(total[:-1, :-1] + ridge) * bundle.rms**2 / 2
    jackknife = np.cov(shifts.T, bias=True) * (len(shifts) - 1)
    larger = max(formal, jackknife, key=lambda matrix: np.sum(matrix * total[:-1, :-1]))
    return Uncertainty(float(np.sqrt(squares / len(bundle.owner))), larger / np.outer(scale, scale))


def _variants(bundle: Bundle, uncertainty: Uncertainty) -> list[np.ndarray]:
    """Intrinsics moved by a small step along each independent direction."""
    sigmas = np.sqrt(np.diag(uncertainty.covariance))
    values, vectors = np.linalg.eigh(uncertainty.covariance / np.outer(sigmas, sigmas))
    steps = (sigmas[:, None] * vectors * np.sqrt(np.maximum(values, 0))).T
    return list(intrinsics(bundle.lens) + _STEP_SIGMAS * steps)


def bearing_sigmas(bundle: Bundle, uncertainty: Uncertainty, pixels: np.ndarray) -> np.ndarray:
    """The standard deviation, in radians, of the ray through each pixel.

    A turn of the whole camera is taken out, since calibrating the mount removes it.
    """
    lens = bundle.lens
    covered = bundle.pixels[:: max(1, len(bundle.pixels) // 200)]
    rays, anchors = lens.unproject(pixels), np.nan_to_num(lens.unproject(covered))
    variance = np.zeros(pixels.shape[:-1])
    for values in _variants(bundle, uncertainty):
        other = with_intrinsics(lens, values)
        turn = Rotation.align_vectors(anchors, np.nan_to_num(other.unproject(covered)))[0]
        variance += np.sum((other.unproject(pixels) @ turn.as_matrix().T - rays) ** 2, -1)
    return np.asarray(np.sqrt(variance) / _STEP_SIGMAS)
