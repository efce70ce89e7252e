"""Wheel kinematics, wire protocols, the serial link and the firmware."""
