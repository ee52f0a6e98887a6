"""The jobs that join the parts: a recording, a voice, a text, a live session."""
