"""Team and robot files."""
