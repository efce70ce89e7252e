"""Lens models, their files and the solvers that fit them."""
