"""Upper bounds on the solutions in which one item differs from a given solution."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mkpdist.arrays import Floats, Integers
from mkpdist.kernels.simplex import UNFINISHED, Basis, Program, certify, optimise, program_of, slack_basis
from mkpdist.relaxation.lp import Relaxation, frozen

_CELLS_BETWEEN_CHECKS = 20_000_000


def reduced_cost_bounds(relaxation: Relaxation, x: NDArray[np.bool_]) -> Floats:
    """For each item j, a bound on the solutions with 1 - x[j] that costs no further LP."""
    loss = np.maximum(0.0, np.where(x, relaxation.reduced_costs, -relaxation.reduced_costs))
    return np.nextafter(relaxation.bound - loss, np.inf)


def flip_bounds(
    c: Integers,
    A: Integers,
    b: Integers,
    x: NDArray[np.bool_],
    items: Integers,
    should_stop: Callable[[], bool] = lambda: False,
) -> Floats:
    """For each of `items`, in turn, the LP bound with item j fixed to 1 - x[j]. Entries may have any sign.

    Rounding cannot spoil a bound. It is -inf where that LP is surely infeasible, and +inf where time ran out.
    """
    program = program_of(frozen(c), frozen(A), frozen(b), 0, len(c))
    root = slack_basis(program)
    _bound(program, root, should_stop)
    bounds = np.full(len(items), np.inf)
    for position, j in enumerate(items):
        if should_stop():
            break
        program.lower[j] = program.upper[j] = not x[j]
        bounds[position] = _bound(program, Basis._make(array.copy() for array in root), should_stop)
        program.lower[j], program.upper[j] = 0.0, 1.0
    return bounds


def _bound(program: Program, basis: Basis, should_stop: Callable[[], bool]) -> float:
    height, n = program.rows.shape
    allowed = 200 + 50 * height
    pivots = min(allowed, 1 + _CELLS_BETWEEN_CHECKS // ((height + 10) * (n + 3 * height)))
    for _ in range(0, allowed, pivots):
        status = optimise(program, basis, pivots)
        if status != UNFINISHED or should_stop():
            break
    return certify(program, basis, status)[0]
