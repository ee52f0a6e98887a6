"""Speech synthesis: one protocol, and a file for each engine."""
