"""Average voices from a corpus of transcribed speech."""
