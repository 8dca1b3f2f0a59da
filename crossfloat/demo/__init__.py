"""The simulated lab. Its physics is written out apart from `transforms`, so that the pipeline has something to find."""
