"""What crossfloat remarks on a run that it has accepted."""
