"""The limits, which keep a robot from touching anything. `limit.py` is their interface."""
