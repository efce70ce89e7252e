"""Finding the free floor: from a frame to a scan. Start at `scanner.py`."""
