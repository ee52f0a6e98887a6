"""The steps that files, batches and live sessions have in common."""
