"""Sound in and out: decoding, endpointing, analysis and vocoders."""
