"""What the history says about stability."""
