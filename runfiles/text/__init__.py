"""One cell's text as a value."""
