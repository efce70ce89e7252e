"""The one way out: every wish passes the barrier here, and becomes a twist for the wheels."""

import cmath
import math

from controller.bound import barrier
from controller.bound.unseen import UnseenFloor
from controller.margins import Margins
from controller.situation import Command, Phase, Twist, Wish
from controller.steer import wheels
from controller.steer.look_round import LookRound
from controller.track.neighbours import MEMORY_SECONDS, Surroundings
from controller.track.odometry import Moment

# A robot that unseen floor holds to under this share of its speed stops, and turns right round.
# One whose heading is free need only glance aside as it drives, and so does that sooner.
_LOOK_SHARE, _GLANCE_SHARE = 0.25, 0.7
# Turning so far beyond a blind sector's width shows a near robot that was behind it.
_GLANCE = math.radians(10)


class Exit:
    """`allowed_share` is how much of the last wish's speed the barrier let through."""

    def __init__(self, radius: float, margins: Margins) -> None:
        self._radius, self._margins, self._floor = radius, margins, UnseenFloor()
        self._look: LookRound | None = None
        self._next_look = -math.inf
        self.allowed_share = 1.0

    def command(self, now: Moment, around: Surroundings, wish: Wish) -> Command:
        """In SI units again."""
        vehicle = now.vehicle
        seen = barrier.for_tracks([*around.robots, *around.obstacles], now, self._margins)
        seen += barrier.for_solids(around.solids, now, self._margins)
        unseen = barrier.for_unseen(self._floor.update(now), now, self._margins)
        wanted = wheels.limited(wish.velocity / now.pose.facing, vehicle.max_speed)
        if not cmath.isfinite(wanted):
            # The barrier would make some finite velocity of it. The loop stops for this one.
            return Command(Twist(wanted), wish.phase)
        if wish.turn is None:
            coasting = now.overrun * now.motion.turn
            twist = wheels.follow(barrier.project(wanted, seen), vehicle, coasting, wish.spare_turn)
        else:
            twist = Twist(wheels.drivable(wanted, vehicle), wish.turn)
        clear = barrier.slowed(twist.velocity, seen)
        safe = barrier.slowed(clear, unseen)
        free = wish.turn is None
        hindered = abs(safe) < (_GLANCE_SHARE if free else _LOOK_SHARE) * abs(clear)
        angle = _glance(now, twist.turn) if free else math.tau
        # A full circle is always finished, since the robot must end facing as it was.
        if not wish.velocity or (free and not hindered):
            self._look = None
        elif turn := self._look_round(now, angle, hindered):
            self.allowed_share = 0.0
            return Command(Twist(free * safe * self._radius, turn), Phase.SEARCH)
        self.allowed_share = abs(safe) / abs(twist.velocity) if twist.velocity else 1.0
        return Command(Twist(safe * self._radius, twist.turn), wish.phase)

    def _look_round(self, now: Moment, angle: float, hindered: bool) -> float:
        """A look may not help, as at a patch of darkness, so the next waits a while."""
        if hindered and not self._look and now.time > self._next_look:
            self._look = LookRound(now.pose.heading, angle)
        turn = self._look.turn(now) if self._look else 0.0
        if self._look and not turn:
            wait = MEMORY_SECONDS / 2 * abs(angle) / math.tau
            self._look, self._next_look = None, now.time + wait
        return turn


def _glance(now: Moment, turning: float) -> float:
    """A turn just past the widest blind sector, the way that the robot is already `turning`."""
    widest = max((left - right for right, left in now.blind), default=0.0)
    return math.copysign(min(widest + _GLANCE, math.tau), turning)
