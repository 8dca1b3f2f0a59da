"""A file's bytes as a grid of text cells."""
