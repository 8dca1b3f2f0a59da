"""What one kind of run needs before and after its cells are read."""
