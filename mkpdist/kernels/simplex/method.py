"""A dual simplex with bound flipping, for few dense rows and many boxed columns.

It only proposes multipliers. Every bound comes from `certify`, which holds for any multipliers at all.
"""

import numpy as np

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.basis import CELLS, HEIGHT, PIVOTS, Basis, bring_in_rows, tableau_row
from mkpdist.kernels.simplex.dual_bound import DOUBLE_ROUNDOFF, Floats, dual_bound, rounding_margin
from mkpdist.kernels.simplex.program import Integers, LinearProgram

OPTIMAL, INFEASIBLE, UNFINISHED, STALLED = range(4)

# Tolerances, for rows whose entries are below 1. They decide how tight a bound is, never whether it holds.
FEASIBLE = 1e-10
_SMALLEST_PIVOT = 1e-11
_LARGEST_DUAL = 1e200  # beyond this, sums might overflow

# No sound LP needs more pivots than this.
_PIVOTS_FOR_ANY_LP, _PIVOTS_FOR_EACH_ROW = 200, 50
_PASSES_OVER_COLUMNS = 10  # in a pivot, beside the one for each row


@kernel
def optimise(program: LinearProgram, basis: Basis, cells: int) -> int:
    """Pivot until done, or UNFINISHED once about this many cells have been touched. A later call goes on from there."""
    last_cell = basis.counts[CELLS] + cells
    while True:
        status = _optimise_rows_that_are_in(program, basis, last_cell)
        if status != OPTIMAL or not bring_in_rows(program, basis, -FEASIBLE, len(program.rhs)):
            return status


@routine
def _optimise_rows_that_are_in(program: LinearProgram, basis: Basis, last_cell: int) -> int:
    height, n = basis.counts[HEIGHT], len(program.profit)
    rate, ratio, candidates = np.empty(n + height), np.empty(n + height), np.empty(n + height, np.int64)
    residual, column = np.empty(height), np.empty(height)  # the residual is what the non-basic variables leave of rhs
    for i in range(height):
        residual[i] = program.rhs[i]
    for j in range(n + height):
        if not basis.is_basic[j]:
            basis.x[j] = min(max(basis.x[j], program.lower[j]), program.upper[j])
            _charge(program, residual, j, basis.x[j])
    while True:
        row, excess = _leaving(program, basis, residual)
        if row < 0:
            return OPTIMAL
        if basis.counts[PIVOTS] >= _PIVOTS_FOR_ANY_LP + _PIVOTS_FOR_EACH_ROW * height:
            return STALLED
        if basis.counts[CELLS] >= last_cell:
            return UNFINISHED
        basis.counts[PIVOTS] += 1
        basis.counts[CELLS] += (height + _PASSES_OVER_COLUMNS) * (n + 3 * height)  # the inverse is passed over thrice

        sign = 1.0 if excess > 0 else -1.0
        tableau_row(program, basis, row, sign, rate)
        count = _candidates(program, basis, rate, ratio, candidates)
        flipped = _long_step(program, rate, ratio, candidates, count, abs(excess) - FEASIBLE)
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
def _charge(program: LinearProgram, residual: Floats, variable: int, amount: float) -> None:
    n = len(program.profit)
    if variable >= n:
        residual[variable - n] -= amount
    elif amount != 0.0:
        for i in range(len(residual)):
            residual[i] -= amount * program.rows[i, variable]


@step
def _leaving(program: LinearProgram, basis: Basis, residual: Floats) -> tuple[int, float]:
    """Set the basic values; returns the steepest violated row, or -1, and by how much it is too high."""
    row, row_excess, steepest = -1, 0.0, 0.0
    for i in range(len(residual)):
        value, norm, variable = 0.0, 0.0, basis.variables[i]
        for t in range(len(residual)):
            value += basis.inverse[i, t] * residual[t]
            norm += basis.inverse[i, t] * basis.inverse[i, t]
        basis.x[variable] = value
        excess = value - min(max(value, program.lower[variable]), program.upper[variable])
        if abs(excess) > FEASIBLE and excess * excess > steepest * norm:
            row, row_excess, steepest = i, excess, excess * excess / norm
    return row, row_excess


@step
def _candidates(program: LinearProgram, basis: Basis, rate: Floats, ratio: Floats, candidates: Integers) -> int:
    """List the variables that can mend the row, each with the dual step at which its reduced cost changes sign."""
    count = 0
    for j in range(len(rate)):
        room = program.lower[j] + program.upper[j] - 2.0 * basis.x[j]
        ratio[j] = max(0.0, -basis.reduced[j] / rate[j])
        candidates[count] = j
        count += (rate[j] * room > 0) & (abs(rate[j]) > _SMALLEST_PIVOT) & (not basis.is_basic[j])
    return count


@step
def _long_step(
    program: LinearProgram, rate: Floats, ratio: Floats, candidates: Integers, count: int, need: float
) -> int:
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
                split += 1
                mended += abs(rate[j]) * (program.upper[j] - program.lower[j])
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
def _exchange(program: LinearProgram, basis: Basis, row: int, entering: int, column: Floats) -> None:
    height, n = len(column), len(program.profit)
    inverse = basis.inverse
    for i in range(height):
        column[i] = inverse[i, entering - n] if entering >= n else 0.0
    if entering < n:
        for t in range(height):
            entry = program.rows[t, entering]
            if entry != 0.0:
                for i in range(height):
                    column[i] += inverse[i, t] * entry
    for t in range(height):
        inverse[row, t] /= column[row]
    for i in range(height):
        if i != row and column[i] != 0.0:
            for t in range(height):
                inverse[i, t] -= column[i] * inverse[row, t]
    basis.is_basic[basis.variables[row]], basis.is_basic[entering] = False, True
    basis.variables[row] = entering


@kernel
def certify(program: LinearProgram, basis: Basis, status: int) -> tuple[float, Floats, Floats]:
    """An upper bound despite all rounding (-inf if surely infeasible), with its multipliers and reduced costs.

    The bound still holds less |reduced cost| for each item that goes against the sign of its reduced cost.
    """
    rows, n = program.rows.shape
    if status == INFEASIBLE:  # Farkas' lemma: along the ray, even a profit of zero is out of reach
        bound, reduced = _bound_by(program, np.zeros(n), basis.ray)
        if bound < 0:
            return -np.inf, basis.ray, reduced
    duals = np.empty(rows)
    for i in range(rows):
        duals[i] = -basis.reduced[n + i]
    bound, reduced = _bound_by(program, program.profit, duals)
    return bound + rounding_margin(DOUBLE_ROUNDOFF, 1, abs(program.offset)) + program.offset, duals, reduced


@routine
def _bound_by(program: LinearProgram, profit: Floats, duals: Floats) -> tuple[float, Floats]:
    """Sets to zero the multipliers that are wild, or negative for an inequality."""
    n, limits = len(profit), np.empty(len(duals))
    for i in range(len(duals)):
        if not abs(duals[i]) < _LARGEST_DUAL or (duals[i] < 0 and not program.two_sided[i]):
            duals[i] = 0.0
        limits[i] = program.rhs[i] - (program.upper[n + i] if duals[i] < 0 else 0.0)
    return dual_bound(profit, program.rows, limits, duals, program.lower[:n], program.upper[:n], range(n))
