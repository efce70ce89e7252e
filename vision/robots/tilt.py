"""The camera's unknown lean, estimated from the robots in view.

They all stand on one floor. One that appears too high shows a lean toward it, and one whose
sides slant shows a lean across the line of sight.
"""

import math
from typing import NamedTuple

# A mast that was built by hand, or has been knocked. Twice this is still found.
_PRIOR_SIGMA = math.radians(1.6)
# What one robot's height in the image says: its rims' error, and that of the sizes in the files.
_RIM_SIGMA, _HEIGHT_SIGMA_RADII = math.radians(0.15), 0.025
# Its slant says less, and less still the farther it is.
_SLANT_SIGMA_PER_RADIUS = math.radians(0.2)
# Correcting a lean smaller than the first adds more error to bearings than it removes.
_IGNORED, _CORRECTED = math.radians(0.35), math.radians(0.7)
# How far the lean may change between two frames, as the mast rocks or the floor dips.
_DRIFT_SIGMA = math.radians(0.3)


class Tilt(NamedTuple):
    """A Gaussian belief. `mean` is as `Viewpoint.tilt`, and the rest is its covariance."""

    mean: complex = 0j
    xx: float = _PRIOR_SIGMA**2
    xy: float = 0.0
    yy: float = _PRIOR_SIGMA**2

    @property
    def correction(self) -> complex:
        share = (abs(self.mean) - _IGNORED) / (_CORRECTED - _IGNORED)
        return self.mean * min(1.0, max(0.0, share))

    def toward(self, direction: complex) -> tuple[float, float]:
        """How much too high things appear along a unit vector, and the σ of that."""
        x, y = direction.real, direction.imag
        variance = x * (self.xx * x + 2 * self.xy * y) + self.yy * y * y
        return self.mean.real * x + self.mean.imag * y, math.sqrt(variance)

    def a_frame_later(self) -> "Tilt":
        drift = _DRIFT_SIGMA**2 * (1 - (self.xx + self.yy) / (2 * _PRIOR_SIGMA**2))
        return Tilt(self.mean, self.xx + drift, self.xy, self.yy + drift)

    def updated(self, place: complex, lean: complex) -> "Tilt":
        """After seeing a robot at `place`, in radii, that by itself suggests this `lean`."""
        radii = abs(place)
        along = self._measured(
            place / radii, lean, math.hypot(_RIM_SIGMA, _HEIGHT_SIGMA_RADII / radii)
        )
        return along._measured(1j * place / radii, lean, _SLANT_SIGMA_PER_RADIUS * radii)

    def _measured(self, axis: complex, lean: complex, sigma: float) -> "Tilt":
        """A Kalman update, by the part of `lean` that lies along a unit vector."""
        x, y = self.xx * axis.real + self.xy * axis.imag, self.xy * axis.real + self.yy * axis.imag
        total = x * axis.real + y * axis.imag + sigma**2
        mean = self.mean + complex(x, y) * ((lean - self.mean) / axis).real / total
        return Tilt(mean, self.xx - x * x / total, self.xy - x * y / total, self.yy - y * y / total)
