"""The loops of Wilbaut, Hanafi, Freville and Balev (2006)."""
