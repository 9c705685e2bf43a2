"""The LP relaxation of max c.x, A x <= b, as the simplex wants it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.dual_bound import Floats

Integers = NDArray[np.int64]

_WAITING, _DENSE, _EQUALITY, _IMPLIED = range(4)  # kinds of row; the last is the second half of an equality
_ITEMS_FOR_EACH_ENTRY = 4  # at least, in a sparse row
# The inverse of the basis is quadratic in the rows that are in it, so few are there from the start.
_MOST_DENSE_ROWS_IN, _MOST_EQUALITIES = 256, 2500


class SparseRows(NamedTuple):
    """Row i of A has entries only in `items[starts[i] : starts[i + 1]]`. Nothing is listed for a dense row."""

    starts: Integers
    items: Integers


class LinearProgram(NamedTuple):
    """Maximise offset + profit.x with rows x + s = rhs. In `lower` and `upper`, the items x come before the slacks s.

    All numbers are exact: integers times `scale`, a power of two for each row that brings its entries below 1.
    The first `always_in` rows are the first dense ones, the equalities, and last the count of items. The others
    wait outside the basis until they are violated; the simplex reorders them as it brings them in.
    """

    profit: Floats
    offset: int
    rows: Floats
    rhs: Floats
    scale: Floats
    lower: Floats
    upper: Floats
    two_sided: NDArray[np.bool_]  # whether the slack's upper bound is a constraint, and its multiplier may be negative
    sources: Integers  # the number of each row in A; len(A) for the count
    always_in: int
    sparse: SparseRows


@kernel
def program_of(c: Integers, A: Integers, b: Integers, fewest: int, most: int) -> LinearProgram:
    """The LP with between `fewest` and `most` items. Entries may have any sign."""
    m, n = A.shape
    sparse = _sparse_rows(A)
    sources, two_sided, always_in = _row_order(A, b, sparse)
    height = len(sources)
    rows, rhs, scale = np.empty((height, n)), np.empty(height), np.empty(height)
    profit, lower, upper = np.empty(n), np.zeros(n + height), np.empty(n + height)
    # On a hyperplane, taking the mean out of a row changes nothing, and keeps 10^9 and 10^9 + 1 apart.
    centred = fewest == most and n > 0
    mean_profit = _mean(c) if centred else 0
    for j in range(n):
        profit[j], upper[j] = c[j] - mean_profit, 1.0
    for i in range(height):
        if sources[i] == m:
            rhs[i], scale[i], upper[n + i] = most, 1.0, most - fewest
            for j in range(n):
                rows[i, j] = 1.0
            continue
        weights = A[sources[i]]
        mean = _mean(weights) if centred and not is_sparse(sparse, sources[i]) else 0
        largest, least_use = 1, 0
        for j in range(n):
            largest = max(largest, abs(weights[j] - mean))
            least_use += min(0, weights[j] - mean)
        scale[i] = factor = scale_below_one(float(largest))
        for j in range(n):
            rows[i, j] = (weights[j] - mean) * factor
        rhs[i] = (b[sources[i]] - mean * most) * factor
        # Bound flipping needs a box, so an inequality's slack gets an upper bound that it can never reach.
        upper[n + i] = 0.0 if two_sided[i] else max(0.0, rhs[i] - least_use * factor) + 1.0
    offset = mean_profit * most
    return LinearProgram(profit, offset, rows, rhs, scale, lower, upper, two_sided, sources, always_in, sparse)


@step
def scale_below_one(largest: float) -> float:
    """The power of two that brings a positive number to between 1/2 and 1."""
    return math.ldexp(1.0, -math.frexp(largest)[1])


@step
def _mean(numbers: Integers) -> int:
    """Rounded toward zero, so that a row of a few 1s or -1s keeps its zeros."""
    total = 0
    for j in range(len(numbers)):
        total += numbers[j]
    return total // len(numbers) if total >= 0 else -(-total // len(numbers))


@routine
def _sparse_rows(A: Integers) -> SparseRows:
    m, n = A.shape
    most_entries = n // _ITEMS_FOR_EACH_ENTRY
    starts, items = np.zeros(m + 2, np.int64), np.empty(m * most_entries, np.int64)
    end = 0
    for i in range(m):
        entries = 0
        for j in range(n):
            entries += A[i, j] != 0
        if entries <= most_entries:
            for j in range(n):
                if A[i, j] != 0:
                    items[end] = j
                    end += 1
        starts[i + 1] = end
    starts[m + 1] = end  # the count is dense
    return SparseRows(starts, items[:end])


@step
def is_sparse(sparse: SparseRows, source: int) -> bool:
    return bool(sparse.starts[source] < sparse.starts[source + 1])


@routine
def _row_order(A: Integers, b: Integers, sparse: SparseRows) -> tuple[Integers, NDArray[np.bool_], int]:
    m = len(b)
    kinds = np.empty(m + 1, np.int64)
    dense_rows, equalities = 0, 0
    for i in range(m):
        dense_rows += not is_sparse(sparse, i)
        kinds[i] = _WAITING if is_sparse(sparse, i) or dense_rows > _MOST_DENSE_ROWS_IN else _DENSE
        if i > 0 and kinds[i - 1] != _IMPLIED and equalities < _MOST_EQUALITIES and _opposes_previous(A, b, i):
            kinds[i - 1], kinds[i] = _EQUALITY, _IMPLIED
            equalities += 1
    kinds[m] = _EQUALITY  # the count, which has two sides too
    sources, two_sided, height = np.empty(m + 1, np.int64), np.zeros(m + 1, np.bool_), 0
    for i in range(m + 1):
        if kinds[i] == _EQUALITY or kinds[i] == _DENSE:
            sources[height], two_sided[height] = i, kinds[i] == _EQUALITY
            height += 1
    always_in = height
    for i in range(m):
        if kinds[i] == _WAITING:
            sources[height] = i
            height += 1
    return sources[:height], two_sided[:height], always_in


@step
def _opposes_previous(A: Integers, b: Integers, i: int) -> bool:
    n, j = A.shape[1], 0
    if b[i] != -b[i - 1]:
        return False
    while j < n and A[i, j] == -A[i - 1, j]:
        j += 1
    return bool(j == n)
