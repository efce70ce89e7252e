"""The placement: where the shape lies, and so where this robot should be. See `placement.py`."""
