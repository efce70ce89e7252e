"""A robot in view, as vision passes it from one stage and one frame to the next."""

from typing import NamedTuple

from vision.robots.candidate import Candidate


class Disk(NamedTuple):
    """A candidate that proved to be a robot. `ids` are the robots of its colour.

    `tag` is the id on its turret, if that was read in this frame.
    """

    candidate: Candidate
    partial: bool
    ids: frozenset[int]
    tag: int | None = None

    @property
    def centre(self) -> complex:
        return self.candidate.centre

    def moved_to(self, centre: complex) -> "Disk":
        return Disk(Candidate(centre, *self.candidate[1:]), *self[1:])
