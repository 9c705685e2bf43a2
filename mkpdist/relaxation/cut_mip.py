"""The MIP relaxation (16) of Hanafi and Wilbaut (2009): the cut LP with a few items forced to be binary."""

import heapq
from itertools import count

import numpy as np

from mkpdist.problem.arrays import Floats
from mkpdist.relaxation.cut_lp import EMPTY, CutLp, LpPoint


def solve_mixed(lp: CutLp, size: int, moves_point: bool = True) -> LpPoint | None:
    """Like `lp.solve()`, with the `size` most fractional items of the LP's own point binary.

    Unless `moves_point`, the point stays the LP's and only the bound is the MIP's.
    It branches on the warm LP, best bound first, because the bound of a MIP solver could not be checked.
    """
    root = lp.solve()
    if root is None or root is EMPTY or size == 0:
        return root
    fractional = np.flatnonzero(root.fractional)
    binary = fractional[np.argsort(np.abs(root.x[fractional] - 0.5), kind="stable")[:size]]
    box, arrival = (lp.lower, lp.upper), count()
    leaves = [(-root.bound, next(arrival), root, box)]
    try:
        while leaves:
            _, _, point, (lower, upper) = heapq.heappop(leaves)
            undecided = binary[point.fractional[binary]]
            if not undecided.size:
                return point if moves_point else LpPoint(root.x, point.bound)  # no other leaf has a higher bound
            for value in (0.0, 1.0):
                branch = _with(lower, undecided[0], value), _with(upper, undecided[0], value)
                lp.restrict(*branch)
                child = lp.solve()
                if child is None:
                    return root
                if child is not EMPTY:
                    heapq.heappush(leaves, (-child.bound, next(arrival), child, branch))
        return EMPTY
    finally:
        lp.restrict(*box)


def _with(bounds: Floats, item: int, value: float) -> Floats:
    changed = bounds.copy()
    changed[item] = value
    return changed
