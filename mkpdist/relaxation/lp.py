"""The LP relaxation, of the whole problem or of one hyperplane, with a bound that rounding cannot spoil."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.simplex.basis import Basis, slack_basis
from mkpdist.kernels.simplex.method import UNFINISHED, certify, optimise
from mkpdist.kernels.simplex.program import LinearProgram, program_of
from mkpdist.problem.arrays import Floats, Integers

_CELLS_BETWEEN_CHECKS = 20_000_000  # about ten milliseconds


@dataclass(frozen=True)
class Relaxation:
    """No solution is worth more than `bound`; some are worth less still.

    Each item that goes against the sign of its reduced cost takes the size of that cost off the bound, and each
    constraint takes off its dual times its slack.
    """

    x: Floats
    duals: Floats
    reduced_costs: Floats
    basic: NDArray[np.bool_]
    bound: float


def relax(
    c: Integers, A: Integers, b: Integers, k: int | None = None, should_stop: Callable[[], bool] = lambda: False
) -> Relaxation | None:
    """Maximise c.x over A x <= b, with k items if given; None if surely infeasible. Entries may have any sign.

    Stopped early, or on numbers too wild for double precision, `x` may be infeasible; the bound still holds.
    """
    m, n = A.shape
    c, A, b = (frozen(np.asarray(numbers, np.int64)) for numbers in (c, A, b))
    fewest, most = (0, n) if k is None else (int(k), int(k))
    program = program_of(c, A, b, fewest, most)
    basis = slack_basis(program)
    bound, duals, reduced_costs = solve_and_certify(program, basis, should_stop)
    if bound == -math.inf:
        return None
    x = np.fmin(np.fmax(basis.x[:n], 0.0), 1.0)
    return Relaxation(x, _duals_by_row(program, duals, m), reduced_costs, basis.is_basic[:n], bound)


def _duals_by_row(program: LinearProgram, duals: Floats, m: int) -> Floats:
    """In the order and units of A. An equality's negative multiplier belongs to its second row."""
    by_row = np.zeros(m + 2)  # the last two are the count's
    by_row[program.sources + (duals < 0)] = np.abs(duals) * program.scale
    return by_row[:m]


def solve_and_certify(
    program: LinearProgram, basis: Basis, should_stop: Callable[[], bool]
) -> tuple[float, Floats, Floats]:
    """Pivot on from `basis` until done or told to stop; returns what `certify` does."""
    status = optimise(program, basis, _CELLS_BETWEEN_CHECKS)
    while status == UNFINISHED and not should_stop():
        status = optimise(program, basis, _CELLS_BETWEEN_CHECKS)
    return certify(program, basis, status)


def item_counts(
    c: Integers, A: Integers, b: Integers, cutoff: int, should_stop: Callable[[], bool] = lambda: False
) -> range:
    """k_min to k_max: how many items a solution worth more than `cutoff` can have, from two LPs."""
    if (k := implied_count(A, b)) is not None:
        return range(k, k + 1)
    rows, limits, ones = np.vstack([A, -c]), np.append(b, -cutoff - 1), np.ones(len(c), np.int64)
    fewest, most = (relax(sign * ones, rows, limits, should_stop=should_stop) for sign in (-1, 1))
    if fewest is None or most is None:
        return range(0)
    return range(max(0, math.ceil(-fewest.bound)), min(len(c), math.floor(most.bound)) + 1)


def implied_count(A: Integers, b: Integers) -> int | None:
    """The number of items in every solution, if the equalities sum to it, as when one is taken from each group."""
    may_begin_equality = np.flatnonzero(b[:-1] == -b[1:])
    equalities = [i for i in may_begin_equality if A[i].min() >= 0 and (A[i] == -A[i + 1]).all() and A[i].max() == 1]
    times_counted = A[equalities].sum(axis=0)
    if not equalities or (times_counted != times_counted[0]).any():
        return None
    return int(b[equalities].sum() // times_counted[0])


def frozen(numbers: NDArray[Any]) -> NDArray[Any]:
    """A read-only, C-ordered view: numba would compile a kernel again for each other kind of array."""
    view = np.ascontiguousarray(numbers).view()
    view.flags.writeable = False
    return view


def warm_up() -> None:
    one = np.ones(1, np.int64)
    relax(one, one[None], one)
