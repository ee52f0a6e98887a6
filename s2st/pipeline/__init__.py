"""A recording's way from sound to sound, and the stages that all drivers share."""
