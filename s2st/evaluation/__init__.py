"""Measuring the product with instruments that it never uses itself."""
