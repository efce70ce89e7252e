"""Remakes the floor network's weights: `python -m training`, or `make weights`."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch

from training import SHARED, sites, store
from training.augment import Corpus
from training.fit import export, fit
from training.labelled import Labelled
from training.network import FloorNetwork
from training.simulated import simulated_room
from training.synthetic.render import rendered_room
from training.teacher import Teacher
from vision.floor.network import WEIGHTS

_ROOMS, _HALLS, _SIMULATED, _TEACHERS_ROOMS = 3500, 1800, 400, 240
_STEPS = 30_000


def photographs(folder: Path, rooms: list[Labelled]) -> tuple[list[Labelled], list[Labelled]]:
    """The panoramas and the robots' frames. The teacher is made only if one has no labels yet."""
    panoramas, frames = sites.training_panoramas(), sites.training_frames()
    files = {path: folder / path.parent.name / f"{path.stem}.npz" for path in panoramas + frames}
    if missing := [path for path, file in files.items() if not file.exists()]:
        torch.manual_seed(0)
        teacher = Teacher()
        teacher.fit(rooms[:_TEACHERS_ROOMS], np.random.default_rng(0))
        for path in missing:
            label = teacher.label_panorama if path in panoramas else teacher.label_frame
            store.save(files[path], label(path))
    return [store.load(files[path]) for path in panoramas], [store.load(files[p]) for p in frames]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first weights and the examples")
    parser.add_argument("--steps", type=int, default=_STEPS)
    parser.add_argument("--pictures", type=Path, default=Path("out/training"), help="their cache")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    chosen = parser.parse_args()
    if not (sites.training_panoramas() and (SHARED / "furnished/models").is_dir()):
        parser.error(f"the corpus and the furniture are not in {SHARED}. Put that folder back.")

    print("Drawing the rooms", flush=True)
    rooms = store.drawn(chosen.pictures / "rendered", rendered_room, _ROOMS)
    halls = store.drawn(chosen.pictures / "halls", partial(rendered_room, hall=True), _HALLS)
    simulated = store.drawn(chosen.pictures / "simulated", simulated_room, _SIMULATED)
    print("Labelling the photographs", flush=True)
    corpus = Corpus(rooms + halls, simulated, *photographs(chosen.pictures / "photos", rooms))
    torch.manual_seed(chosen.seed)
    fit(network := FloorNetwork(), corpus, chosen.steps, chosen.seed)
    export(network, chosen.out)
    print(f"Wrote {chosen.out}")


if __name__ == "__main__":
    main()
