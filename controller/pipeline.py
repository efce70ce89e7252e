"""The two controllers that have a barrier. Read `AssistedController.steer` first.

Each stage owns its state, and returns a value to the next.
"""

from controller.choose import roles
from controller.choose.formation import Formation
from controller.choose.gradient import Gradient
from controller.choose.travel import Leader, MoveSchedule, TeamVelocity
from controller.exit import Exit
from controller.margins import DEFAULT_MARGINS, Margins
from controller.place.estimate import Estimate, ShapeEstimator
from controller.shape import Shape
from controller.situation import Command, Situation, Vehicle
from controller.special import forward_camera
from controller.track.neighbours import Tracker
from controller.track.odometry import Odometry


class AssistedController:
    """The default law. `gain` is K in radii per second."""

    def __init__(
        self,
        shape: Shape,
        me: int,
        vehicle: Vehicle,
        gain: float,
        leader: Leader | None = None,
        margins: Margins = DEFAULT_MARGINS,
    ) -> None:
        self._me, self._vehicle, self._leader, self._margins = me, vehicle, leader, margins
        self._radius, self._odometry = shape.radius, Odometry(vehicle, shape.radius)
        self._tracker = Tracker(scanning=bool(vehicle.sight))
        self._schedule = MoveSchedule(leader.moves) if leader and leader.id == me else None
        self._exit = Exit(shape.radius, margins)
        self._team = Estimate(0j)
        self.change_shape(shape, gain)

    def steer(self, situation: Situation) -> Command:
        # Track the neighbours.
        now = self._odometry.update(situation)
        seen = self._tracker.update(now)
        drift = self._travel.update(now, seen, self._team) if self._travel else 0j
        around = seen.carried_on(drift, now.time)
        # Place the shape.
        self._team = team = self._estimator.update(now, around, drift)
        # Choose one velocity.
        if self._schedule:
            pace = self._exit.allowed_share
            order = situation.lead or self._schedule.advance(team.in_shape, now.elapsed, pace)
            wish = roles.lead(now, order, self._radius)
        else:
            wish = self._follower.choose(now, around, team, drift)
        # Bound it, and steer. The barrier gets no prediction, since any robot may be held up.
        return self._exit.command(now, seen, wish)

    def change_shape(self, shape: Shape, gain: float) -> None:
        """The tracks and the leader's moves carry over."""
        me, leader, sight, shape = self._me, self._leader, self._vehicle.sight, shape.in_radii
        formation = Formation(shape, me, self._margins, whole_way=bool(sight))
        self._follower: roles.Role
        if sight:
            self._estimator = ShapeEstimator(
                shape, me, leader.id if leader else None, forward_camera.PATIENCE_SECONDS
            )
            self._follower = forward_camera.ScanningFollower(formation, sight[1] - sight[0])
        else:
            self._estimator = ShapeEstimator(shape, me, leader.id if leader else None)
            self._follower = roles.Follower(formation, gain * self._vehicle.delay)
        self._travel = TeamVelocity(shape, me, leader) if leader and not sight else None


class GuardedController:
    """Eq. 10 with its edges' gains, the speed limit and the barrier, and nothing else."""

    def __init__(
        self,
        shape: Shape,
        me: int,
        vehicle: Vehicle,
        gain: float,
        margins: Margins = DEFAULT_MARGINS,
    ) -> None:
        self._me, self._delay = me, vehicle.delay
        self._odometry, self._tracker = Odometry(vehicle, shape.radius), Tracker()
        self._exit = Exit(shape.radius, margins)
        self.change_shape(shape, gain)

    def steer(self, situation: Situation) -> Command:
        now = self._odometry.update(situation)
        around = self._tracker.update(now)
        wish = roles.guarded(now, around, self._gradient, self._gain * self._delay)
        return self._exit.command(now, around, wish)

    def change_shape(self, shape: Shape, gain: float) -> None:
        self._gradient, self._gain = Gradient(shape.in_radii, self._me), gain
