"""Remakes the floor network's weights. It is not installed. See docs/floor-network.md."""
