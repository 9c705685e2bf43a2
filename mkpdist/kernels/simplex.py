"""A dual simplex with bound flipping, in double precision, for few dense rows and many boxed columns.

It only proposes multipliers. Every bound comes from `certify`, which holds for any multipliers at all.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, routine, step

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

OPTIMAL, INFEASIBLE, UNFINISHED = range(3)
_FEASIBLE = 1e-10
_SMALLEST_PIVOT = 1e-11


class Program(NamedTuple):
    """Maximise offset + profit.x with rows x + s = rhs. The last row counts the items; x comes before s in the bounds.

    All numbers are exact: integers times `scale`, a power of two for each row.
    """

    profit: Floats
    offset: float
    rows: Floats
    rhs: Floats
    scale: Floats
    lower: Floats
    upper: Floats


class Basis(NamedTuple):
    """To restart with items fixed, copy these arrays and change the program's `lower` and `upper`."""

    variables: Integers  # the basic variable of each row
    is_basic: NDArray[np.bool_]
    inverse: Floats
    x: Floats
    reduced: Floats  # a slack's is minus its row's multiplier
    ray: Floats  # multipliers that show the program infeasible


@kernel
def program_of(c: Integers, A: Integers, b: Integers, fewest: int, most: int) -> Program:
    """The LP with between `fewest` and `most` items."""
    m, n = A.shape
    rows, rhs, scale = np.empty((m + 1, n)), np.empty(m + 1), np.empty(m + 1)
    profit, lower, upper = np.empty(n), np.zeros(n + m + 1), np.empty(n + m + 1)
    # On a hyperplane, taking the mean out of a row changes nothing, and keeps 10^9 and 10^9 + 1 apart.
    centred = fewest == most and n > 0
    for i in range(m):
        mean = _mean(A[i]) if centred else 0
        largest, least_use = 1, 0
        for j in range(n):
            largest, least_use = max(largest, abs(A[i, j] - mean)), least_use + min(0, A[i, j] - mean)
        scale[i] = math.ldexp(1.0, -math.frexp(float(largest))[1])
        for j in range(n):
            rows[i, j] = (A[i, j] - mean) * scale[i]
        rhs[i] = (b[i] - mean * most) * scale[i]
        upper[n + i] = max(0.0, rhs[i] - least_use * scale[i]) + 1.0  # never binds, but boxes the slack
    mean = _mean(c) if centred else 0
    for j in range(n):
        profit[j], rows[m, j], upper[j] = c[j] - mean, 1.0, 1.0
    rhs[m], scale[m], upper[n + m] = most, 1.0, most - fewest
    return Program(profit, float(mean * most), rows, rhs, scale, lower, upper)


@step
def _mean(numbers: Integers) -> int:
    total = 0
    for number in numbers:
        total += number
    return total // len(numbers)


@kernel
def slack_basis(program: Program) -> Basis:
    height, n = program.rows.shape
    variables, is_basic = np.empty(height, np.int64), np.zeros(n + height, np.bool_)
    inverse, x, reduced = np.zeros((height, height)), np.zeros(n + height), np.zeros(n + height)
    for i in range(height):
        variables[i], is_basic[n + i], inverse[i, i] = n + i, True, 1.0
    for j in range(n):  # nudged apart, so that ties cannot make the method cycle
        reduced[j] = program.profit[j] + (abs(program.profit[j]) + 1.0) * 1e-12 * (1.0 + j * 0.6180339887 % 1.0)
        x[j] = reduced[j] > 0
    return Basis(variables, is_basic, inverse, x, reduced, np.zeros(height))


