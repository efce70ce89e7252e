"""One file for each kind of motor board."""
