"""From photos of a board to a lens."""
