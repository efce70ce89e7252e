"""Getting about with a camera that sees only ahead: look all round, go a short way, repeat."""

import cmath
import math

from controller.choose.formation import Formation
from controller.choose.rest import SMOOTHING_SECONDS
from controller.place.estimate import Estimate
from controller.shape import FORMED_WITHIN
from controller.situation import Phase, Wish
from controller.steer.look_round import LookRound
from controller.steer.wheels import limited, turn_toward
from controller.track.neighbours import MEMORY_SECONDS, NEAR_RADII, Surroundings
from controller.track.odometry import Moment

# A leg is this many times the step of eq. 10 that would settle the stiffest mode. From 2 it would
# diverge.
_RELAXATION = 1.5
# The robot drives only while its goal is within this angle, so that it sees where it goes.
_AIMED_RADIANS = math.radians(15)
# The leg's speed is its distance times this over the reaction time: brisk, with no overshoot.
_APPROACH_GAIN = 0.45
# Nearer its goal than this, the robot is within the dead band of any edge.
_ARRIVED_RADII = 0.008
# Each rest is twice as long as the last, since a team that is in shape tends to stay so.
_PAUSE_SECONDS = (2.0, 30.0)
# A working teammate may stand out of its slot for a whole rest.
PATIENCE_SECONDS = _PAUSE_SECONDS[1] + MEMORY_SECONDS


class ScanningFollower:
    """`field` is the angle that its camera sees."""

    def __init__(self, formation: Formation, field: float) -> None:
        self._formation, self._scan_angle = formation, math.tau - field / 2
        self._scan: LookRound | None = None
        self._goal: complex | None = None
        self._until, self._pause, self._phase = -math.inf, _PAUSE_SECONDS[0], Phase.SEARCH

    def choose(self, now: Moment, around: Surroundings, team: Estimate, drift: complex) -> Wish:
        if now.time < self._until:
            if self._goal is None and not self._is_disturbed(now, around):
                return Wish(0j, self._phase, 0.0)
            if self._goal is not None and abs(self._goal - now.pose.place) > _ARRIVED_RADII:
                return self._drive(now, self._goal - now.pose.place)
            self._until, self._pause = -math.inf, _PAUSE_SECONDS[0]
        self._scan = self._scan or LookRound(now.pose.heading, self._scan_angle)
        if turn := self._scan.turn(now):
            return Wish(0j, Phase.SEARCH, turn)
        self._scan = None
        self._plan(now, around, team)
        return Wish(0j, self._phase, 0.0)

    def _plan(self, now: Moment, around: Surroundings, team: Estimate) -> None:
        # A scan averages many sightings, so it counts as a spell of steady watching.
        phase, law, assembly = self._formation.move(
            now._replace(elapsed=SMOOTHING_SECONDS), around, team, False
        )
        law *= _RELAXATION / self._formation.gradient.fastest_rate
        self._phase = Phase.ASSEMBLE if phase is Phase.HOLD and abs(assembly) > abs(law) else phase
        if leg := limited(limited(law, 1) + assembly, NEAR_RADII):
            self._goal, self._until = now.pose.place + leg, now.time + MEMORY_SECONDS / 2
        else:
            self._goal, self._until = None, now.time + self._pause
        self._pause = _PAUSE_SECONDS[0] if leg else min(2 * self._pause, _PAUSE_SECONDS[1])

    def _drive(self, now: Moment, way: complex) -> Wish:
        """Face the goal, then go forward only."""
        ahead = way / now.pose.facing
        aimed = abs(bearing := cmath.phase(ahead)) < _AIMED_RADIANS
        speed = aimed * _APPROACH_GAIN * ahead.real / now.vehicle.reaction
        return Wish(speed * now.pose.facing, self._phase, turn_toward(bearing, now.vehicle))

    def _is_disturbed(self, now: Moment, around: Surroundings) -> bool:
        """Whether a neighbour in view is out by well over the noise."""
        edges = ((around.named.get(n), d) for n, d in self._formation.gradient.lengths.items())
        return self._phase is Phase.REST and any(
            abs(track.distance - length) > 2 * FORMED_WITHIN * length + 3 * track.noise
            for track, length in edges
            if track
        )
