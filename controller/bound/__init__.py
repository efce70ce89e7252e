"""Stage 4: the limits within which it cannot touch anything, seen or unseen."""
