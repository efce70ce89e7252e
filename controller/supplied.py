"""A law that is not ours, behind our speed limit and, if wanted, our barrier."""

from collections.abc import Callable

from controller.exit import Exit
from controller.margins import Margins
from controller.situation import Command, Phase, Situation, Vehicle, Wish
from controller.steer import wheels
from controller.track.neighbours import Tracker
from controller.track.odometry import Odometry

# It gives a velocity in m/s, in the frame from which the last view was taken; or None to keep on.
Rule = Callable[[Situation], complex | None]
# A rule's velocity is first cut to so many m/s, so that it cannot overflow when put into radii.
_FASTEST = 1e3


class SuppliedController:
    """With no `margins` there is no barrier."""

    def __init__(
        self, rule: Rule, vehicle: Vehicle, radius: float, margins: Margins | None
    ) -> None:
        self._rule, self._vehicle, self._radius = rule, vehicle, radius
        self._odometry, self._tracker = Odometry(vehicle, radius), Tracker()
        self._exit = Exit(radius, margins) if margins else None
        self._velocity = 0j

    def steer(self, situation: Situation) -> Command:
        now = self._odometry.update(situation)
        if (velocity := self._rule(situation)) is not None:
            self._velocity = wheels.limited(velocity, _FASTEST) * now.viewpoint.facing
        if self._exit is None:
            twist = wheels.follow(self._velocity / now.pose.facing, self._vehicle)
            return Command(twist, Phase.CUSTOM)
        wish = Wish(self._velocity / self._radius, Phase.CUSTOM)
        return self._exit.command(now, self._tracker.update(now), wish)
