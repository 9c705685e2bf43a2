"""What is done in integers: presolving, and checking solutions. Entries may have any sign."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import routine, step

Integers = NDArray[np.int64]
Fixings = NDArray[np.int8]  # 0, 1 or FREE for each item

FREE = -1


class Rest(NamedTuple):
    """The problem that fixings leave, and the best solution found in it."""

    c: Integers
    A: Integers
    b: Integers
    items: Integers  # their numbers in the whole problem
    profit: int  # of the items fixed at 1
    taken: int  # how many those are
    floor: Integers  # in cell 0: only a solution of the rest that is worth more is of interest
    best: Fixings
    trial: Fixings


@routine
def presolve(A: Integers, b: Integers, fixed: Fixings) -> bool:
    """Fix the items that a constraint decides; False if one cannot be met."""
    m, n = A.shape
    for i in range(m):
        spare, largest = b[i], 0
        for j in range(n):
            spare -= min(0, A[i, j]) if fixed[j] == FREE else A[i, j] * fixed[j]
            largest = max(largest, abs(A[i, j]) if fixed[j] == FREE else 0)
        if spare < 0:
            return False
        for j in range(n if largest > spare else 0):
            if fixed[j] == FREE and abs(A[i, j]) > spare:
                fixed[j] = A[i, j] < 0
    return True


@routine
def rest_of(c: Integers, A: Integers, b: Integers, fixed: Fixings, floor: int) -> Rest:
    """Constraints that can no longer be violated are left out, and capacities fall to what weights can sum to."""
    m, n = A.shape
    items, free, profit, count = np.empty(n, np.int64), 0, 0, 0
    for j in range(n):
        items[free] = j
        free, profit, count = free + (fixed[j] == FREE), profit + c[j] * (fixed[j] == 1), count + (fixed[j] == 1)
    profits, rows, limits, kept = np.empty(free, np.int64), np.empty((m, free), np.int64), np.empty(m, np.int64), 0
    for j in range(free):
        profits[j] = c[items[j]]
    for i in range(m):
        limit, most, divisor = b[i], 0, 0
        for j in range(n):
            limit -= A[i, j] * (fixed[j] == 1)
        for j in range(free):
            rows[kept, j] = A[i, items[j]]
            most += max(0, rows[kept, j])
        for j in range(free):
            divisor = math.gcd(divisor, rows[kept, j])
            if divisor == 1:
                break
        limits[kept] = limit - limit % max(divisor, 1)
        kept += most > limit
    own_floor = np.empty(1, np.int64)
    own_floor[0] = floor - profit
    best, trial = np.empty(free, np.int8), np.empty(free, np.int8)
    return Rest(profits, rows[:kept], limits[:kept], items[:free], profit, count, own_floor, best, trial)


@step
def check_trial(rest: Rest) -> None:
    """Keep `rest.trial` if it is feasible and the best so far."""
    value = 0
    for j in range(len(rest.c)):
        value += rest.c[j] * rest.trial[j]
    if value <= rest.floor[0]:
        return
    for i in range(len(rest.b)):
        used = 0
        for j in range(len(rest.c)):
            used += rest.A[i, j] * rest.trial[j]
        if used > rest.b[i]:
            return
    rest.floor[0] = value
    for j in range(len(rest.c)):
        rest.best[j] = rest.trial[j]
