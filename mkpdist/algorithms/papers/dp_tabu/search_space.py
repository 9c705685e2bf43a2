"""What the phases work on: the items that are not fixed, and the sparse list of dynamic programming."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.kernels.dp_tabu.first_fit import build_index, empty_index, empty_query
from mkpdist.kernels.dp_tabu.items import MARGIN, PricedItems
from mkpdist.kernels.dp_tabu.moves import SAMPLE_STEP, StateList, complete
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation, relax
from mkpdist.run.run import Run

# What is left of an instance once some items are fixed.


@dataclass(frozen=True)
class Remainder:
    """The paper's MKP(x, J). Its item j is item `free[j]` of the instance; the items `taken` are fixed to 1."""

    c: Integers
    A: Integers
    b: Integers
    free: Integers
    taken: Integers
    taken_value: int

    @classmethod
    def whole(cls, instance: Instance) -> Self:
        c, A, b = instance.c.copy(), instance.A.copy(), instance.b.copy()
        return cls(c, A, b, np.arange(instance.n), np.empty(0, np.int64), 0)

    def keep(self, kept: Integers, x: Mask) -> "Remainder":
        """Leave these items free, in this order, and fix the others as in `x`."""
        taken = x.copy()
        taken[kept] = False
        return Remainder(
            self.c[kept],
            np.ascontiguousarray(self.A[:, kept]),
            self.b - self.A @ taken,
            self.free[kept],
            np.concatenate([self.taken, self.free[taken]]),
            self.taken_value + int(self.c @ taken),
        )

    def incumbent(self, run: Run) -> Mask:
        """The run's best solution, on the free items. Items are only ever fixed as they are in it."""
        return np.isin(self.free, run.items)

    def offer(self, run: Run, x: Mask) -> bool:
        return run.offer(np.concatenate([self.taken, self.free[x]]))

    def bound_on_whole(self, bound: float) -> int:
        return self.taken_value + math.floor(bound)

    def relaxation(self, run: Run) -> Relaxation:
        relaxation = relax(self.c, self.A, self.b, should_stop=run.should_stop)
        assert relaxation is not None, "items are fixed as in a solution, so taking no more is feasible"
        return relaxation

    def priced(self, duals: Floats) -> PricedItems:
        """The problem for the kernels, with the LP's duals as multipliers."""
        multipliers = np.maximum(duals, 0.0)
        prices = np.einsum("i,ij->j", multipliers, self.A)
        margin = MARGIN * float(self.c.sum() + prices.sum() + multipliers @ self.b)
        efficiencies = self.c / np.maximum(prices, MARGIN)
        return PricedItems(self.c, self.A.T.copy(), self.b, multipliers, self.c - prices, efficiencies, margin)


# The sparse list of dynamic programming (section 2.1).


def list_size(params: DpTabuParams, m: int) -> int:
    """n' = log2(Mem) - log2(m + 2), rounded down."""
    return min(params.max_list_items, max(0, (params.memory // (m + 2)).bit_length() - 1))


def build_list(problem: Remainder, most_items: int, should_stop: Callable[[], bool] = lambda: False) -> StateList:
    """Algorithm 1, step 2, on the first items. Told to stop, it gives the list of those it has reached."""
    states = np.zeros((1, 2 + len(problem.b)), np.int64)  # value, items as bits, weights
    size = 0
    while size < min(most_items, len(problem.c)) and not should_stop():
        extended = states + np.concatenate([[problem.c[size], 1 << size], problem.A[:, size]])
        states = np.concatenate([states, extended[(extended[:, 2:] <= problem.b).all(axis=1)]])
        states = states.take(np.argsort(-states[:, 0], kind="stable"), axis=0)  # merges the two sorted runs
        size += 1
    index = empty_index(len(states), len(problem.b))
    index.weights[:] = states[:, 2:]
    build_index(index, len(states))
    return StateList(size, states[:, 0].copy(), states[::SAMPLE_STEP, 0].astype(float), states[:, 1].copy(), index)


def completed(problem: Remainder, states: StateList, x: Mask) -> Mask:
    """Algorithm 2: the best solution that agrees with `x` outside the list's items. Its value is l in (9)."""
    size, query = states.size, empty_query(len(problem.b))
    query.room[:] = problem.b - problem.A[:, size:] @ x[size:]
    chosen = states.masks[complete(states, query)] >> np.arange(size) & 1
    return np.concatenate([chosen.astype(bool), x[size:]])


class SearchSpace(NamedTuple):
    """A problem whose first items are N', with their list."""

    problem: Remainder
    items: PricedItems
    states: StateList


class SpaceRecipe(NamedTuple):
    """The few numbers from which a search space can be built again; the list itself has megabytes."""

    free: Integers
    taken: Integers
    multipliers: Floats
    list_items: int


def recipe_of(space: SearchSpace) -> SpaceRecipe:
    return SpaceRecipe(space.problem.free, space.problem.taken, space.items.multipliers, space.states.size)


def space_from(recipe: SpaceRecipe, instance: Instance) -> SearchSpace:
    problem = Remainder.whole(instance).keep(recipe.free, np.isin(np.arange(instance.n), recipe.taken))
    return SearchSpace(problem, problem.priced(recipe.multipliers), build_list(problem, recipe.list_items))
