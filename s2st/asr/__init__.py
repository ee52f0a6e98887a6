"""Speech recognition: a protocol, the back ends, the choice among them, and the check."""
