"""The state of the simplex. It covers the first rows of a program, and grows as waiting rows are brought in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.dual_bound import Floats
from mkpdist.kernels.simplex.program import Integers, LinearProgram, is_sparse

HEIGHT, PIVOTS, CELLS = range(3)  # in `Basis.counts`: the rows that are in, and the work so far

# Profits are nudged apart by about this share, so that ties cannot make the method cycle.
_NUDGE = 1e-12
_GOLDEN_RATIO = 0.6180339887  # its multiples spread evenly between 0 and 1
_MOST_BROUGHT_IN = 2000  # rows, for which the inverse has room; an LP that needs more ends with a weaker bound
_DENSE_ROWS_AT_ONCE = 16  # most of those that a vertex violates are slack at the optimum


class Basis(NamedTuple):
    """To restart with items fixed, copy these arrays and change the program's `lower` and `upper`."""

    counts: Integers
    variables: Integers  # the basic variable of each row
    is_basic: NDArray[np.bool_]
    inverse: Floats
    x: Floats
    reduced: Floats  # a slack's is minus its row's multiplier
    ray: Floats  # multipliers that show the program infeasible


@kernel
def slack_basis(program: LinearProgram) -> Basis:
    """Every profitable item is taken, which is dual feasible."""
    rows, n = program.rows.shape
    counts, variables, is_basic = np.zeros(3, np.int64), np.empty(rows, np.int64), np.zeros(n + rows, np.bool_)
    room = min(rows, program.always_in + _MOST_BROUGHT_IN)
    inverse, x, reduced = np.empty((room, room)), np.zeros(n + rows), np.zeros(n + rows)
    counts[HEIGHT] = program.always_in
    for i in range(rows):
        variables[i], is_basic[n + i] = n + i, True
    for i in range(program.always_in):
        for t in range(program.always_in):
            inverse[i, t] = i == t
    for j in range(n):
        nudge = (abs(program.profit[j]) + 1.0) * _NUDGE * (1.0 + j * _GOLDEN_RATIO % 1.0)
        reduced[j] = program.profit[j] + nudge
        x[j] = reduced[j] > 0
    return Basis(counts, variables, is_basic, inverse, x, reduced, np.zeros(rows))


@routine
def tableau_row(program: LinearProgram, basis: Basis, row: int, sign: float, cells: Floats) -> None:
    """Fill `cells` with `sign` times the fall of the row's basic variable for a unit of each item and each slack."""
    n, sparse = len(program.profit), program.sparse
    for j in range(n):
        cells[j] = 0.0
    for i in range(basis.counts[HEIGHT]):
        cells[n + i] = weight = sign * basis.inverse[row, i]
        source = program.sources[i]
        if is_sparse(sparse, source):
            for at in range(sparse.starts[source], sparse.starts[source + 1]):
                cells[sparse.items[at]] += weight * program.rows[i, sparse.items[at]]
        elif weight != 0.0:
            for j in range(n):
                cells[j] += weight * program.rows[i, j]
            basis.counts[CELLS] += n


@routine
def bring_in_rows(program: LinearProgram, basis: Basis, slack_below: float, greatest_height: int) -> bool:
    """Add waiting rows that have less slack than this to the basis, with their slacks basic. False if none came in."""
    rows, n = program.rows.shape
    first, sparse, dense_rows = basis.counts[HEIGHT], program.sparse, 0
    for row in range(first, rows):
        height = basis.counts[HEIGHT]
        if height >= min(greatest_height, len(basis.inverse)) or dense_rows == _DENSE_ROWS_AT_ONCE:
            break
        slack, source = program.rhs[row], program.sources[row]
        for at in range(sparse.starts[source], sparse.starts[source + 1]):
            slack -= program.rows[row, sparse.items[at]] * basis.x[sparse.items[at]]
        if not is_sparse(sparse, source):
            for j in range(n):
                slack -= program.rows[row, j] * basis.x[j]
            basis.counts[CELLS] += n
        if slack < slack_below:
            dense_rows += not is_sparse(sparse, source)
            _swap_waiting_rows(program, height, row)
            _extend_inverse(program, basis, height)
            basis.x[n + height] = slack
            basis.counts[HEIGHT] += 1
            basis.counts[CELLS] += n + height
    return bool(basis.counts[HEIGHT] > first)


@step
def _swap_waiting_rows(program: LinearProgram, one: int, other: int) -> None:
    rows, rhs, scale, upper, sources = program.rows, program.rhs, program.scale, program.upper, program.sources
    n = len(program.profit)
    for j in range(n):
        rows[one, j], rows[other, j] = rows[other, j], rows[one, j]
    rhs[one], rhs[other] = rhs[other], rhs[one]
    scale[one], scale[other] = scale[other], scale[one]
    upper[n + one], upper[n + other] = upper[n + other], upper[n + one]
    sources[one], sources[other] = sources[other], sources[one]


@step
def _extend_inverse(program: LinearProgram, basis: Basis, new: int) -> None:
    """The inverse of [[B, 0], [a, 1]] is [[B', 0], [-a B', 1]], where B' is that of B."""
    inverse, n = basis.inverse, len(program.profit)
    for i in range(new):
        inverse[new, i] = inverse[i, new] = 0.0
    inverse[new, new] = 1.0
    for i in range(new):
        entry = program.rows[new, basis.variables[i]] if basis.variables[i] < n else 0.0
        if entry != 0.0:
            for t in range(new):
                inverse[new, t] -= entry * inverse[i, t]
