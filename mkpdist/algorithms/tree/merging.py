"""Settling a node by meeting in the middle: what that would cost, and the lists and grid for `kernels/tree/merge`."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mkpdist.kernels.tree.exact import FREE, Fixings
from mkpdist.kernels.tree.merge import FILED, GAP, MIDDLE, RISE, Best, Grid, Lists, Sets, merge
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.relaxation.lp import relax

MOST_ROWS = 5  # with more, a look-up reaches so many cells that the tree is faster

_MOST_FILED = 19  # a larger table no longer stays in the processor's cache
_MIDDLE = 11  # flips; enough that a typical batch has some dozens of subsets

# Rough costs in nanoseconds: of making the lists, of filing a subset, and of a step (a cell or a subset looked at).
_COST_OF_LISTS, _COST_OF_FILING, _COST_OF_STEP = 300_000.0, 35.0, 30.0
_TYPICAL_STEPS = 2  # for each set
_OVERRUN = 3  # a merge is given up when it has taken this many times the steps foreseen
_GAP_MARGIN = 1e-9  # relative; a budget is a sum of at most a few thousand doubles, none larger than the gap

# Sets are counted by a Chernoff bound, at the best of these rates for each gap of cost. It is about this much too high.
_RATES = 1.3 ** np.arange(16)
_CHERNOFF_EXCESS = 12.0
_CELL_WIDTHS = GAP * 2.0 ** np.arange(-2, 3, 0.25)  # those that are tried, as the cost of a slack across one cell
_AFFORDABLE_SHARE = 0.25  # of a cell's subsets, for a typical look-up
# A hash must not overflow: coordinates stay below 2**26, and strides are odd numbers below 2**31.
_COORDINATE_BITS, _WIDEST_SHIFT = 26, 56
_STRIDES = np.array([pow(48271, i, 2**31 - 1) | 1 for i in range(2, MOST_ROWS + 3)])


class Merged(NamedTuple):
    is_complete: bool
    x: Mask | None  # the best solution above the cutoff, if one was found
    cost: float


@dataclass(frozen=True)
class Plan:
    cost: float  # foreseen, in nanoseconds
    steps: float  # foreseen
    x: Mask  # the solution with no flip
    items: Integers  # those that may be flipped, by cost
    flips: Sets  # a row for each of them
    spare: Integers
    cost_of_profit: float
    grid: Grid
    filed: int

    def carry_out(self) -> Merged:
        low_end, middle_end = self.filed // 2, min(self.filed + _MIDDLE, len(self.items))
        low, high = _subsets(self.flips, 0, low_end), _subsets(self.flips, low_end, self.filed)
        middle = _subsets(self.flips, self.filed, middle_end)
        by_cost = np.argsort(middle.costs, kind="stable")
        middle = Sets(middle.uses[by_cost], middle.costs[by_cost])
        outer = Sets(self.flips.uses[middle_end:], self.flips.costs[middle_end:])
        lists = Lists(low, high, middle, outer, self.spare, self.cost_of_profit)
        best = Best(np.zeros(3, np.int64), np.zeros(len(outer.costs), bool))
        is_complete, steps = merge(lists, self.grid, low_end, math.ceil(_OVERRUN * self.steps) + 2**self.filed, best)

        cost = _filing_cost(self.filed) + _COST_OF_STEP * steps
        if not best.numbers[RISE]:
            return Merged(is_complete, None, cost)
        listed = int(best.numbers[FILED] | by_cost[best.numbers[MIDDLE]] << self.filed)
        x = self.x.copy()
        x[self.items] ^= np.append(listed >> np.arange(middle_end) & 1 == 1, best.outer)
        return Merged(is_complete, x, cost)


def _subsets(flips: Sets, first: int, end: int) -> Sets:
    """Bit i of a subset's number says whether it has flip `first` + i."""
    uses, costs = np.zeros((2 ** (end - first), flips.uses.shape[1]), np.int64), np.zeros(2 ** (end - first))
    for bit, flip in enumerate(range(first, end)):
        half = 2**bit
        uses[half : 2 * half] = uses[:half] + flips.uses[flip]
        costs[half : 2 * half] = costs[:half] + flips.costs[flip]
    return Sets(uses, costs)


def _filing_cost(filed: Any) -> Any:
    return _COST_OF_LISTS + _COST_OF_FILING * 2.0**filed


