"""Stage 2: where the shape lies, and who is out of it."""
