"""A dual simplex with bound flipping, for few dense rows and many boxed columns.

It only proposes multipliers. Every bound comes from `certify`, which holds for any multipliers at all.
"""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.basis import CELLS, HEIGHT, PIVOTS, Basis, bring_in_rows, tableau_row
from mkpdist.kernels.simplex.dual_bound import DOUBLE_ROUNDOFF, Floats, dual_bound, rounding_margin
from mkpdist.kernels.simplex.program import Integers, LinearProgram

OPTIMAL, INFEASIBLE, UNFINISHED, STALLED = range(4)

# Tolerances, for rows whose entries are below 1. They decide how tight a bound is, never whether it holds.
FEASIBLE = 1e-10
_SMALLEST_PIVOT = 1e-11
_NOISE = 1e-14  # what rounding leaves of a zero in the inverse
_LARGEST_DUAL = 1e200  # beyond this, sums might overflow

# No sound LP needs more pivots than this.
_PIVOTS_FOR_ANY_LP, _PIVOTS_FOR_EACH_ROW = 200, 50
_CELLS_FOR_EACH_VARIABLE = 20  # what a pivot's ratio test costs, beside the cells of rows and of the inverse
_UNKNOWN = -1.0


class _Rows(NamedTuple):
    """What is kept of each row from pivot to pivot."""

    value: Floats  # of its basic variable, once `pending` has been settled
    pending: Floats  # a change of its right-hand side, as non-basic variables move
    norm: Floats  # of its row of the inverse, squared; or _UNKNOWN
    column: Floats  # scratch


@kernel
def optimise(program: LinearProgram, basis: Basis, cells: int) -> int:
    """Pivot until done, or UNFINISHED once about this many cells have been touched. A later call goes on from there."""
    last_cell = basis.counts[CELLS] + cells
    while True:
        status = _optimise_rows_that_are_in(program, basis, last_cell)
        if status != OPTIMAL:
            return status
        if not bring_in_rows(program, basis, -FEASIBLE, len(program.rhs)):
            return STALLED if basis.counts[HEIGHT] == len(basis.inverse) < len(program.rhs) else OPTIMAL
        if basis.counts[CELLS] >= last_cell:
            return UNFINISHED


@routine
def _optimise_rows_that_are_in(program: LinearProgram, basis: Basis, last_cell: int) -> int:
    height, n = basis.counts[HEIGHT], len(program.profit)
    rate, ratio, candidates = np.empty(n + height), np.empty(n + height), np.empty(n + height, np.int64)
    rows = _Rows(np.zeros(height), np.empty(height), np.empty(height), np.empty(height))
    for i in range(height):
        rows.pending[i], rows.norm[i] = program.rhs[i], _UNKNOWN
    for j in range(n + height):
        if not basis.is_basic[j]:
            basis.x[j] = min(max(basis.x[j], program.lower[j]), program.upper[j])
            _charge(program, rows.pending, j, basis.x[j])
    is_spent = False
    while True:
        _settle(basis, rows)
        row, excess = _leaving(program, basis, rows)
        if row < 0:
            return OPTIMAL
        if basis.counts[PIVOTS] >= _PIVOTS_FOR_ANY_LP + _PIVOTS_FOR_EACH_ROW * height:
            return STALLED
        if is_spent:
            return UNFINISHED
        basis.counts[PIVOTS] += 1
        basis.counts[CELLS] += _CELLS_FOR_EACH_VARIABLE * (n + height)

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
            _charge(program, rows.pending, j, other_end - basis.x[j])
            basis.x[j] = other_end

        entering, leaving = candidates[flipped], basis.variables[row]
        length = ratio[entering]
        for j in range(n + height):
            basis.reduced[j] += length * rate[j]
        basis.x[leaving] = program.upper[leaving] if excess > 0 else program.lower[leaving]
        _charge(program, rows.pending, leaving, basis.x[leaving])
        _charge(program, rows.pending, entering, -basis.x[entering])
        _exchange(program, basis, row, entering, rows)
        is_spent = basis.counts[CELLS] >= last_cell  # only after a pivot, so that every call makes progress


@step
def _charge(program: LinearProgram, pending: Floats, variable: int, amount: float) -> None:
    n = len(program.profit)
    if variable >= n:
        pending[variable - n] -= amount
    elif amount != 0.0:
        for i in range(len(pending)):
            pending[i] -= amount * program.rows[i, variable]


@step
def _settle(basis: Basis, rows: _Rows) -> None:
    height = len(rows.value)
    for t in range(height):
        change, rows.pending[t] = rows.pending[t], 0.0
        if change != 0.0:
            for i in range(height):
                rows.value[i] += basis.inverse[i, t] * change
            basis.counts[CELLS] += 2 * height  # going down a column costs double
    for i in range(height):
        basis.x[basis.variables[i]] = rows.value[i]


@step
def _leaving(program: LinearProgram, basis: Basis, rows: _Rows) -> tuple[int, float]:
    """The steepest violated row, or -1, and by how much its value is too high."""
    row, row_excess, steepest = -1, 0.0, 0.0
    for i in range(len(rows.value)):
        value, variable = rows.value[i], basis.variables[i]
        excess = value - min(max(value, program.lower[variable]), program.upper[variable])
        if abs(excess) > FEASIBLE:
            if rows.norm[i] == _UNKNOWN:
                norm = 0.0
                for t in range(len(rows.value)):
                    norm += basis.inverse[i, t] * basis.inverse[i, t]
                rows.norm[i] = norm
            if excess * excess > steepest * rows.norm[i]:
                row, row_excess, steepest = i, excess, excess * excess / rows.norm[i]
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
def _exchange(program: LinearProgram, basis: Basis, row: int, entering: int, rows: _Rows) -> None:
    height, n = len(rows.value), len(program.profit)
    inverse, column = basis.inverse, rows.column
    for i in range(height):
        column[i] = inverse[i, entering - n] if entering >= n else 0.0
    if entering < n:
        for t in range(height):
            entry = program.rows[t, entering]
            if entry != 0.0:
                for i in range(height):
                    column[i] += inverse[i, t] * entry
    pivot = column[row]
    for t in range(height):
        inverse[row, t] /= pivot
    rows.value[row], rows.norm[row] = rows.value[row] / pivot, _UNKNOWN
    for i in range(height):
        multiple = column[i]
        if i != row and abs(multiple) > _NOISE:
            for t in range(height):
                inverse[i, t] -= multiple * inverse[row, t]
            rows.value[i], rows.norm[i] = rows.value[i] - multiple * rows.value[row], _UNKNOWN
            basis.counts[CELLS] += 2 * height  # with its norm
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
    return dual_bound(profit, program.rows, limits, duals, program.lower[:n], program.upper[:n])
