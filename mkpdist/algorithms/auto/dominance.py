"""An exact engine for one and two constraints. It lists undominated states, and so needs no tight LP.

`Dominance` hands a `StateList` out in slices. The list works on a `Knapsack`, the plain form of the instance, keeps
the items of its states in `Trails`, and completes states to solutions long before every item is decided.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from mkpdist.kernels.undominated import OVERFLOW, PROFIT, ROOM, SECOND_ROOM, TRAIL, Envelopes, decide
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

_STATES_A_SECOND = {1: 100_000_000, 2: 15_000_000}  # by the number of constraints
_MOST_ROWS = 4  # two constraints, and the rows that force items in and out
_SURROGATE_TOTAL = 2.0**61  # of a surrogate constraint's weights, so that no sum overflows
BLOCK = 32  # items; a trail has a bit for each, and above those the number of the state that began the block
_MOST_FILLED = 50_000  # states; of a longer list, an even sample is filled
MOST_STATES = 2**21  # of 32 bytes, in each of two lists
MOST_TRAILS = 2**23  # of 8 bytes
_MOST_BUCKETS = 2**16  # for the second constraint; these stay in the cache
_GROWTH_IN_A_BLOCK = 8  # of the list; then it is time to look for a better solution
_SHORT_LIST = 256  # states, whose growth costs less than that look
_ITEMS_FOR_A_STATE = 8  # so many places of an envelope are updated in the time that one state takes
# A bound takes six roundings, and efficiencies that round alike may be sorted wrongly. Each costs at most 2**-53 of
# the sum of all profits, and this allows for 32 of them.
_ROUNDING = 2.0**-48


@dataclass(frozen=True)
class Knapsack:
    """Positive profits, and two rows of weights with no common divisor; the second is zero if there is no such row.

    Its items are bundles of 1, 2, 4, ... identical items of the instance. To take a bundle is to change the selection
    `start` by so many items, which lets a cost be minimised over a minimum.
    """

    profits: Integers
    weights: Integers
    capacities: Integers
    multipliers: Integers  # a row for each surrogate constraint; the first is the LP's
    bundle_kinds: Integers
    bundle_sizes: Integers
    items: Integers  # of the instance, kind after kind
    kind_sizes: Integers
    start: Mask
    start_value: int
    profit_unit: int

    @property
    def constraints(self) -> int:
        return 1 if len(self.multipliers) == 1 else 2

    def selection(self, bundles: Integers) -> Mask:
        """The instance's items that these bundles stand for."""
        wanted = np.zeros(len(self.kind_sizes), np.int64)
        np.add.at(wanted, self.bundle_kinds[bundles], self.bundle_sizes[bundles])
        ends = np.cumsum(self.kind_sizes) - self.kind_sizes + wanted
        x = self.start.copy()
        x[self.items[np.arange(len(self.items)) < np.repeat(ends, self.kind_sizes)]] ^= True
        return x

    def in_own_units(self, value: int) -> int:
        """Rounded down."""
        return (value - self.start_value) // self.profit_unit

    def in_units_of_c(self, profit: int) -> int:
        return self.start_value + profit * self.profit_unit


