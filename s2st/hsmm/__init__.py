"""Five-state multi-stream MSD-HSMMs: models, alignment, clustering and generation."""
