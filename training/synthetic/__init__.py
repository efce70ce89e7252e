"""Random rooms, ray-traced straight onto the grid, with exact labels. Start at `render.py`."""
