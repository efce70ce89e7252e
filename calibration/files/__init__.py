"""Lens files, and the text and YAML reading that every diskform file shares."""
