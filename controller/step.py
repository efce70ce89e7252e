"""The controller's step, which is the same for every law. laws.py has the laws."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from controller.behaviours.behaviour import Behaviour
from controller.belief.belief import Belief, BeliefFilter
from controller.limits.limit import Limit, constraints_of
from controller.placement.placement import Placement
from controller.shape import DEFAULT_SHAPE
from controller.situation import Command, Situation, Twist
from controller.solver import Setpoint, solve


class Stack(NamedTuple):
    """A control law for one shape: how it places the shape, its behaviours and its limits."""

    place: Callable[[Belief], Placement]
    behaviours: Sequence[Behaviour]
    limits: Sequence[Limit]


class StackController:
    """Steers one robot. `stack_for` makes the law's stack for the shape of a given name."""

    def __init__(self, beliefs: BeliefFilter, stack_for: Callable[[str], Stack]) -> None:
        self._beliefs, self._stack_for = beliefs, stack_for
        self._shape, self._stack = DEFAULT_SHAPE, stack_for(DEFAULT_SHAPE)
        self._twist = Twist()

    def steer(self, situation: Situation) -> Command:
        if situation.shape != self._shape:
            self._shape, self._stack = situation.shape, self._stack_for(situation.shape)
        place, behaviours, limits = self._stack

        belief = self._beliefs.update(situation, self._twist)
        placement = place(belief)
        setpoint = Setpoint()
        for behaviour in behaviours:
            setpoint = behaviour.apply(setpoint, belief, placement)
        self._twist = velocity, turn = solve(setpoint, constraints_of(limits, belief), belief.robot)

        return Command(Twist(velocity * belief.robot.radius, turn), setpoint.phase)
