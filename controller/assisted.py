"""The default controller: eq. 10 with everything that it needs on a real floor."""

import cmath
import math

from controller import barrier, rigidity, steering
from controller.dropouts import Dropouts
from controller.guidance import Guidance, Plan
from controller.leader_following import Follower, Leader, MoveSchedule
from controller.margins import DEFAULT_MARGINS, Margins
from controller.shape import Shape
from controller.situation import Command, Latency, Phase, Pose, Situation, Twist, Vehicle
from controller.stop_and_scan import StopAndScan
from controller.tracking import COAST_SECONDS, NeighbourTracks

# The assembly's gain times the loop's delay. It is well under the π/2 at which it would oscillate.
_ASSEMBLY_GAIN_DELAY = 0.45
# The most by which a remembered disk's bearing is doubted. More would box the robot in.
_MOST_DOUBT_RADIANS = 0.2
# A lone robot turns at this many rad/s, slowly enough for sharp pictures.
_SEARCH_TURN_RATE = 0.8
# A range that is out by this share ends a scanning robot's rest. It is well above the noise.
_DISTURBED_SHARE = 0.05
# A longer pause between steps is a stall, and timers do not run on through it.
_LONGEST_STEP_SECONDS = 0.25
# A leg is this many times the step that would settle the stiffest mode. From 2 it would diverge.
_LEG_RELAXATION = 1.5
# A scan averages many sightings, so it counts as this much steady watching.
_SCAN_SECONDS = 0.6
# Robots within this range are tracked in every frame, to be steered round in good time.
_LEAST_REACH_RADII = 5.0