@step
def pivots_within(cells: int, m: int, n: int) -> int:
    """How many pivots touch about this many cells; never more than a sound LP needs."""
    return min(200 + 50 * m, 1 + cells // ((m + 10) * (n + 3 * m + 1)))


@kernel
def optimise(program: Program, basis: Basis, pivots: int) -> int:
    """Make at most `pivots` pivots; returns OPTIMAL, INFEASIBLE or UNFINISHED."""
    height, n = program.rows.shape
    rate, ratio, candidates = np.empty(n + height), np.empty(n + height), np.empty(n + height, np.int64)
    residual, column = np.empty(height), np.empty(height)
    for i in range(height):
        residual[i] = program.rhs[i]
    for j in range(n + height):
        if not basis.is_basic[j]:
            basis.x[j] = min(max(basis.x[j], program.lower[j]), program.upper[j])
            _charge(program, residual, j, basis.x[j])
    while True:
        row, excess = _leaving(program, basis, residual)
        if row < 0 or pivots == 0:
            return OPTIMAL if row < 0 else UNFINISHED
        pivots -= 1
        sign = 1.0 if excess > 0 else -1.0
        count = _candidates(program, basis, row, sign, rate, ratio, candidates)
        flipped = _long_step(program, rate, ratio, candidates, count, abs(excess) - _FEASIBLE)
        if flipped == count:
            for i in range(height):
                basis.ray[i] = -sign * basis.inverse[row, i]
            return INFEASIBLE
        for at in range(flipped):
            j = candidates[at]
            other_end = program.lower[j] + program.upper[j] - basis.x[j]
            _charge(program, residual, j, other_end - basis.x[j])
            basis.x[j] = other_end
        entering, leaving = candidates[flipped], basis.variables[row]
        length = ratio[entering]
        for j in range(n + height):
            basis.reduced[j] += length * rate[j]
        basis.x[leaving] = program.upper[leaving] if excess > 0 else program.lower[leaving]
        _charge(program, residual, leaving, basis.x[leaving])
        _charge(program, residual, entering, -basis.x[entering])
        _exchange(program, basis, row, entering, column)


@step
def _charge(program: Program, residual: Floats, variable: int, amount: float) -> None:
    height, n = program.rows.shape
    if variable >= n:
        residual[variable - n] -= amount
    elif amount != 0.0:
        for i in range(height):
            residual[i] -= amount * program.rows[i, variable]


@step
def _leaving(program: Program, basis: Basis, residual: Floats) -> tuple[int, float]:
    """Set the basic values; returns the steepest violated row, or -1, and by how much it is too high."""
    row, row_excess, steepest = -1, 0.0, 0.0
    for i in range(len(residual)):
        value, norm, variable = 0.0, 0.0, basis.variables[i]
        for t in range(len(residual)):
            value += basis.inverse[i, t] * residual[t]
            norm += basis.inverse[i, t] * basis.inverse[i, t]
        basis.x[variable] = value
        excess = value - min(max(value, program.lower[variable]), program.upper[variable])
        if abs(excess) > _FEASIBLE and excess * excess > steepest * norm:
            row, row_excess, steepest = i, excess, excess * excess / norm
    return row, row_excess


@step
def _candidates(
    program: Program, basis: Basis, row: int, sign: float, rate: Floats, ratio: Floats, candidates: Integers
) -> int:
    """List the variables that can mend `row`, each with the dual step at which its reduced cost changes sign."""
    height, n = program.rows.shape
    for j in range(n):
        rate[j] = 0.0
    for i in range(height):
        rate[n + i] = weight = sign * basis.inverse[row, i]
        if weight != 0.0:
            for j in range(n):
                rate[j] += weight * program.rows[i, j]
    count = 0
    for j in range(n + height):
        room = program.lower[j] + program.upper[j] - 2.0 * basis.x[j]
        ratio[j] = max(0.0, -basis.reduced[j] / rate[j])
        candidates[count] = j
        count += (rate[j] * room > 0) & (abs(rate[j]) > _SMALLEST_PIVOT) & (not basis.is_basic[j])
    return count


@step
def _long_step(program: Program, rate: Floats, ratio: Floats, candidates: Integers, count: int, need: float) -> int:
    """Weighted quickselect: put first the cheapest candidates that together fall short of `need`, and count them."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        chosen, candidates[middle] = candidates[middle], candidates[high - 1]
        split, mended = low, 0.0
        for at in range(low, high - 1):
            j = candidates[at]
            if ratio[j] < ratio[chosen] or (ratio[j] == ratio[chosen] and at < middle):
                candidates[at], candidates[split] = candidates[split], j
                split, mended = split + 1, mended + abs(rate[j]) * (program.upper[j] - program.lower[j])
        candidates[high - 1], candidates[split] = candidates[split], chosen
        with_chosen = mended + abs(rate[chosen]) * (program.upper[chosen] - program.lower[chosen])
        if mended >= need:
            high = split
        elif with_chosen >= need:
            return split
        else:
            low, need = split + 1, need - with_chosen
    return low


@step
def _exchange(program: Program, basis: Basis, row: int, entering: int, column: Floats) -> None:
    height, n = program.rows.shape
    inverse = basis.inverse
    for i in range(height):
        column[i] = inverse[i, entering - n] if entering >= n else 0.0
    for t in range(height if entering < n else 0):
        for i in range(height):
            column[i] += inverse[i, t] * program.rows[t, entering]
    for t in range(height):
        inverse[row, t] /= column[row]
    for i in range(height):
        if i != row:
            for t in range(height):
                inverse[i, t] -= column[i] * inverse[row, t]
    basis.is_basic[basis.variables[row]], basis.is_basic[entering] = False, True
    basis.variables[row] = entering


@kernel
def certify(program: Program, basis: Basis, status: int) -> tuple[float, Floats, Floats]:
    """An upper bound despite all rounding (-inf if surely infeasible), with its multipliers and reduced costs.

    The bound also holds less |reduced cost| for the solutions that go against the sign of one reduced cost.
    """
    height, n = program.rows.shape
    duals, reduced = np.empty(height), np.empty(n)
    if status == INFEASIBLE and _lagrangian(program, 0.0, basis.ray, reduced) < 0:
        return -np.inf, basis.ray, reduced
    for i in range(height):
        duals[i] = -basis.reduced[n + i] if abs(basis.reduced[n + i]) < 1e200 else 0.0
    return _lagrangian(program, 1.0, duals, reduced), duals, reduced


@routine
def _lagrangian(program: Program, worth: float, duals: Floats, reduced: Floats) -> float:
    height, n = program.rows.shape
    bound, size = 0.0, 0.0
    for j in range(n):
        reduced[j] = worth * program.profit[j]
        size += abs(reduced[j])
    for i in range(height):
        if i < height - 1 and duals[i] < 0:
            duals[i] = 0.0
        if duals[i] != 0.0:
            for j in range(n):
                reduced[j] -= duals[i] * program.rows[i, j]
            bound += duals[i] * program.rhs[i] - min(0.0, duals[i]) * program.upper[n + i]
            size += abs(duals[i]) * (n + abs(program.rhs[i]))  # no entry of a row exceeds 1
    for j in range(n):
        bound += reduced[j] * (program.upper[j] if reduced[j] > 0 else program.lower[j])
    return bound + worth * program.offset + 2.0**-52 * (size * (n + 2 * height + 8) + worth * abs(program.offset))