def knapsack_of(instance: Instance, duals: Floats) -> Knapsack | None:
    """None unless one or two constraints can be broken, and no item fills one of them while it frees the other.

    Items that a single constraint forces in or out are set aside first.
    """
    rows = np.flatnonzero(_can_break(instance.A, instance.b))
    if len(rows) > _MOST_ROWS:
        return None
    A, b = instance.A[rows], instance.b[rows]
    is_decided = np.abs(A) > (b - np.minimum(A, 0).sum(axis=1))[:, None]
    forced, free = (is_decided & (A < 0)).any(axis=0), ~is_decided.any(axis=0)
    A, b = A * free, b - A @ forced
    binds = _can_break(A, b)
    rows, padding = rows[binds], 2 - int(binds.sum())
    if padding not in (0, 1):
        return None

    A, b = np.pad(A[binds], ((0, padding), (0, 0))), np.pad(b[binds], (0, padding))
    start = free & (A <= 0).all(axis=0) & (A.any(axis=0) | (instance.c > 0))
    sign = np.where(start, -1, 1)
    profits, weights, capacities = sign * instance.c, sign * A, b - A @ start
    items = np.flatnonzero(free & (profits > 0))
    if (weights < 0).any() or (capacities < 0).any() or not len(items):
        return None
    start |= forced

    numbers = np.vstack([profits, weights])[:, items]
    units = np.maximum(np.gcd.reduce(numbers, axis=1), 1)
    by_kind = np.lexsort(numbers)
    numbers = numbers[:, by_kind] // units[:, None]
    firsts = np.flatnonzero(np.append(True, np.diff(numbers).any(axis=0)))
    kind_sizes = np.diff(firsts, append=len(items))
    bundle_kinds, bundle_sizes = _bundles(kind_sizes)
    bundles = numbers[:, firsts[bundle_kinds]] * bundle_sizes
    totals = bundles[1:].sum(axis=1)
    return Knapsack(
        profits=bundles[0],
        weights=bundles[1:],
        capacities=np.minimum(capacities // units[1:], totals),
        multipliers=np.array([[1, 0]]) if padding else _multipliers(duals[rows] * units[1:], totals),
        bundle_kinds=bundle_kinds,
        bundle_sizes=bundle_sizes,
        items=items[by_kind],
        kind_sizes=kind_sizes,
        start=start,
        start_value=int(instance.c @ start),
        profit_unit=int(units[0]),
    )


def _can_break(A: Integers, b: Integers) -> Mask:
    return A.sum(axis=1, where=A > 0) > b


def _bundles(kind_sizes: Integers) -> tuple[Integers, Integers]:
    """Each kind in bundles of 1, 2, 4, ... and a remainder, of which any number up to its size can be made."""
    kinds, sizes, left = [], [], kind_sizes.copy()
    for power in range(int(kind_sizes.max()).bit_length()):
        kinds.append(np.flatnonzero(left))
        sizes.append(np.minimum(left[kinds[-1]], 2**power))
        left[kinds[-1]] -= sizes[-1]
    return np.concatenate(kinds), np.concatenate(sizes)


def _multipliers(duals: Floats, totals: Integers) -> Integers:
    """The two constraints weighed by their duals, and then each alone. Any weighing gives a valid bound."""
    duals = np.maximum(np.nan_to_num(duals, posinf=0), 0)
    scale = duals @ np.maximum(totals, 1)
    weighed = (duals / scale * _SURROGATE_TOTAL).astype(np.int64) if scale else np.ones(2, np.int64)
    return np.vstack([weighed, np.eye(2, dtype=np.int64)])


class StateList:
    """Every solution worth more than `cutoff` is matched by a state together with some of the undecided items."""

    def __init__(self, knapsack: Knapsack, heaviest_first: bool) -> None:
        """Items are decided from the break item outwards, or else by falling weight."""
        self.knapsack = knapsack
        self.cutoff, self.bound = -1, int(knapsack.profits.sum())
        self.work = 0
        self.is_too_long = False
        self._margin = _ROUNDING * self.bound
        self._weights = knapsack.multipliers @ knapsack.weights
        with np.errstate(divide="ignore"):
            self._efficiencies = knapsack.profits / self._weights
        self._by_efficiency = np.argsort(-self._efficiencies, kind="stable")
        self._states = np.array([[*knapsack.capacities, 0, 0]])
        self._trails = Trails()
        self._fixed_in = np.empty(0, np.int64)

        ranked, capacity = self._by_efficiency[0], knapsack.multipliers[0] @ knapsack.capacities
        fitting = int(np.cumsum(self._weights[0, ranked]).searchsorted(capacity, "right"))
        price = self._efficiencies[0, ranked[fitting]] if fitting < len(ranked) else 0.0
        self._reduced_costs = knapsack.profits - price * self._weights[0]
        self._lp_bound = price * capacity + math.fsum(self._reduced_costs[self._reduced_costs > 0].tolist())
        if heaviest_first:
            self._undecided = np.argsort(-self._weights[0], kind="stable")
        else:
            self._undecided = ranked[np.argsort(np.abs(np.arange(len(ranked)) - fitting), kind="stable")]

    @property
    def is_open(self) -> bool:
        return self.bound > self.cutoff and not self.is_too_long

    def advance(self, cutoff: int, allowed: int, should_stop: Callable[[], bool]) -> Integers | None:
        """Go on for about `allowed` states. Returns the best solution found above `cutoff`, which it raises."""
        self.cutoff, last_work, best = max(self.cutoff, cutoff), self.work + allowed, None

        def must_pause() -> bool:
            return self.work >= last_work or should_stop()

        while self.is_open and not must_pause():
            self._fix_by_reduced_cost()
            self._decide_block(must_pause)
            if len(self._states) and (found := self._better_solution()) is not None:
                best = found
            if not self.is_too_long and not (len(self._states) and len(self._undecided)):
                self.bound = self.cutoff
        return best

    def _fix_by_reduced_cost(self) -> None:
        costs = self._reduced_costs[self._undecided]
        is_fixed = np.abs(costs) > self._lp_bound + self._margin - (self.cutoff + 1)
        taken = self._undecided[is_fixed & (costs > 0)]
        self._undecided, self._fixed_in = self._undecided[~is_fixed], np.append(self._fixed_in, taken)

        states = self._states + self._changes(taken).sum(axis=0)
        states[:, TRAIL] = np.arange(len(states)) << BLOCK
        fits = (states[:, ROOM] >= 0) & (states[:, SECOND_ROOM] >= 0)
        self._states = states if fits.all() else states[fits]

    def _decide_block(self, must_pause: Callable[[], bool]) -> None:
        block = self._undecided[:BLOCK]
        envelopes, places = self._envelopes(block)
        changes = self._changes(block)
        changes[:, TRAIL] = 1 << np.arange(len(block))
        longest = _GROWTH_IN_A_BLOCK * max(len(self._states), _SHORT_LIST)
        lists = np.empty((2, min(2 * longest, MOST_STATES), 4), np.int64)
        buckets = np.empty(_MOST_BUCKETS if self.knapsack.constraints == 2 else 0, np.int64)

        states, decided, wanted = self._states, 0, self.cutoff + 1 - self._margin
        while decided < len(block) and 0 < len(states) <= longest and not must_pause():
            self.work += 2 * len(states) + len(self._undecided) // _ITEMS_FOR_A_STATE
            kept, scratch = lists[decided % 2], buckets[: 8 * len(states)]
            count, highest = decide(states, changes[decided], places[decided], envelopes, wanted, kept, scratch)
            if count == OVERFLOW:
                self.is_too_long = True
                break
            states, decided = kept[:count], decided + 1
            self.bound = min(self.bound, math.floor(max(self.cutoff, highest + self._margin)))

        self._states, self._undecided = states.copy(), self._undecided[decided:]
        self._trails.add(block[:decided], states[:, TRAIL])
        if len(self._trails) > MOST_TRAILS:
            self._trails.forget_dead_ends()
            self.is_too_long |= len(self._trails) > MOST_TRAILS * 3 // 4  # it would do little but forget

    def _changes(self, items: Integers) -> Integers:
        """What taking each item adds to a state."""
        changes = np.zeros((len(items), 4), np.int64)
        changes[:, [ROOM, SECOND_ROOM]] = -self.knapsack.weights[:, items].T
        changes[:, PROFIT] = self.knapsack.profits[items]
        return changes

    def _undecided_by_efficiency(self) -> Integers:
        """A row for each surrogate constraint."""
        is_undecided = np.zeros(len(self.knapsack.profits), bool)
        is_undecided[self._undecided] = True
        return self._by_efficiency[is_undecided[self._by_efficiency]].reshape(len(self._weights), -1)

    def _envelopes(self, block: Integers) -> tuple[Envelopes, Integers]:
        """Of the undecided items, and for each item of the block its places in them."""
        ranked = self._undecided_by_efficiency()
        surrogates, n = ranked.shape
        rows = np.arange(surrogates)[:, None]
        weights, profits = np.zeros((2, surrogates, n + 1), np.int64)
        efficiencies, places = np.zeros((surrogates, n + 1)), np.empty(self._weights.shape, np.int64)
        weights[:, 1:] = self._weights[rows, ranked].cumsum(axis=1)
        profits[:, 1:] = self.knapsack.profits[ranked].cumsum(axis=1)
        efficiencies[:, :-1] = self._efficiencies[rows, ranked]
        places[rows, ranked] = np.arange(n)
        return Envelopes(self.knapsack.multipliers.copy(), weights, profits, efficiencies), places[:, block].T.copy()

    def _better_solution(self) -> Integers | None:
        ranked = self._undecided_by_efficiency()[0]
        found = best_completion(self._states, self.knapsack.profits[ranked], self.knapsack.weights[:, ranked])
        if found.profit <= self.cutoff:
            return None
        self.cutoff = found.profit
        return np.concatenate([self._fixed_in, self._trails.items_of(found.state), ranked[found.added]])


class Trails:
    """Which items each state has taken: for each finished block, its items and the trails of the states after it."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Integers, Integers]] = []

    def __len__(self) -> int:
        return sum(len(trails) for _, trails in self._blocks)

    def add(self, items: Integers, trails: Integers) -> None:
        self._blocks.append((items, trails.copy()))

    def items_of(self, state: int) -> Integers:
        taken = [np.empty(0, np.int64)]
        for items, trails in reversed(self._blocks):
            taken.append(items[(trails[state] >> np.arange(len(items))) & 1 == 1])
            state = trails[state] >> BLOCK
        return np.concatenate(taken)

    def forget_dead_ends(self) -> None:
        """Keep only the trails that lead to a state of the last block."""
        for later in reversed(range(1, len(self._blocks))):
            (earlier_items, earlier_trails), (items, trails) = self._blocks[later - 1 : later + 1]
            parents, is_parent = trails >> BLOCK, np.zeros(len(earlier_trails), bool)
            is_parent[parents] = True
            dropped_before = np.cumsum(~is_parent)
            self._blocks[later] = items, trails - (dropped_before[parents] << BLOCK)
            self._blocks[later - 1] = earlier_items, earlier_trails[is_parent]


class Completion(NamedTuple):
    profit: int
    state: int
    added: Integers  # places among the undecided items


def best_completion(states: Integers, profits: Integers, weights: Integers) -> Completion:
    """The best that two quick ways find. The undecided items are given by falling efficiency."""
    filled = _filled(states, profits, weights)
    if not len(profits):
        return filled
    usual_count = int(_fitting(states[[len(states) // 2]], weights)[0])
    return max(filled, _paired(states, profits, weights, usual_count), key=lambda found: found.profit)


def _fitting(states: Integers, weights: Integers) -> Integers:
    """For each state, how many items come before the first that does not fit."""
    used, second_used = np.cumsum(weights, axis=1)
    return np.minimum(
        used.searchsorted(states[:, ROOM], "right"), second_used.searchsorted(states[:, SECOND_ROOM], "right")
    )


def _filled(states: Integers, profits: Integers, weights: Integers) -> Completion:
    """Fill each state with the most efficient items."""
    stride = 1 + len(states) // _MOST_FILLED if len(profits) else 1
    sample = states[::stride]
    counts = _fitting(sample, weights)
    totals = sample[:, PROFIT] + np.append(0, np.cumsum(profits))[counts]
    best = int(totals.argmax())
    return Completion(int(totals[best]), best * stride, np.arange(counts[best]))


def _paired(states: Integers, profits: Integers, weights: Integers, count: int) -> Completion:
    """Vary the first `count` items by one item or one swap, and give each variant the fullest state that it fits.

    This meets in the middle: a thousand states and as many variants try a million ways to fill the knapsack.
    """
    n = len(profits)
    side = math.isqrt(min(len(states), _MOST_FILLED))
    inside, outside = np.arange(max(0, count - side), count), np.arange(count, min(n, count + side))
    # Place n is no item.
    first = np.concatenate([np.arange(n), np.repeat(inside, len(outside))])
    second = np.concatenate([np.full(n, n), np.tile(outside, len(inside))])
    numbers = np.vstack([weights, profits])
    flips = np.column_stack([-numbers[:, :count], numbers[:, count:], np.zeros(3, np.int64)])
    used, second_used, gains = numbers[:, :count].sum(axis=1, keepdims=True) + flips[:, first] + flips[:, second]

    partners = (-states[:, ROOM]).searchsorted(-used, "right") - 1
    fits = (partners >= 0) & (states[partners, SECOND_ROOM] >= second_used)
    totals = np.where(fits, states[partners, PROFIT] + gains, -1)
    best = int(totals.argmax())
    added = np.arange(n + 1) < count
    added[[first[best], second[best]]] ^= True
    return Completion(int(totals[best]), int(partners[best]), np.flatnonzero(added[:n]))


class Advanced(NamedTuple):
    states: StateList
    bundles: Integers | None  # a better solution


class Dominance:
    """One list, advanced a slice at a time until it proves the optimum or outgrows its memory."""

    def __init__(self, run: Run, knapsack: Knapsack, heaviest_first: bool) -> None:
        self._run, self._knapsack, self._heaviest_first = run, knapsack, heaviest_first
        self._slices = 0
        self._states: StateList | None = None  # also None while a unit has it, and once it is given up

    def submit(self, seconds: float) -> int | None:
        states = self._states if self._slices else StateList(self._knapsack, self._heaviest_first)
        if states is None:
            return None
        self._states, self._slices = None, self._slices + 1
        allowed = math.ceil(seconds * _STATES_A_SECOND[self._knapsack.constraints])
        task = states, self._knapsack.in_own_units(self._run.value), allowed
        order = "by_weight" if self._heaviest_first else "outward"
        return self._run.submit(_advance, task, kind="states", label=f"{order}/{self._slices}")

    def absorb(self, ticket: int, advanced: Advanced) -> None:
        states = advanced.states
        if advanced.bundles is not None:
            self._run.offer(self._knapsack.selection(advanced.bundles))
        self._run.bound_remaining(self._knapsack.in_units_of_c(max(states.bound, states.cutoff)))
        self._states = states if states.is_open else None


def _advance(_: Instance, task: tuple[StateList, int, int], unit: Unit) -> Advanced:
    states, cutoff, allowed = task
    work_before = states.work
    bundles = states.advance(cutoff, allowed, unit.should_stop)
    unit.work = states.work - work_before
    unit.outcome = "open" if states.is_open else "too long" if states.is_too_long else "closed"
    return Advanced(states, bundles)


@cache
def warm_up() -> None:
    knapsack = knapsack_of(Instance([3, 4], [[2, 3]], [4]), np.ones(1))
    assert knapsack
    StateList(knapsack, heaviest_first=False).advance(-1, 1, lambda: False)
