"""A simulated board for each motor driver. They see only bytes."""
