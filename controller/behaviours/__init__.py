"""The behaviours, which together ask for one velocity. `behaviour.py` is their interface."""
