"""The floor scan on pictures that its network did not learn from, by `../shared`'s own judges.

Words on the command line choose among `photographs`, `clips` and `errors`.
"""

import importlib
import json
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import diskform
from benchmarks import SHARED, seeds
from benchmarks.floor_clips import Clip, furnished, simulated
from controller.scan import Scan
from vision.floor.scanner import FloorScanner
from vision.images import read_colour_image

PHOTOGRAPHS = SHARED / "real/floors"


def judge_from(script: str) -> Any:
    sys.path.append(str(SHARED))
    return importlib.import_module(script).judge


def scanned_photographs(folder: Path) -> Iterator[tuple[dict[str, Any], Scan]]:
    """The truth and the scan of each photograph in one set."""
    team, robot = (
        diskform.load_team(folder / "team.yaml"),
        diskform.load_robot(folder / "robot.yaml"),
    )
    scanner = FloorScanner(robot.camera.field(team.body))
    for name, truth in json.loads((folder / "truth.json").read_text())["frames"].items():
        yield truth, scanner.scan(read_colour_image(folder / name), [])


def photograph_shares(folder: Path) -> list[float]:
    """Of blocked sectors, those found and called free; those false; and free ones unknown."""
    judge, tally = judge_from("score_real"), Counter()
    for truth, scan in scanned_photographs(folder):
        tally += judge(truth, scan.found, np.flatnonzero(np.isnan(scan.ranges)))
    pairs = ("found", "blocked"), ("unsafe", "blocked"), ("false", "sectors"), ("unknown", "free")
    return [tally[part] / tally[whole] for part, whole in pairs]


def clip_shares(clips: Iterable[Clip]) -> list[float]:
    """In each clip's first and last frame: things and sectors found, false ones, range error."""
    judge, tallies = judge_from("score_floor"), ([], [], [], [])
    for truth, scan in _scanned_ends(clips):
        things, found, false = judge(truth, scan.found)
        true = np.array([each[0] for each in truth])
        errors = abs(np.array(scan.ranges) / true - 1)[(true <= 1) & np.isfinite(scan.ranges)]
        for tally, new in zip(tallies, (things.values(), found, false, errors), strict=True):
            tally += list(new)
    return [*map(np.mean, tallies[:3]), np.median(tallies[3])]


def _scanned_ends(clips: Iterable[Clip]) -> Iterator[tuple[Any, Scan]]:
    for clip in clips:
        scanner = FloorScanner(clip.robot.camera.field(clip.team.body))
        yield clip.standing, scanner.scan(*clip.frames[0])
        yield clip.moving, scanner.scan(*clip.frames[-1])


def errors() -> None:
    """What the `bearings` sensor's scan imitates: the errors of a default robot's camera."""
    rooms = [
        (np.array(truth["scan"], float), scan.ranges)
        for truth, scan in scanned_photographs(PHOTOGRAPHS / "rooms")
    ]
    clips = [
        (np.array([each[0] if each[2] else np.nan for each in truth]), scan.ranges)
        for truth, scan in _scanned_ends(furnished())
    ]
    true, told = map(np.array, zip(*rooms, *clips, strict=True))
    # A solid spills into the sector beside it, which is no false solid.
    free = np.min([np.roll(true, shift, 1) for shift in (-1, 0, 1)], 0) > 1.4
    for near, far in (0.2, 0.5), (0.5, 0.8), (0.8, 1.1):
        there = (near < true) & (true <= far)
        ratios = told[there] / true[there]
        spread = 1.48 * np.median(abs(ratios[np.isfinite(ratios)] - 1))
        print(
            f"{near} to {far} m: {np.isinf(ratios).mean():.1%} called free,"
            f" {np.isnan(ratios).mean():.1%} unknown,"
            f" {np.mean(np.isfinite(ratios) & (ratios > 1.25)):.1%} too far,"
            f" range σ {spread:.1%}; a false solid in"
            f" {np.mean((near < told[free]) & (told[free] <= far)):.2%} of free sectors"
        )
    print(f"{np.isnan(told[free]).mean():.1%} of free sectors are unknown")
    missed = ((true <= 1.1) & (told > 1.25 * true))[len(rooms) :]
    first, last = missed[::2], np.any([np.roll(missed[1::2], n, 1) for n in range(-3, 4)], 0)
    print(f"{last[first].mean():.0%} of misses are still there, within 15°, after 0.15 m")


def row(title: str, shares: Iterable[float]) -> None:
    print(f"| {title} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


def main() -> None:
    if not (SHARED / "furnished").is_dir():
        sys.exit("This needs the photographs and the clips in ../shared.")
    chosen = sys.argv[1:] or ["photographs", "clips", "errors"]
    if "photographs" in chosen:
        print("| set | blocked found | blocked called free | false | free called unknown |")
        sets = {each.name: photograph_shares(each) for each in sorted(PHOTOGRAPHS.glob("*/"))}
        for title, shares in (sets | {"mean": np.mean(list(sets.values()), 0)}).items():
            row(title, shares)
    if "clips" in chosen:
        print("| clips | things found | blocked found | free called blocked | range error |")
        row("path-traced", clip_shares(furnished()))
        row("our own simulator", clip_shares(map(simulated, seeds(24))))
    if "errors" in chosen:
        errors()


if __name__ == "__main__":
    main()
