"""Moving as a team. One robot leads; the others see how it moves and move likewise."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from controller.place.estimate import Estimate
from controller.shape import Shape
from controller.situation import Twist
from controller.track.neighbours import COAST_SECONDS, Surroundings, Track
from controller.track.odometry import Moment

# Slower than this, in radii per second, a leader's apparent motion is noise.
_STANDING_RADII_PER_SECOND = 0.08
# Within this range a robot's velocity is steady enough to copy.
_STEADY_RADII = 9.0
# The time constant of each of the two filters on a velocity, about six frames.
_SMOOTHING_SECONDS = 0.4
# The shape turns by this share of its error each second, which is slower than velocities are
# measured.
_TURN_GAIN = 0.7
# Within this angle of a half turn, the shape turns counter-clockwise.
_TIE_RADIANS = 0.35
# The leader waits this long in shape before its first move, so that the others settle too.
_SETTLING_SECONDS = 2.0


@dataclass(frozen=True)
class Move:
    """In SI units, as the team file gives it."""

    seconds: float
    twist: Twist


@dataclass(frozen=True)
class Leader:
    """With `align`, the shape turns its x axis to the direction of travel."""

    id: int
    moves: Sequence[Move] = ()
    align: bool = False


class MoveSchedule:
    """A leader's moves. They begin once it has seen the team in shape for a moment."""

    def __init__(self, moves: Sequence[Move]) -> None:
        self._moves = moves
        self._elapsed = -_SETTLING_SECONDS

    def advance(self, in_shape: bool, elapsed: float, pace: float = 1.0) -> Twist:
        """The present move, `elapsed` seconds on.

        `pace` is the share of its speed that the leader could make. The moves' clock and their
        turning slow by the same share, so that the leader keeps to their path.
        """
        if self._elapsed < 0 and not in_shape:
            self._elapsed = -_SETTLING_SECONDS
        self._elapsed += pace * elapsed
        remaining = self._elapsed
        for move in self._moves:
            if 0 <= remaining < move.seconds:
                return move.twist._replace(turn=pace * move.twist.turn)
            remaining -= move.seconds
        return Twist()


class _Motion(NamedTuple):
    """Differences of noisy places need smoothing twice to be of any use."""

    track: Track
    rough: complex = 0j
    velocity: complex = 0j

    def then(self, track: Track) -> "_Motion":
        elapsed = track.seen_at - self.track.seen_at
        if not 0 < elapsed < COAST_SECONDS or track.partial or self.track.partial:
            return self._replace(track=track)
        share = elapsed / (_SMOOTHING_SECONDS + elapsed)
        rough = self.rough + share * ((track.place - self.track.place) / elapsed - self.rough)
        return _Motion(track, rough, self.velocity + share * (rough - self.velocity))


class TeamVelocity:
    """The velocity that a follower feeds forward.

    Eq. 10 is proportional, so without this it would trail by an error that grows with speed. It
    copies the leader where it can. Farther back, it copies robots that are nearer the leader, so
    that no two copy each other.
    """

    def __init__(self, shape: Shape, me: int, leader: Leader) -> None:
        self._leader, own = leader, shape.length(me, leader.id)
        self._copied = [
            robot
            for robot in shape.ids
            if shape.length(robot, leader.id) < 0.99 * own
            and (shape.length(me, robot) <= _STEADY_RADII or robot in shape.neighbours(me))
        ]
        self._farthest = max(shape.length(robot, leader.id) for robot in shape.ids)
        self._motions: dict[int, _Motion] = {}

    def update(self, now: Moment, around: Surroundings, team: Estimate) -> complex:
        """`team` is the last step's estimate."""
        tracks = {robot: around.named[robot] for robot in self._copied if robot in around.named}
        self._motions = {n: self._motions.get(n, _Motion(t)).then(t) for n, t in tracks.items()}
        usable = {n: each for n, each in self._motions.items() if not each.track.partial}
        seen = (
            [usable[self._leader.id]]
            if self._leader.id in usable
            else [each for robot, each in usable.items() if robot not in team.left_out]
        )
        if not seen:
            return 0j
        velocity = sum(each.velocity for each in seen) / len(seen)
        noise = max(each.track.noise for each in seen) / _SMOOTHING_SECONDS
        if abs(velocity) < max(_STANDING_RADII_PER_SECOND, 1.5 * noise):
            return 0j
        if self._leader.align and team.turn:
            behind = now.pose.place - sum(each.track.place for each in seen) / len(seen)
            # If the leader backs straight up, all must choose to go round the same way.
            angle = cmath.phase(velocity / team.turn * cmath.rect(1, -_TIE_RADIANS)) + _TIE_RADIANS
            # The outermost robot keeps half of its speed for travelling.
            most = now.vehicle.max_speed / 2 / self._farthest
            velocity += 1j * behind * max(-most, min(most, _TURN_GAIN * angle))
        return velocity
