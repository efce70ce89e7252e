"""A person who walks across the floor, and never steps on a robot."""

import math

import numpy as np

# A person is judged as a disk of this radius, and walks at this speed. Both are in SI units.
RADIUS, SPEED = 0.15, 0.8
# The legs are posts of this radius, so far to each side, which swing so far fore and aft.
LEG_RADIUS, _ASIDE, _SWING = 0.05, 0.07, 0.07
_METRES_PER_CYCLE = 1.2
# They keep this gap from a robot's body, and look this far ahead.
_GAP, _LOOK_AHEAD = 0.1, 0.25
# With a robot in the way, they stand for this many seconds before they go round.
_PAUSE_SECONDS = 1.0
_TURNS = np.exp(1j * np.radians(np.arange(0, 360, 10)))


class Walker:
    """Walks straight from the `start` to the `end`, whatever the map says, and is then `gone`.

    They are not `present` until no robot stands at the start.
    """

    def __init__(self, start: complex, end: complex) -> None:
        self.place, self._end = start, end
        self.present = self.gone = False
        self._facing, self._walked = 1 + 0j, 0.0
        self._paused_for, self._side = 0.0, 0

    @property
    def legs(self) -> list[complex]:
        swing = _SWING * math.sin(math.tau * self._walked / _METRES_PER_CYCLE)
        return [self.place + side * self._facing * complex(swing, _ASIDE) for side in (1, -1)]

    def advance(self, seconds: float, robots: np.ndarray, radius: float) -> None:
        """`robots` are the places of bodies of this `radius`."""
        offsets, clear, way = robots - self.place, radius + RADIUS + _GAP, self._end - self.place
        self.present |= bool((abs(offsets) > clear).all())
        if not self.present:
            return
        taken = (abs(robots - self._end) < clear + _LOOK_AHEAD).any()
        if abs(way) <= (2 * clear if taken else SPEED * seconds):
            self.present, self.gone = False, True
        elif heading := self._heading(way / abs(way), offsets, clear, seconds):
            self._facing, self._walked = heading, self._walked + SPEED * seconds
            self.place += SPEED * seconds * heading

    def _heading(self, way: complex, offsets: np.ndarray, clear: float, seconds: float) -> complex:
        """The first free heading from the `way`, round one side; or zero to stand."""
        headings = way * (_TURNS if self._side >= 0 else _TURNS.conj())
        ahead = offsets[:, None] / headings
        misses = abs(ahead - ahead.real.clip(0, _LOOK_AHEAD))
        free = ((misses >= clear) | (ahead.real <= 0)).all(0)
        if free[0]:
            if (abs(offsets) > 2 * clear).all():
                self._paused_for, self._side = 0.0, 0
            return way
        self._paused_for += seconds
        if self._paused_for < _PAUSE_SECONDS or not free.any():
            return 0j
        if not self._side:
            self._side = 1 if free.argmax() <= free[::-1].argmax() + 1 else -1
            return 0j
        return complex(headings[free.argmax()])
