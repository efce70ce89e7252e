"""Runs the real robot loop in the simulated world."""
