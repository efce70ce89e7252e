"""One view from above, pieced together from what each robot sees."""

from collections.abc import Mapping

import numpy as np

from controller.placement import fit
from controller.shape import Shape
from diskform.fleet.status import Status

_REFITS = 4
_CELL_RADII = 0.25


def pieced_together(statuses: Mapping[int, Status], shape: Shape) -> dict[int, complex]:
    """The largest group that sightings join, in radii, turned to lie on the shape's own slots."""
    views = {
        me: {seen.id: complex(*seen.place) for seen in status.robots if seen.id in shape.slots}
        | {me: 0j}
        for me, status in statuses.items()
    }
    largest: dict[int, complex] = {}
    while views:
        largest = max(largest, _grow(views), key=len)
    if not largest:
        return {}
    places = np.array(list(largest.values()))
    slots = np.array([shape.slots[robot] for robot in largest]) / shape.radius
    weights = np.ones(len(places))
    # Robots far from their slots count for less, so that one straggler does not shift the view.
    for _ in range(_REFITS):
        origin, turn = fit.procrustes(places, slots, weights)
        weights = 1 / (1 + abs(origin + turn * slots - places) ** 2)
    return {robot: (place - origin) / turn for robot, place in largest.items()}


def frame_of(me: int, status: Status, placed: Mapping[int, complex]) -> fit.Transform | None:
    """From a robot's own frame to the view's, if it sees any of the `placed` robots."""
    seen = [each for each in status.robots if each.id in placed]
    if me not in placed or not seen:
        return None
    offsets = np.array([complex(*each.place) for each in seen])
    turn = np.vdot(offsets, [placed[each.id] - placed[me] for each in seen])
    return fit.Transform(placed[me], complex(np.exp(1j * np.angle(turn))))


def solids(statuses: Mapping[int, Status], placed: Mapping[int, complex]) -> list[complex]:
    """What the `placed` robots have scanned, in the same view, with one point to a small cell."""
    cells: set[complex] = set()
    for me, status in statuses.items():
        if status.solids and (frame := frame_of(me, status, placed)):
            places = frame.places(np.array(status.solids) @ [1, 1j])
            cells |= set(((places / _CELL_RADII).round() * _CELL_RADII).tolist())
    return list(cells)


def _grow(views: dict[int, dict[int, complex]]) -> dict[int, complex]:
    """Takes out the fullest view, and then each that shares two robots with those placed."""
    placed = views.pop(max(views, key=lambda me: len(views[me])))
    weights = {robot: _weight(place) for robot, place in placed.items()}
    while views:
        me = max(views, key=lambda robot: len(placed.keys() & views[robot].keys()))
        if len(shared := [robot for robot in views[me] if robot in placed]) < 2:
            break
        view = views.pop(me)
        origin, turn = fit.procrustes(
            np.array([placed[robot] for robot in shared]),
            np.array([view[robot] for robot in shared]),
            np.array([_weight(view[robot]) for robot in shared]),
        )
        for robot, place in view.items():
            weights[robot] = weights.get(robot, 0) + _weight(place)
            old = placed.get(robot, 0j)
            placed[robot] = old + (origin + turn * place - old) * _weight(place) / weights[robot]
    return placed


def _weight(place: complex) -> float:
    """Range noise grows as the square of the range."""
    return float(max(abs(place), 4.0) ** -4)
