"""Learning one person's voice. Files, dubs, batches and live sessions all feed this."""
