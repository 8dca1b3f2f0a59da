"""The results of each kind of run, as the guides lay them out."""
