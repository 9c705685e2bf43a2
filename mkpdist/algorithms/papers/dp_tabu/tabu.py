"""Phase 3: a round of independent tabu searches, which take turns in slices."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mkpdist.algorithms.papers.dp_tabu.params import PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.kernels.dp_tabu.items import Items
from mkpdist.kernels.dp_tabu.moves import StateList
from mkpdist.kernels.dp_tabu.search import Rules, Search, continue_search, new_search
from mkpdist.problem.instance import Instance
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

# Work is counted, at about a nanosecond each, so that the clock decides nothing but when to give up.
WORK_BETWEEN_CHECKS = 5_000_000
CHECKS_IN_A_SLICE = 200


class SearchSpace(NamedTuple):
    """A problem whose first items are N', with their list."""

    problem: Remainder
    items: Items
    states: StateList


class Turn(NamedTuple):
    """A search that waits for its next slice."""

    name: str
    search: Search
    rng: np.random.Generator


def tabu_search(space: SearchSpace, params: PureTabuParams, run: Run, *, fresh: bool) -> bool:
    """One round; True if it improves. If the best solution is `fresh`, one search starts there; others diversify."""
    problem, items, states = space
    before, x, rules = run.value, problem.incumbent(run), rules_for(space, params)
    run.stats["rounds"] += 1

    def first_turn(number: int) -> Turn:
        name, diversify = f"round={run.stats['rounds']}/{number}", number > 0 or not fresh
        search = new_search(items, x, params.elite_size, params.complement_size, diversify_first=diversify)
        return Turn(name, search, run.rng(name))

    turns: Iterable[Turn] = map(first_turn, range(params.searches or run.workers))
    while turns and not run.should_stop():
        slices = ((turn, items, states, rules) for turn in turns)
        unfinished = []
        for turn, finished, counts in run.map(search_slice, slices, kind="tabu", label=lambda given: given[0].name):
            problem.offer(run, turn.search.best)
            for name, count in counts.items():
                run.stats[name] += count
            if not finished:
                unfinished.append(turn)
        turns = unfinished
    return run.value > before


def rounds_in_vain(params: PureTabuParams, run: Run) -> float:
    """How many rounds in a row may fail to improve."""
    return params.patience or (1 if run.time_limit is None else math.inf)


def rules_for(space: SearchSpace, params: PureTabuParams) -> Rules:
    m, n = space.problem.A.shape
    iterations = min(5000, max(1000, 50 * (n - space.states.size)))
    return Rules(
        iterations if params.iterations is None else params.iterations,
        m if params.tenure is None else params.tenure,
        params.aspiration,
        params.delta,
        params.intensification,
        params.intensify_after or max(1, n // m),
        params.intensify_items or n,
        params.diversification,
        params.random_flips,
    )


def search_slice(
    _: Instance, given: tuple[Turn, Items, StateList, Rules], unit: Unit
) -> tuple[Turn, bool, dict[str, int]]:
    """Advance one search; returns it, whether it has ended, and what it did."""
    turn, items, states, rules = _writable(given)
    search, finished = turn.search, False
    before = _counts(search)
    for _check in range(CHECKS_IN_A_SLICE):
        if finished or unit.should_stop():
            break
        finished = continue_search(items, states, rules, search, turn.rng, search.query.work[0] + WORK_BETWEEN_CHECKS)
    counts = {name: count - before[name] for name, count in _counts(search).items()}
    unit.work, unit.outcome = counts["moves"], "done" if finished else "paused"
    return turn, finished, counts


def _counts(search: Search) -> dict[str, int]:
    counts = {name: int(search.counters[name][0]) for name in ("intensifications", "diversifications")}
    return {"moves": int(search.walk.position["moves"][0]), **counts}


def _writable(data: Any) -> Any:
    """Arrays from another process arrive read-only, and kernels would be compiled anew for them."""
    if isinstance(data, tuple):
        return getattr(data, "_make", tuple)(map(_writable, data))
    return np.require(data, requirements=["ALIGNED", "WRITEABLE"]) if isinstance(data, np.ndarray) else data
