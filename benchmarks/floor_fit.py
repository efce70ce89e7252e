"""Fits the weights in `vision/floor/cues.py` to the furnished clips that are not set aside.

Those for a moving robot are also fitted to a few clips of our own, whose plain walls give no
parallax. Those for a standing one are not, since they would then take more floor for solids.

The truth gives only each sector's nearest solid. So an edge well short of it is no foot, and of
the edges at about its range, the two that the fit likes best are taken to be feet.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from benchmarks.floor_clips import Clip, Truth, furnished, simulated
from controller.scan import sector_of
from vision.floor.cues import WEIGHTS, cues_of
from vision.floor.grid import BEARINGS
from vision.floor.scanner import Evidence, FloorScanner

_ROUNDS, _NEWTON_STEPS, _RIDGE = 4, 6, 3.0
# Edges that are less likely than this, in log odds, teach nothing and are left out.
_EASY = -4
_OWN_SEEDS = range(16)


class Samples(NamedTuple):
    """One row for each edge. Those that may be one sector's foot share a bag; the rest have −1."""

    cues: np.ndarray
    free: np.ndarray
    bags: np.ndarray
    weights: np.ndarray


def samples(scanner: FloorScanner, evidence: Evidence, truth: Truth, number: int) -> Samples:
    rows, columns = evidence.cells.T
    ranges, sectors = scanner.grid.feet[rows], sector_of(BEARINGS[columns])
    true, names, in_sight = map(np.array, zip(*truth, strict=True))
    nearest = np.min([np.roll(true, shift) for shift in (-1, 0, 1)], 0)
    blocked = in_sight & (true < 1.1)
    at_foot = blocked[sectors] & (abs(np.log(ranges / true[sectors]) - 0.03) < 0.11)
    # A near thing counts for more, or thin legs would be given up for long walls.
    widths = Counter(names[blocked].tolist())
    weights = 1 + 6 * (true < 0.75) / np.array([max(widths[name], 1) for name in names])
    return Samples(
        cues_of(*evidence).T,
        ranges < 0.87 * nearest[sectors] - 0.02,
        np.where(at_foot, sectors + len(true) * number, -1),
        weights[sectors],
    )


def fitted(cues: np.ndarray, free: np.ndarray, bags: np.ndarray, weights: np.ndarray) -> np.ndarray:
    ridge = _RIDGE * np.diag(cues.var(0))
    model, hard = np.zeros(cues.shape[1]), free & (np.arange(len(free)) % 8 == 0)
    odds = (cues / (cues.std(0) + 1e-9)).sum(1)
    for _ in range(_ROUNDS):
        order = np.lexsort((-odds, bags))
        feet = order[(bags[order] >= 0) & (bags[order] != np.roll(bags[order], 2))]
        used = np.r_[feet, np.flatnonzero(hard)]
        x, y, counts = cues[used], ~free[used], np.where(free, 1, weights)[used]
        for _ in range(_NEWTON_STEPS):
            p = expit(x @ model)
            hessian = (x.T * (counts * p * (1 - p))) @ x + ridge
            model -= np.linalg.solve(hessian, x.T @ (counts * (p - y)) + ridge @ model)
        odds = cues @ model
        hard |= free & (odds > _EASY)
    return model


def last_after(clip: Clip, earlier: int | None) -> tuple[FloorScanner, Evidence, Truth]:
    """The last frame, compared with an `earlier` one; or else the first, by itself."""
    scanner = FloorScanner(clip.robot.camera.field(clip.team.body))
    for frame in [clip.frames[0]] if earlier is None else [clip.frames[earlier], clip.frames[-1]]:
        evidence = scanner.evidence(scanner.begin(frame.image, frame.robots, pose=frame.pose))
    return scanner, evidence, clip.standing if earlier is None else clip.moving


def main() -> None:
    theirs, ours, columns = list(furnished()), list(map(simulated, _OWN_SEEDS)), []
    # A running robot compares frames from 0.04 m to 0.17 m apart.
    for clips, earlier in ((theirs, [None]), (theirs + ours, [0, 0, 2])):
        cases = [last_after(clip, frame) for clip in clips for frame in earlier]
        cases = [case for case in cases if (case[1].moved is None) == (None in earlier)]
        parts = zip(*(samples(*case, number) for number, case in enumerate(cases)), strict=True)
        model = fitted(*map(np.concatenate, parts))
        columns.append(dict(zip(WEIGHTS, model.tolist(), strict=False)))
    standing, moving = columns
    for name, weight in moving.items():
        print(f'    "{name}": ({standing.get(name, 0):.2f}, {weight:.2f}),')


if __name__ == "__main__":
    main()
