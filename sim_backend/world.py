"""Disk bodies on a flat floor, moved by their wheels."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmware_bridge.kinematics import Kinematics
from sim_backend.boards.board import Board


class State(NamedTuple):
    """The truth about one robot. `velocity` is in the world's frame."""

    id: int
    place: complex
    heading: float
    velocity: complex = 0j
    turn: float = 0.0

    def after(self, seconds: float) -> "State":
        place, heading = self.place + self.velocity * seconds, self.heading + self.turn * seconds
        return State(self.id, place, heading, self.velocity, self.turn)


class Contact(NamedTuple):
    time: float
    robots: tuple[int, int]


@dataclass
class Machine:
    """One robot's hardware. While `lifted`, it is out of everyone's sight and way."""

    state: State
    board: Board
    kinematics: Kinematics
    lifted: bool = False

    def advance(self, seconds: float) -> None:
        motors = self.board.motors
        if not (any(motors.commanded) or any(motors.speeds)):
            return
        motors.advance(seconds)
        velocity, turn = (0j, 0.0) if self.lifted else self.kinematics.motion(motors.speeds)
        robot, place, heading, *_ = self.state
        velocity *= cmath.rect(1, heading + turn * seconds / 2)
        self.state = State(robot, place, heading, velocity, turn).after(seconds)


class World:
    """Bodies do not push each other: a touch is a failure, and is recorded as one."""

    def __init__(self, radius: float, machines: Mapping[int, Machine]) -> None:
        self.radius, self.machines = radius, machines
        self.time = 0.0
        self.least_gap = math.inf
        self.contact: Contact | None = None

    def states(self) -> list[State]:
        """The robots that are on the floor."""
        return [machine.state for machine in self.machines.values() if not machine.lifted]

    def advance(self, seconds: float) -> None:
        self.time += seconds
        for machine in self.machines.values():
            machine.board.watch(self.time)
            machine.advance(seconds)
        states = self.states()
        places = np.array([state.place for state in states])
        distances = abs(places - places[:, None]).ravel()
        distances[:: len(states) + 1] = math.inf
        nearest = int(distances.argmin())
        self.least_gap = min(self.least_gap, float(distances[nearest]) - 2 * self.radius)
        if self.least_gap <= 0 and self.contact is None:
            first, second = divmod(nearest, len(states))
            self.contact = Contact(self.time, (states[first].id, states[second].id))


def random_places(count: int, radius: float, rng: np.random.Generator) -> list[complex]:
    """Uniform in a square of side 6·√n radii, and at least 2.2 radii apart."""
    half = 3 * math.sqrt(count) * radius
    places: list[complex] = []
    while len(places) < count:
        place = complex(*rng.uniform(-half, half, 2))
        if all(abs(place - other) >= 2.2 * radius for other in places):
            places.append(place)
    return places
