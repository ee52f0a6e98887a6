"""From words to phonemes, and from those to context labels."""
