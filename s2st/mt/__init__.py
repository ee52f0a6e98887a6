"""Machine translation: one protocol, a file for each back end, and the table of routes."""
