"""Text to the context labels that the HSMMs speak."""
