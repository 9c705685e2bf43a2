"""Answering an easy problem in numpy alone, when `auto` would first have to wait for the compiler.

Items are decided one at a time, for all partial solutions (states) at once. A state is dropped if it cannot become
feasible, if another has the same slack and no less value, or if its Lagrangian bound does not beat the best solution.
Floats only propose the multipliers: every bound is computed in exact integers.
"""

import itertools
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.algorithms.auto.method import AutoParams, auto, warm_up
from mkpdist.kernels.native.building import is_compiled
from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run
from mkpdist.run.spec import RunSpec

_MOST_CELLS = 4_000_000  # of all states in a pass, which then takes about a tenth of a second
_CELLS_FOR_SORTING = 10  # a state costs one for each row, and these
_MOST_ITEMS = 300  # each costs some dozen calls of numpy, however few the states
_NARROW = 100  # states kept by the first pass, which only looks for a good solution
_DESCENT_STEPS = 200
_ROOM = 2.0**60  # for the sums in a bound, well inside int64
_MOST_PROBLEMS = 100  # in one process; a program that solves more is better off compiling
_problems = itertools.count()


def sparing_the_compiler(spec: RunSpec) -> RunSpec:
    """For a lone `solve`: the same run without its warm-up, if that would compile and the problem does not need it."""
    if spec.algorithm.function is not auto or spec.params.solutions > 1 or is_compiled(partial(warm_up, spec.params)):
        return spec
    if next(_problems) >= _MOST_PROBLEMS or not enumerate_states(spec.instance, spec.instance.least_value - 1).proved:
        return spec
    return replace(spec, algorithm=replace(spec.algorithm, function=_uncompiled_auto, warm_up=None))


def _uncompiled_auto(instance: Instance, params: AutoParams, run: Run) -> None:
    outcome = enumerate_states(instance, run.value)
    if outcome.x is not None:
        run.offer(outcome.x)
    if outcome.proved:
        run.bound(run.value)
        run.stats.update(nodes=outcome.states, passes=0, seconds_by_engine={"uncompiled": run.seconds}, improvements={})
    else:  # a later problem of the same run, such as one that explains a conflict, may be harder than the first
        auto(instance, params, run)


class Outcome(NamedTuple):
    x: NDArray[np.bool_] | None  # the best solution found that is worth more than the floor
    proved: bool  # nothing is worth more than that, or than the floor
    states: int


def enumerate_states(instance: Instance, floor: int) -> Outcome:
    """Look for the best solution worth more than `floor`, and give up after a fixed amount of work."""
    c, A, b = instance.c, instance.A, instance.b
    if instance.n > _MOST_ITEMS or _NARROW * A.size > _MOST_CELLS:
        return Outcome(None, False, 0)
    scale, prices = _in_integers(c, A, b, _multipliers(c, A, b))
    first = _pass(c, A, b, scale, prices, floor, _NARROW)
    if first.proved:
        return first
    second = _pass(c, A, b, scale, prices, floor if first.x is None else int(c @ first.x), None)
    return Outcome(first.x if second.x is None else second.x, second.proved, first.states + second.states)


def _multipliers(c: Integers, A: Integers, b: Integers) -> Floats:
    """Near the LP's duals, by subgradient descent on the Lagrangian bound."""
    norms = np.maximum(1.0, np.linalg.norm(A.astype(float), axis=1))
    rows, limits, size = A / norms[:, None], b / norms, float(np.linalg.norm(c.astype(float)))
    best = prices = np.zeros(len(b))
    least = np.inf
    for length in np.geomspace(0.3, 0.001, _DESCENT_STEPS) * size:
        taken = c > prices @ rows
        slack = limits - rows @ taken
        if (bound := c @ taken + prices @ slack) < least:
            best, least = prices, bound
        slack[(prices == 0) & (slack > 0)] = 0.0
        if not slack.any():
            break
        prices = np.maximum(0.0, prices - length * slack / np.linalg.norm(slack))
    return best / norms


def _in_integers(c: Integers, A: Integers, b: Integers, multipliers: Floats) -> tuple[int, Integers]:
    """A denominator and the numerators of multipliers near these, small enough that no bound overflows."""
    size = 1.0 + np.abs(c).sum() + multipliers @ (np.abs(A).sum(axis=1) + np.abs(b).astype(float))
    scale = int(_ROOM / size)
    return max(1, scale), (multipliers * scale).astype(np.int64)


def _pass(
    c: Integers, A: Integers, b: Integers, scale: int, prices: Integers, floor: int, width: int | None
) -> Outcome:
    """Keep at most `width` states at a time, those with the highest bounds; it is a proof if none had to go."""
    reduced = scale * c - prices @ A
    order = np.argsort(-np.abs(reduced), kind="stable")  # the clear cases first, while they add few states
    # What the undecided items can still add to the bound, and at least and at most to each row.
    gain, least_use, most_use = np.maximum(reduced, 0).sum(), np.minimum(A, 0).sum(axis=1), np.maximum(A, 0).sum(axis=1)
    values, slacks = np.zeros(1, np.int64), b[None]
    history: list[tuple[int, Integers]] = []  # for each item: the states before it, and the candidates kept
    proved, states = True, 0
    for item in order:
        column, before = A[:, item], len(values)
        gain -= max(reduced[item], 0)
        least_use, most_use = least_use - np.minimum(column, 0), most_use - np.maximum(column, 0)
        values = np.concatenate([values, values + c[item]])
        slacks = np.minimum(np.concatenate([slacks, slacks - column]), most_use)  # more could never be used
        bounds = scale * values + slacks @ prices + gain
        kept = np.flatnonzero((bounds // scale > floor) & (slacks >= least_use).all(axis=1))
        kept = kept[_distinct(values[kept], slacks[kept])]
        if width and len(kept) > width:
            kept, proved = kept[np.argpartition(-bounds[kept], width)[:width]], False
        values, slacks = values[kept], slacks[kept]
        history.append((before, kept))
        states += len(kept)
        if states * (len(b) + _CELLS_FOR_SORTING) > _MOST_CELLS:
            return Outcome(None, False, states)
    if not len(values):
        return Outcome(None, proved, states)
    x, state = np.zeros(len(c), bool), int(values.argmax())
    for item, (before, kept) in zip(order[::-1], history[::-1], strict=True):
        x[item], state = divmod(int(kept[state]), before)
    return Outcome(x, proved, states)


def _distinct(values: Integers, slacks: Integers) -> Integers:
    """Of neighbouring states with equal slack only the most valuable stays. Sorting by a hash makes them neighbours."""
    hashes = slacks @ np.cumprod(np.full(slacks.shape[1], 1_000_003))  # which may wrap around
    order = np.lexsort((-values, hashes))
    differs = np.ones(len(order), bool)
    differs[1:] = (slacks[order[1:]] != slacks[order[:-1]]).any(axis=1)
    return order[differs]
