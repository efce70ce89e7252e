"""When to switch the motors off.

The two ends of an edge never quite agree on its length, and under eq. 10 that makes the team
drift for ever. A fixed dead band would stop the drift but stall short of the shape. So the band
starts tight, and widens only for as long as the robot fails to settle within it.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

# The band's square doubles in this many loop delays. A slower loop has less gain, and needs longer.
_WIDENING_DELAYS = 8
# Errors are low-pass filtered with this time constant, which spans about ten frames.
SMOOTHING_SECONDS = 0.6
# Beyond this error a robot is still on its way, or has been pushed, and the band starts again.
_NEAR_SHARE = 0.04
# The most that a robot's ranges are rescaled by. More is a fault to calibrate out, not to hide.
_MOST_RESCALING = 0.015
# Each waking counts as this many delays of failing to settle.
_WAKING_DELAYS = 8


class Error(NamedTuple):
    """An error and its noise, as shares of a length. One that has a direction is complex."""

    size: complex
    noise: float


class DeadBand:
    """`tightest` is the band at first. `worst` is the largest smoothed error."""

    def __init__(self, tightest: float) -> None:
        self._tightest = tightest
        self._smoothed: dict[int, complex] = {}
        self._trying_for, self._resting = 0.0, False
        self.worst = 0.0

    @property
    def band(self) -> float:
        return self._tightest * math.sqrt(1 + self._trying_for / _WIDENING_DELAYS)

    @property
    def size_allowance(self) -> float:
        """A lens error makes a robot read every range long or short. So once its band has
        doubled, it accepts a shape that is the wrong size by up to this share.
        """
        return max(0.0, min(2 * (self.band - 2 * self._tightest), _MOST_RESCALING))

    def wake(self) -> None:
        self._smoothed, self._trying_for, self._resting = {}, 0.0, False

    def rests(self, errors: Mapping[int, Error], elapsed: float, delay: float) -> bool:
        share, before = min(1.0, elapsed / SMOOTHING_SECONDS), self._smoothed
        # A new error starts far off, so that one lucky reading cannot pass for settled.
        olds = {key: before.get(key, _NEAR_SHARE / 2) for key in errors}
        self._smoothed = {key: old + share * (errors[key].size - old) for key, old in olds.items()}
        self.worst = max(map(abs, self._smoothed.values()))
        band, resting = self.band, self._resting
        if any(abs(size) - 3 * noise > _NEAR_SHARE for size, noise in errors.values()):
            self.wake()
            return False
        # It takes a larger error to wake than to rest, or noise would do it.
        self._resting = all(
            abs(size) < band + resting * (band / 2 + errors[key].noise)
            for key, size in self._smoothed.items()
        )
        if not self._resting:
            # Being woken again and again also shows that the neighbours disagree.
            self._trying_for += elapsed / delay + resting * _WAKING_DELAYS
        return self._resting
