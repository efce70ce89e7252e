"""A simulated world with its cameras and motor boards."""
