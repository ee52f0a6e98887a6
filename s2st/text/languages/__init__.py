"""A module for each language, with all that is particular to it."""
