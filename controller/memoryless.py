"""A controller with no memory and no safeguards: sightings in, velocity out."""

from collections.abc import Callable, Sequence

from controller import law
from controller.shape import Shape
from controller.sighting import Sighting
from controller.situation import Command, Phase, Situation, Twist, Vehicle
from controller.steer import wheels

Law = Callable[[Sequence[Sighting]], complex]


def paper_law(shape: Shape, me: int, gain: float) -> Law:
    """Eq. 9 and nothing else, in m/s for a gain in radii per second."""
    cos_wanted = {other: shape.cos_wanted(me, other) for other in shape.neighbours(me)}
    return lambda sightings: law.velocity(sightings, cos_wanted, gain * shape.radius)


class MemorylessController:
    """`phase` is what it reports. Only eq. 10 may report HOLD."""

    def __init__(self, rule: Law, vehicle: Vehicle, phase: Phase = Phase.CUSTOM) -> None:
        self._rule, self._vehicle, self._phase = rule, vehicle, phase
        self._twist = Twist()

    def steer(self, situation: Situation) -> Command:
        if situation.view is not None:
            self._twist = wheels.follow(self._rule(situation.view.sightings), self._vehicle)
        return Command(self._twist, self._phase)
