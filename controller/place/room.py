"""What will not move, and moving the whole shape clear of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.place.fit import Placement

# A robot keeps this gap, in radii, from what will not move. It is just outside the barrier's.
GAP_RADII = 0.25
# The moves that are tried, in radii, least first. They start finely, so that robots that see
# things a little differently choose nearly alike.
_STEPS = 0.02 * 1.15 ** np.arange(46)
_SHIFTS = np.outer(_STEPS, np.exp(2j * np.pi * np.arange(16) / 16)).ravel()
# A clockwise turn is tried later than the same turn the other way, so that they seldom tie.
_TURNS = np.exp(1j * np.outer(_STEPS, [1 / 4, -1 / 6]).ravel())


class Fixed(NamedTuple):
    """A disk that will not give way: a stalled robot, or an obstacle. `id` is its name, if any."""

    place: complex
    radius: float = 1.0
    id: int | None = None

    @property
    def clearance(self) -> float:
        """From its centre to that of a robot that passes it."""
        return self.radius + 1 + GAP_RADII


def cleared(
    fit: Placement, slots: dict[int, complex], fixed: Sequence[Fixed], pivot: complex | None
) -> Placement:
    """The placement nearest the `fit` in which nothing fixed stands in another's slot.

    With a `pivot` it may only turn.
    """
    places = fit.places(np.array(list(slots.values())))
    centres = np.array([each.place for each in fixed])
    room = np.array([[each.clearance * (each.id != robot) for each in fixed] for robot in slots])
    if (abs(places[:, None] - centres) >= room).all():
        return fit
    if pivot is None:
        turns, shifts = np.ones_like(_SHIFTS), fit.turn * _SHIFTS
    else:
        turns, shifts = _TURNS, pivot * (1 - _TURNS)
    tried = turns[:, None] * places + shifts[:, None]
    free = (abs(tried[..., None] - centres) >= room).all((1, 2))
    if not free.any():
        return fit
    turn, shift = complex(turns[free.argmax()]), complex(shifts[free.argmax()])
    return Placement(turn * fit.origin + shift, turn * fit.turn)
