"""The metrology: pure functions, frames in and frames out."""
