"""A grid of cells as keys and tables."""
