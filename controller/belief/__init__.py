"""The belief: one picture of the world, from sightings, scans and odometry. See `belief.py`."""
