"""When to switch the motors off.

The two ends of an edge never quite agree on its length, and under eq. 10 that makes the team
drift for ever. A fixed dead band would stop the drift but stall short of the shape. So the band
starts tight, and widens only for as long as the robot fails to settle within it.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

# The band's square doubles in this many loop delays. A slower loop has less gain, and needs longer.
_WIDENING_DELAYS = 10
# Lens errors leave an edge out by less than this. Beyond it, the robot is more likely just slow,
# so the band widens far more slowly.
_DISAGREEMENT_SHARE = 0.013
# Whatever the error, the band is at least this share for each second spent awake near the shape.
_LEAST_WIDENING_PER_SECOND = 0.0003
# Errors are low-pass filtered with this time constant, which spans about ten frames; or with
# twice that at rest.
SMOOTHING_SECONDS = 0.6
# Beyond this error a robot is still on its way, or has been pushed, and the band starts again.
_NEAR_SHARE = 0.04
# The most that a robot's ranges are rescaled by. More is a fault to calibrate out, not to hide.
_MOST_RESCALING = 0.015


class Error(NamedTuple):
    """An error and its noise, as shares of a length. One that has a direction is complex."""

    size: complex
    noise: float


class DeadBand:
    """`tightest` is the band at first. `worst` is the largest smoothed error."""

    def __init__(self, tightest: float) -> None:
        self._tightest = tightest
        self._smoothed: dict[int, complex] = {}
        self._trying_for = self._awake_for = 0.0
        self._resting = False
        self.worst = 0.0

    @property
    def band(self) -> float:
        widened = self._tightest * math.sqrt(1 + self._trying_for / _WIDENING_DELAYS)
        return max(widened, _LEAST_WIDENING_PER_SECOND * self._awake_for)

    def accepted(self, size: float) -> float:
        """How much of the team's error in `size`, a share, to put down to the robot's own lens.

        A lens error makes every range read long or short. So once the band is half as wide again,
        the robot accepts more and more of it; but never all, or the size would wander.
        """
        trust = max(0.0, 1 - (1.5 * self._tightest / self.band) ** 3)
        return trust * max(-_MOST_RESCALING, min(size, _MOST_RESCALING))

    def wake(self) -> None:
        self._smoothed, self._resting = {}, False
        self._trying_for = self._awake_for = 0.0

    def rests(self, errors: Mapping[int, Error], elapsed: float, delay: float) -> bool:
        band, resting = self.band, self._resting
        share = min(1.0, elapsed / SMOOTHING_SECONDS / (1 + resting))
        # A new error starts far off, so that one lucky reading cannot pass for settled.
        olds = {key: self._smoothed.get(key, 0 if resting else _NEAR_SHARE / 2) for key in errors}
        self._smoothed = {key: old + share * (errors[key].size - old) for key, old in olds.items()}
        self.worst = max(map(abs, self._smoothed.values()))
        if any(abs(size) - 3 * noise > _NEAR_SHARE for size, noise in errors.values()):
            self.wake()
            return False
        # It takes a larger error to wake than to rest, or noise would do it.
        self._resting = all(
            abs(size) < band + resting * (band / 5 + 0.75 * errors[key].noise)
            for key, size in self._smoothed.items()
        )
        if not self._resting:
            self._awake_for += elapsed
            self._trying_for += elapsed / delay / (1 + (self.worst / _DISAGREEMENT_SHARE) ** 4)
        return self._resting
