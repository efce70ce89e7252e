"""Shapes, rigidity, the control law and its safeguards. No I/O.

Start with law.py, which is the paper's, and then step.py and laws.py. Points and velocities in the
plane are complex numbers, x + iy. Within the subpackages lengths are in radii, and directions are
along the axes of the robot's odometry.
"""
