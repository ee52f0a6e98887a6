"""From sound to vocoder parameters, and back."""
