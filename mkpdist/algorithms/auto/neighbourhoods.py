"""Large neighbourhood search, for instances whose rules would forbid most swaps.

A neighbourhood frees some items of the best solution, and the tree searches all that can be done with them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.auto.traits import rule_rows
from mkpdist.algorithms.tree.subproblem import best_above
from mkpdist.algorithms.tree.subtree import work_in
from mkpdist.problem.arrays import Floats, Integers, Mask
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

_FIRST_SIZE, _SMALLEST_SIZE = 30, 5  # items drawn; their partners come on top
_RESIZING = 1.1  # the next neighbourhood is this much larger after one that was searched in full, else smaller
_NOISE = 0.5  # in an item's cost, as a share of the cost at the edge of the neighbourhood
_MOST_PARTNERS = 2  # that a rule brings along with an item


@dataclass(frozen=True)
class Neighbourhood:
    items: Integers  # of the best solution
    reduced_costs: Floats
    rules: Integers  # their row numbers
    size: int
    seconds: float  # turned into a count of pivots


class Searched(NamedTuple):
    items: Integers | None  # a better solution
    in_full: bool


class Neighbourhoods:
    def __init__(self, run: Run, root: Relaxation, episodes: int = 0) -> None:
        self.episodes = episodes  # labels seed the units, and must not recur in a resumed run
        self._run, self._root = run, root
        self._rules = np.flatnonzero(rule_rows(run.instance))
        self._size = float(_FIRST_SIZE)

    def submit(self, seconds: float) -> int | None:
        run = self._run
        if not run.has_solution:
            return None
        self.episodes += 1
        around = Neighbourhood(run.items, self._root.reduced_costs, self._rules, round(self._size), seconds)
        return run.submit(search_neighbourhood, around, kind="neighbourhood", label=f"{around.size}/{self.episodes}")

    def absorb(self, ticket: int, searched: Searched) -> None:
        if searched.items is not None:
            self._run.offer(searched.items)
        size = self._size * _RESIZING if searched.in_full else self._size / _RESIZING
        self._size = min(max(size, _SMALLEST_SIZE), self._run.instance.n)


def search_neighbourhood(instance: Instance, around: Neighbourhood, unit: Unit) -> Searched:
    x = np.zeros(instance.n, bool)
    x[around.items] = True
    slack = instance.b - instance.A @ x
    free = _drawn(x, around, unit.rng)
    free |= _partners(instance.A[around.rules], slack[around.rules], x, free)

    c, A = instance.c[free], instance.A[:, free]
    b = slack + A @ x[free]
    pivots = work_in(around.seconds, instance.m - len(around.rules))
    outcome = best_above(c, A, b, int(c @ x[free]), unit.should_stop, pivots)
    unit.work = outcome.nodes
    if outcome.x is None:
        return Searched(None, outcome.proved)
    unit.outcome = "improved"
    x[free] = outcome.x
    return Searched(np.flatnonzero(x), outcome.proved)


def _drawn(x: Mask, around: Neighbourhood, rng: np.random.Generator) -> Mask:
    """Items at random, but mostly those that the LP would lose least by changing."""
    costs = np.maximum(0, np.where(x, around.reduced_costs, -around.reduced_costs))
    size = min(around.size, len(x))
    positive = np.sort(costs[costs > 0])
    edge = positive[min(size, len(positive)) - 1] if len(positive) else 1.0
    free = np.zeros(len(x), bool)
    free[np.argpartition(costs - _NOISE * edge * rng.gumbel(size=len(x)), size - 1)[:size]] = True
    return free


def _partners(rules: Integers, slack: Integers, x: Mask, free: Mask) -> Mask:
    """The items that must change if a free one is to: the one chosen from its group, or one that it requires."""
    strain = rules * np.where(x, -1, 1)  # of changing each item, on each rule
    relieves = strain[(strain[:, free] > slack[:, None]).any(axis=1)] < 0
    return relieves[relieves.sum(axis=1) <= _MOST_PARTNERS].any(axis=0)
