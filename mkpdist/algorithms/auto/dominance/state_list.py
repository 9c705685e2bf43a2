"""Dynamic programming over a list of undominated states, which can be put down and taken up again."""

import math
from collections.abc import Callable

import numpy as np

from mkpdist.algorithms.auto.dominance.completion import best_completion
from mkpdist.algorithms.auto.dominance.knapsack import Knapsack
from mkpdist.algorithms.auto.dominance.trails import BLOCK, Trails, fresh_trails
from mkpdist.kernels.auto.undominated import OVERFLOW, PROFIT, ROOM, SECOND_ROOM, TRAIL, Envelopes, decide
from mkpdist.problem.arrays import Integers

MOST_STATES = 2**21  # of 32 bytes, in each of two lists
MOST_TRAILS = 2**23  # of 8 bytes
_MOST_BUCKETS = 2**16  # for the second constraint; these stay in the cache
_GROWTH_IN_A_BLOCK = 8  # of the list; then it is time to look for a better solution
_SHORT_LIST = 256  # states, whose growth costs less than that look
_ITEMS_FOR_A_STATE = 8  # so many places of an envelope are updated in the time that one state takes
# A bound takes six roundings, and efficiencies that round alike may be sorted wrongly. Each costs at most 2**-53 of
# the sum of all profits, and this allows for 32 of them.
_ROUNDING = 2.0**-48


class StateList:
    """Every solution worth more than `floor` is matched by a state together with some of the undecided items."""

    def __init__(self, knapsack: Knapsack, heaviest_first: bool) -> None:
        """Items are decided from the break item outwards, or else by falling weight."""
        self.knapsack = knapsack
        self.floor, self.bound = -1, int(knapsack.profits.sum())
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
        return self.bound > self.floor and not self.is_too_long

    def advance(self, floor: int, allowed: int, should_stop: Callable[[], bool]) -> Integers | None:
        """Go on for about `allowed` states. Returns the best solution found above `floor`, which it raises."""
        self.floor, last_work, best = max(self.floor, floor), self.work + allowed, None

        def must_pause() -> bool:
            return self.work >= last_work or should_stop()

        while self.is_open and not must_pause():
            self._fix_by_reduced_cost()
            self._decide_block(must_pause)
            if len(self._states) and (found := self._better_solution()) is not None:
                best = found
            if not self.is_too_long and not (len(self._states) and len(self._undecided)):
                self.bound = self.floor
        return best

    def _fix_by_reduced_cost(self) -> None:
        costs = self._reduced_costs[self._undecided]
        is_fixed = np.abs(costs) > self._lp_bound + self._margin - (self.floor + 1)
        taken = self._undecided[is_fixed & (costs > 0)]
        self._undecided, self._fixed_in = self._undecided[~is_fixed], np.append(self._fixed_in, taken)

        states = self._states + self._changes(taken).sum(axis=0)
        states[:, TRAIL] = fresh_trails(len(states))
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

        states, decided, wanted = self._states, 0, self.floor + 1 - self._margin
        while decided < len(block) and 0 < len(states) <= longest and not must_pause():
            self.work += 2 * len(states) + len(self._undecided) // _ITEMS_FOR_A_STATE
            kept, scratch = lists[decided % 2], buckets[: 8 * len(states)]
            count, highest = decide(states, changes[decided], places[decided], envelopes, wanted, kept, scratch)
            if count == OVERFLOW:
                self.is_too_long = True
                break
            states, decided = kept[:count], decided + 1
            self.bound = min(self.bound, math.floor(max(self.floor, highest + self._margin)))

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
        if found.profit <= self.floor:
            return None
        self.floor = found.profit
        return np.concatenate([self._fixed_in, self._trails.items_of(found.state), ranked[found.added]])
