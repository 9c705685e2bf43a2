"""Models that the user states in a line or two, on a plain table."""
