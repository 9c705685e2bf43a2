"""The leaf solver, which settles a small node of the tree without branching. `solver.py` has the outline."""
