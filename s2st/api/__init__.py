"""The public API: the `Pipeline` object, and the functions around it."""
