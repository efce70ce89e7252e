"""Shapes, rigidity, the control law and its safeguards. No I/O.

Start with law.py, which is the paper's, and then pipeline.py. Points and velocities in the plane
are complex numbers, x + iy. Within the pipeline's folders lengths are in radii, and directions are
along the axes of the robot's odometry.
"""
