"""Writing text out as it is spoken: what the languages' rules share."""
