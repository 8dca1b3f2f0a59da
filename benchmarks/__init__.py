"""Measurements of speed, memory and the drift statistics. The manual publishes what they print."""
