"""The heuristic of `auto`: best-first search by swaps, on cores drawn from a relaxation with entropy."""

from mkpdist.algorithms.auto.core_search.best_first import warm_up
from mkpdist.algorithms.auto.core_search.episodes import CoreSearch
from mkpdist.algorithms.auto.core_search.moves import MoveSearch

__all__ = ["CoreSearch", "MoveSearch", "warm_up"]
