"""Failures that the user can mend. Each message names the cause and the fix."""


class FileError(ValueError):
    """A file that is missing, unreadable or says something impossible."""


class CalibrationError(ValueError):
    """Measurements that do not determine what was to be calibrated."""
