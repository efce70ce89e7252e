"""Getting near the shape from anywhere: lay the slots over the robots in view, and go to yours.

The fit may shift and turn the slots but not mirror them, so a mirrored, folded or collinear
team is never at rest under it. Robots that see the same teammates get the same answer, each
in its own frame.
"""

from collections.abc import Mapping

from controller.shape import Shape


def misplacements(
    shape: Shape, places: Mapping[int, complex], anchor: int | None = None
) -> dict[int, complex]:
    """The move that would take each robot to its slot, under the least-squares rigid fit.

    With an `anchor` among the places, the fit turns about that robot, which does not move.
    """
    slots = shape.slots
    if anchor is not None and anchor in places:
        middle, slot_middle = places[anchor], slots[anchor]
    else:
        middle = sum(places.values()) / len(places)
        slot_middle = sum(slots[robot] for robot in places) / len(places)
    turn = sum(
        (place - middle) * (slots[robot] - slot_middle).conjugate()
        for robot, place in places.items()
    )
    turn = turn / abs(turn) if turn else 1
    return {
        robot: middle + turn * (slots[robot] - slot_middle) - place
        for robot, place in places.items()
    }
