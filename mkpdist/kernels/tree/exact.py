"""What is done in integers: presolving, and checking solutions. Entries may have any sign."""

import math
from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.simplex.program import Integers
from mkpdist.kernels.tree.interface import FREE, Fixings

_MOST_ROUNDS = 8  # of propagation; a longer chain of rules is left to the LP and to the node's children


class Subproblem(NamedTuple):
    """The problem that fixings leave, and the solutions found in it."""

    c: Integers
    A: Integers
    b: Integers
    items: Integers  # their numbers in the whole problem
    profit: int  # of the items fixed at 1
    taken: int  # how many those are
    cutoff: Integers  # in cell 0: only a solution of the subproblem that is worth more is of interest
    found: Fixings  # one row, for the best solution; or more, to list all solutions while the cutoff stays
    found_count: Integers  # in cell 0
    trial: Fixings


@routine
def propagate(A: Integers, b: Integers, fixed: Fixings) -> bool:
    """Fix the items that a constraint decides, given those already fixed; False if a constraint cannot be met."""
    m, n = A.shape
    for _ in range(_MOST_ROUNDS):
        is_settled = True
        for i in range(m):
            spare, largest = b[i], 0  # what is left at the least use, and the most that one item can add to that
            for j in range(n):
                spare -= min(0, A[i, j]) if fixed[j] == FREE else A[i, j] * fixed[j]
                largest = max(largest, abs(A[i, j]) if fixed[j] == FREE else 0)
            if spare < 0:
                return False
            if largest > spare:
                is_settled = False
                for j in range(n):
                    if fixed[j] == FREE and abs(A[i, j]) > spare:
                        fixed[j] = A[i, j] < 0
        if is_settled:
            break
    return True


@routine
def subproblem_of(c: Integers, A: Integers, b: Integers, fixed: Fixings, cutoff: int, room: int) -> Subproblem:
    """Constraints that can no longer be violated are left out, and limits fall to what weights can sum to."""
    m, n = A.shape
    items, profits = np.empty(n, np.int64), np.empty(n, np.int64)
    free, profit, taken = 0, 0, 0
    for j in range(n):
        if fixed[j] == FREE:
            items[free], profits[free] = j, c[j]
            free += 1
        elif fixed[j] == 1:
            profit, taken = profit + c[j], taken + 1
    rows, limits, kept = np.empty((m, free), np.int64), np.empty(m, np.int64), 0
    for i in range(m):
        limit, most_use = b[i], 0
        for j in range(n):
            limit -= A[i, j] * (fixed[j] == 1)
        for j in range(free):
            rows[kept, j] = A[i, items[j]]
            most_use += max(0, rows[kept, j])
        if most_use > limit:
            limits[kept] = limit - limit % _common_divisor(rows[kept])
            kept += 1
    own_cutoff, count = np.empty(1, np.int64), np.zeros(1, np.int64)
    own_cutoff[0] = cutoff - profit
    found, trial = np.empty((room, free), np.int8), np.empty(free, np.int8)
    return Subproblem(
        profits[:free], rows[:kept], limits[:kept], items[:free], profit, taken, own_cutoff, found, count, trial
    )


@step
def _common_divisor(numbers: Integers) -> int:
    divisor = 0
    for j in range(len(numbers)):
        divisor = math.gcd(divisor, numbers[j])
        if divisor == 1:
            break
    return max(divisor, 1)


@routine
def check_trial(problem: Subproblem) -> bool:
    """Keep `problem.trial` if it is feasible and above the cutoff. Tells whether the cutoff rose."""
    value = 0
    for j in range(len(problem.c)):
        value += problem.c[j] * problem.trial[j]
    if value <= problem.cutoff[0]:
        return False
    for i in range(len(problem.b)):
        used = 0
        for j in range(len(problem.c)):
            used += problem.A[i, j] * problem.trial[j]
        if used > problem.b[i]:
            return False
    row = min(problem.found_count[0], len(problem.found) - 1)
    problem.found_count[0] = row + 1
    for j in range(len(problem.c)):
        problem.found[row, j] = problem.trial[j]
    if len(problem.found) > 1:
        return False
    problem.cutoff[0] = value
    return True
