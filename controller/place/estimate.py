"""What one robot makes of the whole team."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from controller.place import fit, room
from controller.place.floor import Floor
from controller.place.room import Fixed
from controller.place.stalls import PATIENCE_SECONDS, StallWatch, tolerance
from controller.shape import Shape
from controller.special import large_team
from controller.track.neighbours import Surroundings, Track
from controller.track.odometry import Moment
from controller.track.solids import Solids

# A robot keeps its centre this far from a solid, or just far enough to see its foot.
_LEAST_STANDOFF_RADII, _BEYOND_NEAREST_RADII = 1.5, 0.1


class Estimate(NamedTuple):
    """The default is that of a robot that can name nobody.

    Attributes:
        goal: Where this robot should be.
        turn: The direction of the shape's x axis.
        left_out: Stalled teammates in view, whose edges are dropped.
        fixed: All that will not move.
        stretch: The longest edge in view, over its wanted length. Infinite if the team is mirrored.
        size: The spread of the robots in view, over that of their slots.
        displaced: Whether the shape lies off the robots: clear of something, or on a stalled one.
        floor: Where the solids are, if any are known.
        walled: Whether they leave no room for the shape where the robots are.
        cramped: Whether no room has been found elsewhere.
        in_shape: Whether everyone in view that can move is in its slot.
    """

    goal: complex
    turn: complex | None = None
    left_out: frozenset[int] = frozenset()
    fixed: tuple[Fixed, ...] = ()
    stretch: float = math.inf
    size: float = 1.0
    displaced: bool = False
    floor: Floor | None = None
    walled: bool = False
    cramped: bool = False
    in_shape: bool = False


class ShapeEstimator:
    """A working teammate stands out of its slot for less than `patience` seconds."""

    def __init__(
        self, shape: Shape, me: int, leader: int | None, patience: float = PATIENCE_SECONDS
    ) -> None:
        self._shape, self._me, self._leader = shape, me, leader
        self._stalls, self._cohesion = StallWatch(patience), large_team.Cohesion(shape, me)
        self._misses: dict[int, float] = {}
        self._estimate: Estimate | None = None
        self._elapsed, self._search = 0.0, room.RoomSearch()
        self._floor: tuple[Solids, Floor] | None = None

    def update(self, now: Moment, around: Surroundings, drift: complex) -> Estimate:
        """`drift` is the velocity of the whole team."""
        self._elapsed += now.elapsed
        crowded = len(around.named) > large_team.FEW
        if self._estimate and crowded and self._elapsed < large_team.PERIOD_SECONDS:
            return self._estimate._replace(goal=self._estimate.goal + drift * self._elapsed)
        here, elapsed, self._elapsed = now.pose.place, self._elapsed, 0.0
        scatter = self._cohesion.scatter(around, self._misses.values())
        stalled = self._stalls.update(around.named, self._blamed() if scatter < 1 else {}, elapsed)
        fixed = (
            *(Fixed(place, id=robot) for robot, place in stalled.items()),
            *(Fixed(track.place, id=track.id) for track in around.obstacles),
        )
        estimate = Estimate(here, fixed=fixed, floor=self._floor_of(now, around))
        if around.named:
            tracks = {self._me: Track(self._me, here, now.time, 0.0, 0.0)} | around.named
            alone, out = estimate, frozenset(stalled)
            for anchor in self._anchors(out):
                estimate = self._placed(alone, tracks, out, anchor, scatter, bool(drift))
                if not estimate.cramped:
                    break
        estimate = estimate._replace(cramped=self._search.is_over(estimate.walled, drift, elapsed))
        if pull := self._cohesion.pull(here, around, scatter):
            estimate = estimate._replace(goal=estimate.goal + pull, stretch=math.inf)
        self._estimate = estimate
        return estimate

    def _floor_of(self, now: Moment, around: Surroundings) -> Floor | None:
        """It is worked out once for each scan."""
        if not len(around.solids.sure):
            return None
        if self._floor is None or self._floor[0] is not around.solids:
            standoff = max(_LEAST_STANDOFF_RADII, now.vehicle.nearest_floor + _BEYOND_NEAREST_RADII)
            robots = np.array([track.place for track in around.robots], complex)
            self._floor = around.solids, Floor(now.pose.place, around.solids.sure, robots, standoff)
        return self._floor[1]

    def _anchors(self, stalled: frozenset[int]) -> list[int | None]:
        """A team forms round its leader. Failing that, a small one forms round one stalled robot,
        if there is room.
        """
        if self._leader is None and len(stalled) == 1 and len(self._shape.slots) <= large_team.FEW:
            return [*stalled, None]
        return [self._leader]

    def _placed(
        self,
        alone: Estimate,
        tracks: Mapping[int, Track],
        stalled: frozenset[int],
        anchor: int | None,
        scatter: float,
        travelling: bool,
    ) -> Estimate:
        slot_of, fixed, floor = self._shape.slots, alone.fixed, alone.floor
        # With nobody else to go by, it goes by those that have stalled.
        stalled = stalled - {anchor} if len(stalled) < len(tracks) - 1 else frozenset()
        robots = [robot for robot in tracks if robot not in stalled]
        places = np.array([tracks[robot].place for robot in robots])
        slots = np.array([slot_of[robot] for robot in robots])
        pivot = next((row for row, robot in enumerate(robots) if robot == anchor), None)
        fitted = fit.procrustes(places, slots, self._cohesion.weights(robots, scatter), pivot)
        self._misses = dict(zip(robots, abs(fitted.places(slots) - places).tolist(), strict=True))
        placement: fit.Placement | None = fitted
        arrived = {
            robot
            for robot, track in tracks.items()
            if abs(fitted.place(slot_of[robot]) - track.place) < 2 * tolerance(track.noise)
        }
        walled = not travelling and room.is_walled(fitted, slot_of, arrived, floor)
        # Nothing can really be where a robot stands.
        real = [each for each in fixed if abs(places - each.place).min() > 2]
        # A team that is travelling only has to steer round what is fixed.
        if walled or (real and not travelling):
            movable = {
                robot: slot_of[robot] for robot in (slot_of if floor else tracks) if robot != anchor
            }
            held = None if anchor is None else fitted.place(slot_of[anchor])
            placement = room.cleared(fitted, movable, real, floor, held, arrived)
        cramped, placement = placement is None, placement or fitted
        if (leader := self._leader) is not None and pivot:
            # It will not give way either. In a tight shape, its neighbours' slots are very near.
            radius = min(1.0, self._shape.length(self._me, leader) - 1 - 2 * room.GAP_RADII)
            fixed = (*fixed, Fixed(tracks[leader].place, radius, leader))
        if len(slot_of) > large_team.FEW:
            stalled = large_team.out_of_slot(stalled, tracks, slot_of, placement)
        return Estimate(
            placement.place(slot_of[self._me]),
            placement.turn,
            stalled,
            fixed,
            self._stretch({robot: tracks[robot] for robot in robots}),
            size=float(places.std() / slots.std()),
            displaced=placement != fitted or anchor != self._leader,
            floor=floor,
            walled=walled,
            cramped=cramped,
            in_shape=arrived.issuperset(robots),
        )

    def _blamed(self) -> dict[int, float]:
        """A robot that is itself farther out does not blame those that are near their slots."""
        own = min(self._misses.get(self._me, 0.0), 1.0)
        return {n: miss for n, miss in self._misses.items() if miss > own and n != self._leader}

    def _stretch(self, tracks: Mapping[int, Track]) -> float:
        """A mirrored triangle has all the right lengths, so eq. 10 could never turn it over."""
        shape = self._shape
        for i, j, k, height in shape.triangles:
            if i in tracks and j in tracks and k in tracks:
                a, b, c = tracks[i], tracks[j], tracks[k]
                mirrored = ((b.place - a.place).conjugate() * (c.place - a.place)).imag < 0
                # One that is flat or far away may only seem so.
                if mirrored and height > 2 * tolerance(max(a.noise, b.noise, c.noise)):
                    return math.inf
        edges = [(i, j) for i, j in shape.edges if i in tracks and j in tracks]
        ratios = (abs(tracks[i].place - tracks[j].place) / shape.length(i, j) for i, j in edges)
        return max(ratios, default=math.inf)
