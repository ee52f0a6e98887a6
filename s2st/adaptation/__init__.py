"""How a speaker differs from the average voice, and how that crosses languages."""
