"""The heuristic of `auto`: best-first search by swaps, on cores drawn from a relaxation with entropy."""
