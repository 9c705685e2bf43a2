"""A user's own Python function as an algorithm."""
