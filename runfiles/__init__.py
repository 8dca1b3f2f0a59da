"""Bytes to typed frames, with the file, line and column of every fault."""
