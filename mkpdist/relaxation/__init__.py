"""Linear relaxations and the bounds they give."""
