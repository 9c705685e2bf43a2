"""Upper bounds on the solutions in which one item differs from a given solution."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.simplex.basis import Basis, slack_basis
from mkpdist.kernels.simplex.program import program_of
from mkpdist.problem.arrays import Floats, Integers
from mkpdist.relaxation.lp import Relaxation, frozen, solve_and_certify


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
    solve_and_certify(program, root, should_stop)
    bounds = np.full(len(items), np.inf)
    for position, j in enumerate(items):
        if should_stop():
            break
        program.lower[j] = program.upper[j] = not x[j]
        bounds[position] = solve_and_certify(program, Basis._make(array.copy() for array in root), should_stop)[0]
        program.lower[j], program.upper[j] = 0.0, 1.0
    return bounds
