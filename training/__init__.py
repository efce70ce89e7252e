"""Remakes the floor network's weights. It is not installed. See docs/floor-network.md."""

from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
