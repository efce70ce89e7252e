"""The calibration steps, on a real robot or a simulated one."""
