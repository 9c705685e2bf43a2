"""The loops of Vasquez and Hao (2001)."""
