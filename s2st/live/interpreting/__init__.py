"""A session's way out: from committed words to translated speech."""
