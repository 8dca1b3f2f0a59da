"""Drafts the description of a form from one filled copy. Its guesses never decide how a file is read."""