class AssistedController:
    """`gain` is K in radii per second."""

    def __init__(
        self,
        shape: Shape,
        me: int,
        vehicle: Vehicle,
        gain: float,
        leader: Leader | None = None,
        margins: Margins = DEFAULT_MARGINS,
    ) -> None:
        self._me, self._leader, self._margins = me, leader, margins
        self._nominal = vehicle
        self._schedule = MoveSchedule(leader.moves) if leader and leader.id == me else None
        self._scanning = (
            StopAndScan(shape.radius, vehicle, vehicle.sight) if vehicle.sight else None
        )
        span = self._scanning.memory_span if self._scanning else COAST_SECONDS + vehicle.delay
        self._neighbours = NeighbourTracks(shape.radius, vehicle, span)
        self._dropouts = Dropouts(shape.radius)
        self._time: float | None = None
        self._unsurveyed_for = 0.0
        self._lost_at_heading: float | None = None
        self.change_shape(shape, gain)
        self._allow_for(Latency())

    def change_shape(self, shape: Shape, gain: float) -> None:
        """What is known of the other robots carries over."""
        me, leader, scanning = self._me, self._leader, self._scanning
        self._shape, self._gain = shape, gain
        round_seconds = scanning.memory_span if scanning else 0.0
        self._guidance = Guidance(
            shape, me, leader.id if leader else None, self._margins, self._dropouts, round_seconds
        )
        self._follower = leader and Follower(shape, me, leader, self._nominal.max_speed)
        copied = self._follower.predecessors if self._follower else set()
        self._neighbours.watched = copied.union(shape.neighbours(me))
        # A robot that moves in legs takes the longest step of eq. 10 that does not overshoot.
        self._leg_share = _LEG_RELAXATION / rigidity.rate_range(shape, weighted=True)[1]
        if scanning:
            scanning.interrupt()

    def steer(self, situation: Situation) -> Command:
        elapsed = (
            0.0 if self._time is None else min(situation.time - self._time, _LONGEST_STEP_SECONDS)
        )
        self._time = situation.time
        if situation.halted:
            elapsed = 0.0  # Standing still is no deadlock, and the leader's moves wait.
        if situation.latency != self._latency:
            self._allow_for(situation.latency)
        self._neighbours.update(situation)
        constraints = self._constraints(situation)
        if self._schedule:
            twist, phase = self._lead(situation, elapsed, self._schedule)
        elif self._scanning:
            if self._sees_disturbance(situation):
                self._scanning.interrupt()
            twist, phase = self._scanning.steer(
                situation, self._vehicle, lambda: self._plan_leg(situation)
            )
        else:
            twist, phase = self._steer_continuously(situation, elapsed, constraints)
        return Command(Twist(barrier.slowed(twist.velocity, constraints), twist.turn), phase)

    def _allow_for(self, latency: Latency) -> None:
        self._latency, self._vehicle = latency, self._nominal.slowed_by(latency)
        radius, margins = self._shape.radius, self._margins
        self._free_gap = barrier.free_gap(radius, self._vehicle, margins)
        binding = 2 * radius + self._free_gap + 2 * self._vehicle.max_speed * self._vehicle.delay
        self._neighbours.reach = max(binding, _LEAST_REACH_RADII * radius)

    def _steer_continuously(
        self, situation: Situation, elapsed: float, constraints: list[barrier.Constraint]
    ) -> Command:
        """With sight all round, the robot steers continuously."""
        if self._neighbours.alone:
            wanted, phase = self._guidance.way_back(situation.pose.place), Phase.SEARCH
            if not wanted:
                return self._search(situation.pose)
        else:
            wanted, phase = self._wanted_velocity(situation, elapsed)
        self._lost_at_heading = None
        wanted /= situation.pose.facing
        wanted = barrier.project(steering.limited(wanted, self._vehicle.max_speed), constraints)
        if not self._latency.reaction:
            return Command(steering.follow(wanted, self._vehicle), phase)
        coasting = self._latency.reaction * self._neighbours.own_motion.turn
        free_speed = min([abs(wanted), *(constraint.speed for constraint in constraints)])
        return Command(steering.follow_gently(wanted, self._vehicle, coasting, free_speed), phase)

    def _wanted_velocity(self, situation: Situation, elapsed: float) -> tuple[complex, Phase]:
        """A step that mixes terms takes its phase from the largest."""
        feedforward, estimate = 0j, self._guidance.estimate
        if self._follower:
            ignored, facing = (estimate.left_out, estimate.turn) if estimate else (set(), None)
            tracks, origin = self._neighbours.tracks, situation.pose.place
            feedforward = self._follower.velocity(tracks, origin, ignored, facing)
        if feedforward:
            self._guidance.dead_band.wake()
        phase, law, assistance = self._plan(situation, elapsed, feedforward)
        # The stable gains fall as the delay grows.
        law *= self._gain * self._nominal.delay / self._vehicle.delay
        assistance *= _ASSEMBLY_GAIN_DELAY / self._vehicle.delay
        if phase is Phase.HOLD and abs(law) <= max(abs(assistance), abs(feedforward)):
            phase = Phase.FOLLOW if abs(feedforward) > abs(assistance) else Phase.ASSEMBLE
        return law + assistance + feedforward, phase

    def _search(self, pose: Pose) -> Command:
        """Alone: turn once on the spot, in case a strut hides someone, and then wait."""
        if self._lost_at_heading is None:
            self._lost_at_heading = pose.heading
        searching = pose.heading - self._lost_at_heading < math.tau
        turn = min(_SEARCH_TURN_RATE, self._vehicle.max_turn) if searching else 0.0
        return Command(Twist(0j, turn), Phase.SEARCH)

    def _sees_disturbance(self, situation: Situation) -> bool:
        radius, sightings = self._shape.radius, situation.view.sightings if situation.view else ()
        return any(
            abs(seen.radii * radius / self._shape.length(self._me, seen.id) - 1) > _DISTURBED_SHARE
            for seen in sightings
            if seen.id is not None and not seen.partial
        )

    def _plan_leg(self, situation: Situation) -> tuple[complex, Phase]:
        phase, law, assistance = self._plan(situation, elapsed=_SCAN_SECONDS)
        return law * self._leg_share + assistance, phase

    def _lead(self, situation: Situation, elapsed: float, schedule: MoveSchedule) -> Command:
        """The leader goes where it is told and otherwise stands; the team forms round it."""
        self._plan(situation, elapsed)
        velocity, turn = situation.lead or schedule.advance(self._guidance.all_in_shape, elapsed)
        if not self._vehicle.holonomic:
            velocity = complex(velocity.real)
        backing = velocity.real < 0 and not self._vehicle.reverses
        if backing or not self._vehicle.sees(cmath.phase(velocity)):
            velocity = 0j
        velocity = steering.limited(velocity, self._vehicle.max_speed)
        return Command(Twist(velocity, turn), Phase.LEAD if velocity or turn else Phase.REST)

    def _plan(self, situation: Situation, elapsed: float, drift: complex = 0j) -> Plan:
        """`drift` is the velocity of the whole team."""
        origin, time, neighbours = situation.pose.place, situation.time, self._neighbours
        near = neighbours.near(origin, time, drift)
        self._unsurveyed_for += elapsed
        if neighbours.surveyed:
            everyone = neighbours.with_distant(near, origin, time, drift)
            vanished = [t.place - origin for t in neighbours.obstacles.tracks if t.id is not None]
            self._guidance.survey(
                origin, everyone, vanished, self._unsurveyed_for, self._vehicle.delay, bool(drift)
            )
            self._unsurveyed_for = 0.0
        obstacles = [track.place - origin for track in neighbours.obstacles.tracks]
        return self._guidance.plan(origin - drift * self._unsurveyed_for, near, obstacles, elapsed)

    def _constraints(self, situation: Situation) -> list[barrier.Constraint]:
        """For each disk, seen or remembered, that is near enough to matter."""
        origin, facing = situation.pose.place, situation.pose.facing
        radius, vehicle, margins = self._shape.radius, self._vehicle, self._margins
        # Slow wheels carry the robot this far whatever it is told now, out of its half of a gap.
        slow = self._latency.reaction
        coasting = slow and slow * self._neighbours.own_motion.velocity
        constraints = []
        for track in (*self._neighbours.tracks, *self._neighbours.obstacles.tracks):
            place, age = (track.place - origin) / facing, situation.time - track.seen_at
            distance, since = abs(place), age and age * vehicle.max_speed
            gap = distance - 2 * radius - min(since, margins.unseen_share * max(track.gap, 0))
            if track.partial:
                gap -= margins.partial_range_share * distance
            if coasting:
                gap -= 2 * max(barrier.along(coasting, place / max(distance, 1e-9)), 0.0)
            if gap < self._free_gap:
                constraint = barrier.constraint_for(place, gap, radius, vehicle, margins)
                doubt = min(since / max(distance, radius), _MOST_DOUBT_RADIANS)
                constraints += barrier.either_side(constraint, doubt)
        return constraints
