"""The control laws. Each is a list of behaviours and a list of limits, which step.py runs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from controller import law
from controller.behaviours import stop_and_go
from controller.behaviours.assemble import Assemble
from controller.behaviours.behaviour import Behaviour
from controller.behaviours.follow import Follow
from controller.behaviours.hold import Gradient, Hold, delay_gain
from controller.behaviours.lead import MakeMoves, Steer
from controller.behaviours.look import FaceNeighbours, Look
from controller.behaviours.navigate import Navigate
from controller.behaviours.pursue import Pursue
from controller.behaviours.rest import DeadBand, Rest
from controller.behaviours.search import LookBack, Search
from controller.behaviours.supplied import BareLaw, Memoryless, Rule, Supplied
from controller.belief.belief import Belief, BeliefFilter
from controller.leader import Leader
from controller.limits.bodies import BodyLimit
from controller.limits.limit import Limit
from controller.limits.people import PeopleLimit
from controller.limits.solids import SolidLimit
from controller.limits.unseen import UnseenLimit
from controller.margins import DEFAULT_MARGINS, Margins
from controller.placement.estimator import ShapeEstimator
from controller.placement.placement import Placement
from controller.placement.placer import Placer, edges_only
from controller.placement.stalls import PATIENCE_SECONDS
from controller.placement.travel import FollowerPlacer, LeaderPlacer
from controller.placement.velocity import TeamVelocity
from controller.shape import Shape
from controller.situation import Controller, Phase, Vehicle
from controller.step import Stack, StackController


class Tuned(NamedTuple):
    """A shape, in metres, and the gain K at which to hold it, in radii per second."""

    shape: Shape
    gain: float


def paper(shapes: Mapping[str, Tuned], me: int, vehicle: Vehicle) -> Controller:
    """Eq. 10 and nothing else."""

    def stack(shape: Shape, gain: float) -> Stack:
        return Stack(_no_shape, [Memoryless(paper_law(shape, me, gain), vehicle, Phase.HOLD)], [])

    return _controller(shapes, vehicle, stack)


def guarded(
    shapes: Mapping[str, Tuned], me: int, vehicle: Vehicle, margins: Margins = DEFAULT_MARGINS
) -> Controller:
    """Eq. 10 with its edges' gains, the speed limit and the barrier."""
    look = Look(limits := _barrier(margins))

    def stack(shape: Shape, gain: float) -> Stack:
        hold = Hold(Gradient(shape.in_radii, me), delay_gain(gain, vehicle))
        return Stack(edges_only(shape, me), [hold, look], limits)

    return _controller(shapes, vehicle, stack)


def assisted(
    shapes: Mapping[str, Tuned],
    me: int,
    vehicle: Vehicle,
    leader: Leader | None = None,
    margins: Margins = DEFAULT_MARGINS,
) -> Controller:
    """The default law. A leader's progress carries over a change of shape."""
    look = Look(limits := _barrier(margins))
    leading = _leader(leader, vehicle) if leader and leader.id == me else []
    travel = leader and (LeaderPlacer(leader) if leading else FollowerPlacer(me, leader))

    def stack(shape: Shape, gain: float) -> Stack:
        placer = _placer(shape := shape.in_radii, me, vehicle, leader)
        place = partial(travel.update, shape, placer) if travel else placer.update
        return Stack(
            place, [*(leading or _follower(shape, gain, me, vehicle, margins)), look], limits
        )

    return _controller(shapes, vehicle, stack, bool(vehicle.sight))


def supplied(rule: Rule, vehicle: Vehicle, radius: float, margins: Margins | None) -> Controller:
    """A user's own law, behind the speed limit. With `margins`, it is behind the barrier too."""
    limits = _barrier(margins) if margins else []
    stack = Stack(_no_shape, [Supplied(rule), Look(limits)], limits)
    return StackController(BeliefFilter(vehicle, radius), lambda _: stack)


def bare(rule: BareLaw, vehicle: Vehicle, radius: float) -> Controller:
    """A user's function from sightings to a velocity, with no safeguard but the speed limit."""
    stack = Stack(_no_shape, [Memoryless(rule, vehicle, Phase.CUSTOM)], [])
    return StackController(BeliefFilter(vehicle, radius), lambda _: stack)


def paper_law(shape: Shape, me: int, gain: float) -> BareLaw:
    """Eq. 9 for robot `me`, in m/s for a gain in radii per second."""
    cos_wanted = {other: shape.cos_wanted(me, other) for other in shape.neighbours(me)}
    return lambda sightings: law.velocity(sightings, cos_wanted, gain * shape.radius)


def _follower(
    shape: Shape, gain: float, me: int, vehicle: Vehicle, margins: Margins
) -> list[Behaviour]:
    gradient, dead_band = Gradient(shape, me), DeadBand(margins.dead_band_share)
    if vehicle.sight:
        return [stop_and_go.StopAndGo(shape, me, margins, vehicle.sight)]
    return [
        Assemble(shape, me, margins),
        Follow(),
        Hold(gradient, delay_gain(gain, vehicle), dead_band),
        Rest(shape, me, margins, dead_band),
        FaceNeighbours(shape, me),
        Search(),
        Pursue(me),
    ]


def _leader(leader: Leader, vehicle: Vehicle) -> list[Behaviour]:
    navigate = Navigate(leader.route, leader.speed_with(vehicle.max_speed))
    journey: list[Behaviour] = [MakeMoves(leader.moves), navigate]
    return [*([LookBack(journey)] if vehicle.sight else journey), Steer()]


def _barrier(margins: Margins) -> list[Limit]:
    return [BodyLimit(margins), PeopleLimit(margins), SolidLimit(margins), UnseenLimit(margins)]


def _placer(shape: Shape, me: int, vehicle: Vehicle, leader: Leader | None) -> Placer:
    """A forward camera sees each teammate too seldom to measure its velocity."""
    patience = stop_and_go.PATIENCE_SECONDS if vehicle.sight else PATIENCE_SECONDS
    estimator = ShapeEstimator(shape, me, leader.id if leader else None, patience)
    velocity = TeamVelocity(shape, me, leader) if leader and not vehicle.sight else None
    return Placer(shape, me, estimator, velocity)


def _no_shape(belief: Belief) -> Placement:
    return Placement(belief.robot.pose.place)


def _controller(
    shapes: Mapping[str, Tuned],
    vehicle: Vehicle,
    stack: Callable[[Shape, float], Stack],
    spinning: bool = False,
) -> Controller:
    beliefs = BeliefFilter(vehicle, next(iter(shapes.values())).shape.radius, spinning)
    return StackController(beliefs, lambda name: stack(*shapes[name]))