def plan_merge(c: Integers, A: Integers, b: Integers, fixings: Fixings, k: int, cutoff: int) -> Plan | None:
    """For the solutions above `cutoff` with these fixings and k items. None if their LP leaves no gap."""
    free, x = np.flatnonzero(fixings == FREE), fixings == 1
    lp = relax(c[free], A[:, free], b - A @ x, k - int(x.sum()))
    gap = -math.inf if lp is None else lp.bound - (cutoff + 1 - int(c @ x))
    if lp is None or not 0 < gap < math.inf:
        return None
    x[free] = lp.reduced_costs > 0
    scale = GAP / (gap * (1 + _GAP_MARGIN))
    costs = np.abs(lp.reduced_costs) * scale
    order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs <= GAP)]
    items, costs = free[order], costs[order]

    # The rows with a price come first, as they make the grid. The count has no slack, so its price is infinite.
    by_price = np.argsort(-lp.duals, kind="stable")
    prices = np.append(math.inf, lp.duals[by_price] * scale)
    prices = prices[prices * 2.0**_WIDEST_SHIFT >= GAP]
    rows = np.vstack([np.ones_like(c), A[by_price], -c])
    spare = np.concatenate([[k], b[by_price], [-cutoff - 1]]) - rows @ x
    # Weights go with the count, which would make cells crowded; on a hyperplane, their means can be taken out.
    means = rows[:, items].sum(axis=1) // max(1, len(items))
    means[0] = 0
    uses = (rows[:, items].T - means) * np.where(x[items], -1, 1)[:, None]
    flips, spare = Sets(np.ascontiguousarray(uses), costs), spare - means * spare[0]

    filed, sets, rate = _division(costs)
    shifts, steps_a_set = _cell_sizes(flips, spare, prices, filed, rate)
    grid, steps = Grid(shifts, prices, _STRIDES[: len(prices)]), sets * steps_a_set
    return Plan(_filing_cost(filed) + _COST_OF_STEP * steps, steps, x, items, flips, spare, scale, grid, filed)


def _division(costs: Floats) -> tuple[int, float, float]:
    """How many flips to file; about how many sets of the others are affordable; and the rate that tells so."""
    terms = np.log1p(np.exp(-np.outer(_RATES, costs / GAP)))
    filed_terms = np.cumsum(np.column_stack([np.zeros(len(_RATES)), terms[:, :_MOST_FILED]]), axis=1)
    log_sets = (_RATES + terms.sum(axis=1))[:, None] - filed_terms  # by rate and by the number filed
    sets = np.exp(np.minimum(log_sets.min(axis=0), 100)) / _CHERNOFF_EXCESS + 1
    filed = int(np.argmin(_filing_cost(np.arange(len(sets))) + _TYPICAL_STEPS * _COST_OF_STEP * sets))
    return filed, float(sets[filed]), float(_RATES[log_sets[:, filed].argmin()])


def _cell_sizes(flips: Sets, spare: Integers, prices: Floats, filed: int, rate: float) -> tuple[Integers, float]:
    """The grid's shifts, and the steps of a typical look-up: small cells make it reach many, large ones are crowded."""
    uses, spare = flips.uses[:, : len(prices)], spare[: len(prices)]
    # A flip is in a typical set with this chance, and a typical set leaves GAP / rate of the gap unspent.
    chances = 1 / (1 + np.exp(rate * flips.costs / GAP))
    spreads = np.sqrt(2 * math.pi * (chances * (1 - chances)) @ uses.astype(float) ** 2)
    least_shifts = np.frexp(np.abs(uses).sum(axis=0) + np.abs(spare))[1] - _COORDINATE_BITS
    ideal_shifts = np.log2(np.maximum(1, _CELL_WIDTHS[:, None] / prices)).round()
    shifts = np.clip(ideal_shifts, least_shifts, _WIDEST_SHIFT)
    widths = 2.0**shifts
    cells = np.prod(1 + GAP / rate / (widths * prices), axis=1)
    subsets = _AFFORDABLE_SHARE * 2.0**filed * np.prod(widths / np.maximum(widths, spreads), axis=1)
    steps = cells * (1 + subsets)
    best = int(steps.argmin())
    return shifts[best].astype(np.int64), float(steps[best])


def warm_up() -> None:
    one = np.ones(2, np.int64)
    plan = plan_merge(one, one[None], one[:1], np.full(2, FREE, np.int8), 1, -1)
    assert plan
    plan.carry_out()
