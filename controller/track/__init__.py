"""Stage 1: where this robot is, and where the others were last seen."""
