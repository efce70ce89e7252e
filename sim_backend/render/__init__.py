"""Draws the world through any lens."""
