"""An exact engine for one and two constraints. It lists undominated states, and so needs no tight LP."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.auto.dominance.knapsack import Knapsack, knapsack_of
from mkpdist.algorithms.auto.dominance.state_list import StateList
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

__all__ = ["Dominance", "knapsack_of", "warm_up"]

_STATES_A_SECOND = {1: 100_000_000, 2: 15_000_000}  # by the number of constraints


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
        self._run.bound_remaining(self._knapsack.in_units_of_c(max(states.bound, states.floor)))
        self._states = states if states.is_open else None


def _advance(_: Instance, task: tuple[StateList, int, int], unit: Unit) -> Advanced:
    states, floor, allowed = task
    work_before = states.work
    bundles = states.advance(floor, allowed, unit.should_stop)
    unit.work = states.work - work_before
    unit.outcome = "open" if states.is_open else "too long" if states.is_too_long else "closed"
    return Advanced(states, bundles)


@cache
def warm_up() -> None:
    knapsack = knapsack_of(Instance([3, 4], [[2, 3]], [4]), np.ones(1))
    assert knapsack
    StateList(knapsack, heaviest_first=False).advance(-1, 1, lambda: False)
