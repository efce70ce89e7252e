"""Shapes, rigidity, the control law and its safeguards. No I/O.

Points and velocities in the plane are complex numbers, x + iy.
"""
