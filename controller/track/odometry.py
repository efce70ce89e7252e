"""The robot's own motion, and the facts of one step in the pipeline's units."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from controller.sighting import Arc
from controller.situation import Latency, Pose, Situation, Twist, Vehicle, View

# Poses are kept for this many steps, which outlasts the oldest frame that the loop accepts.
_POSES_KEPT = 64
# A longer pause between steps is a stall, and timers do not run on through it.
_LONGEST_STEP_SECONDS = 0.25


class Moment(NamedTuple):
    """What every stage is told.

    Attributes:
        elapsed: Seconds since the last step, or zero while a person holds the robot.
        vehicle: As slow as it has been measured to be.
        motion: Over the last step, in the robot's frame.
        overrun: The part of the vehicle's `reaction` that the robot file does not allow for.
        viewpoint: The pose from which the `view` was taken.
        blind: The bearings at which the last view could have missed a robot.
    """

    time: float
    elapsed: float
    pose: Pose
    vehicle: Vehicle
    motion: Twist
    overrun: float
    view: View | None
    viewpoint: Pose
    blind: tuple[Arc, ...]


class Odometry:
    def __init__(self, vehicle: Vehicle, radius: float) -> None:
        speed, acceleration = vehicle.max_speed / radius, vehicle.max_acceleration / radius
        self._stated = replace(vehicle, max_speed=speed, max_acceleration=acceleration)
        self._radius, self._blind = radius, vehicle.blind
        self._vehicle, self._latency = self._stated, Latency()
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=_POSES_KEPT)

    def update(self, situation: Situation) -> Moment:
        time, view = situation.time, situation.view
        pose = Pose(situation.pose.place / self._radius, situation.pose.heading)
        then, before = self._poses[-1] if self._poses else (time, pose)
        self._poses.append((time, pose))
        step = max(time - then, 1e-3)
        motion = Twist(
            (pose.place - before.place) / pose.facing / step, (pose.heading - before.heading) / step
        )
        if situation.latency != self._latency:
            self._latency = situation.latency
            self._vehicle = self._stated.slowed_by(situation.latency)
        if view:
            self._blind = (*self._stated.blind, *view.blind)
        elapsed = 0.0 if situation.halted else min(time - then, _LONGEST_STEP_SECONDS)
        viewpoint, overrun = self._pose_at(view.time) if view else pose, self._latency.reaction
        return Moment(
            time, elapsed, pose, self._vehicle, motion, overrun, view, viewpoint, self._blind
        )

    def _pose_at(self, time: float) -> Pose:
        """A frame is already old when it arrives; this is where the robot was when it was taken."""
        later_time, later = self._poses[-1]
        for earlier_time, earlier in reversed(self._poses):
            if earlier_time <= time < later_time:
                share = (time - earlier_time) / (later_time - earlier_time)
                return Pose(
                    earlier.place + share * (later.place - earlier.place),
                    earlier.heading + share * (later.heading - earlier.heading),
                )
            if earlier_time <= time:
                break
            later_time, later = earlier_time, earlier
        return later
