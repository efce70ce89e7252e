class UsageError(ValueError):
    """Options or arguments that cannot work. The message says what to give instead."""
