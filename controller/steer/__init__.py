"""Stage 5: a twist that the wheels can make."""
