"""Disk-shaped robots take up and hold a formation by sight alone."""
