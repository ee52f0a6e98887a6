"""Speech recognition: one protocol, and a file for each back end."""
