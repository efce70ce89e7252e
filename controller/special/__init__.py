"""What only a large team or a forward camera needs. A first reading can skip it."""
