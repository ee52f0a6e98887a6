"""A session's way in: from sound to committed words."""
