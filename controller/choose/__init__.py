"""Stage 3: the one velocity that the robot wants."""
