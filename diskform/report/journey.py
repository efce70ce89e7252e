"""Whether a leader got where it was sent, and whom it left behind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.leader import ARRIVED_METRES
from controller.shape import Shape
from controller.situation import Phase

# A follower is apart from the team if it is this many radii too far from the leader.
_APART_RADII = 3.0
# It is jammed if it is trying to move, and has gained under a radius in this many seconds.
_JAMMED_SECONDS = 5.0
_TRYING = (Phase.ASSEMBLE, Phase.FOLLOW, Phase.PURSUE, Phase.WAIT)
_WHY_NOT = {
    Phase.BLOCKED: "found no way",
    Phase.WAIT: "was still waiting",
    Phase.REST: "stopped where its odometry said that it had arrived",
}


class Journey(NamedTuple):
    """What the leader was asked to do: to visit places, or else to make its moves.

    The `route` is in the run's own frame. It is empty if that frame is not known.
    """

    to_a_place: bool
    route: tuple[complex, ...] = ()

    def outcome(
        self, times: np.ndarray, places: np.ndarray, phases: Sequence[Phase | None]
    ) -> tuple[bool, str]:
        """Whether it was done, and a sentence that says so, from the leader's places and phases."""
        active = [row for row, phase in enumerate(phases) if phase not in (None, Phase.STOP)]
        last = phases[active[-1]] if active else None
        miss = abs(places[-1] - self.route[-1]) if self.route else 0.0
        if last is Phase.REST and miss <= ARRIVED_METRES:
            ended = max((row for row in active if phases[row] is not Phase.REST), default=0)
            deed = "arrived" if self.to_a_place else "finished its moves"
            return True, f"The leader {deed} at {times[ended]:.1f} s."
        if phases[-1] is Phase.STOP and last not in (Phase.REST, Phase.BLOCKED):
            why = "was stopped"
        else:
            why = _WHY_NOT.get(last or Phase.STOP, "was still on its way, or held up")
        if not self.to_a_place:
            return False, f"Moves not finished: after {times[-1]:.1f} s the leader {why}."
        where = f", {miss:.2f} m from the last place" * bool(self.route)
        return False, f"Not arrived: after {times[-1]:.1f} s the leader {why}{where}."


def stragglers(
    shape: Shape, leader: int, times: np.ndarray, places: np.ndarray, phases: Sequence[Phase | None]
) -> str:
    """Sentences that name each follower that ended apart from the team. `phases` are the last."""
    column = shape.ids.index(leader)
    beyond = abs(places[-1] - places[-1, column]) - abs(shape.places - shape.places[column])
    gained = abs(places[-1] - places[times.searchsorted(times[-1] - _JAMMED_SECONDS)])
    named: dict[str, list[int]] = {"Jammed": [], "Left behind": []}
    for n in np.flatnonzero(beyond > _APART_RADII * shape.radius).tolist():
        jammed = phases[n] in _TRYING and gained[n] < shape.radius
        named["Jammed" if jammed else "Left behind"].append(shape.ids[n])
    return " ".join(
        f"{title}: robot{'s' * (len(robots) > 1)} {', '.join(map(str, robots))}."
        for title, robots in named.items()
        if robots
    )
