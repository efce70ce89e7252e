"""Which photographs the network learns from. No site in `../shared/real` is among them."""

from pathlib import Path

from benchmarks import SHARED


def training_panoramas() -> list[Path]:
    return sorted(SHARED.glob("corpus/panoramas*/*.jpg"))


def training_frames() -> list[Path]:
    """From robots' own cameras, with no known lens or mount."""
    return sorted(SHARED.glob("corpus/robot_*/*.jpg"))
