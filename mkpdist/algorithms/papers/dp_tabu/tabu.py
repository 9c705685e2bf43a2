"""Phase 3: rounds of independent tabu searches, which take turns in slices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mkpdist.algorithms.papers.dp_tabu.params import PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.phase_log import PhaseLog
from mkpdist.algorithms.papers.dp_tabu.search_space import SearchSpace, SpaceRecipe, recipe_of, space_from
from mkpdist.kernels.dp_tabu.complement import Complement
from mkpdist.kernels.dp_tabu.first_fit import FitIndex, FitQuery
from mkpdist.kernels.dp_tabu.items import PricedItems
from mkpdist.kernels.dp_tabu.moves import FlipWalk, StateList
from mkpdist.kernels.dp_tabu.search import Elite, TabuSearch, TabuSettings, continue_search, new_search
from mkpdist.problem.arrays import Mask
from mkpdist.problem.instance import Instance
from mkpdist.run.plain_data import checkpointed, decode, encode
from mkpdist.run.run import Run
from mkpdist.run.units import Unit

# Work is counted, at about a nanosecond each, so that the clock decides nothing but when to give up.
WORK_BETWEEN_CHECKS = 5_000_000
CHECKS_IN_A_SLICE = 200
# Section 5 sets the moves of a search "in relation to" the items searched, and gives only their range.
_MOVES_FOR_AN_ITEM, _FEWEST_MOVES, _MOST_MOVES = 50, 1000, 5000


class PausedSearch(NamedTuple):
    """A search that waits for its next slice."""

    name: str
    search: TabuSearch
    rng: np.random.Generator


@dataclass
class Round:
    """Searches from one solution."""

    x: Mask
    value: int  # of the whole instance, when the round began
    searches: int
    started: int = 0
    paused: list[PausedSearch] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.started == self.searches and not self.paused


checkpointed(Round, "dp_tabu.round")
checkpointed(PausedSearch, "dp_tabu.paused")
checkpointed(SpaceRecipe, "dp_tabu.space")
checkpointed(TabuSearch, "dp_tabu.search")
checkpointed(FlipWalk, "dp_tabu.walk")
checkpointed(Elite, "dp_tabu.elite")
checkpointed(Complement, "dp_tabu.complement")
checkpointed(FitIndex, "dp_tabu.fit_index")
checkpointed(FitQuery, "dp_tabu.fit_query")


class TabuPhase:
    """Runs the rounds, counts those in vain, and keeps the checkpoint."""

    def __init__(self, params: PureTabuParams, run: Run, log: PhaseLog) -> None:
        self._params, self._run, self._log = params, run, log
        self._rounds_in_vain = 0
        self._round: Round | None = None

    def goes_on(self) -> bool:
        patience = self._params.patience or (1 if self._run.time_limit is None else math.inf)
        return self._rounds_in_vain < patience and not self._run.should_stop()

    def search(self, space: SearchSpace) -> bool:
        """One round, or what is left of a resumed one; True if it improves the best solution."""
        run, settings = self._run, settings_for(space, self._params)
        if self._round is None:
            run.stats["rounds"] += 1
            self._round = Round(space.problem.incumbent(run), run.value, self._params.searches or run.workers)
        current = self._round
        while not (current.finished or run.should_stop()):
            slices = ((paused, space.items, space.states, settings) for paused in self._in_turn(current, space))
            for paused, finished, counts in run.map(search_slice, slices, kind="tabu", label=lambda it: it[0].name):
                space.problem.offer(run, paused.search.best)
                for name, count in counts.items():
                    run.stats[name] += count
                if not finished:
                    current.paused.append(paused)
            run.checkpoint(lambda: self._saved(current, space))  # only here is no search at work
        improved, self._round = run.value > current.value, None
        self._rounds_in_vain = 0 if improved else self._rounds_in_vain + 1
        return improved

    def resume(self) -> SearchSpace | None:
        """Take up the run's checkpoint, if it has one, and return the space that was being searched."""
        if not self._run.saved_state:
            return None
        saved = decode(self._run.saved_state["tabu_phase"])
        self._run.stats.update(saved["stats"])
        self._log.phase_began, self._rounds_in_vain = saved["phase_began"], saved["rounds_in_vain"]
        self._round = saved["round"]
        return space_from(saved["space"], self._run.instance)

    def _saved(self, current: Round, space: SearchSpace) -> dict[str, Any]:
        state = {
            "stats": self._run.stats,
            "phase_began": self._log.phase_began,
            "rounds_in_vain": self._rounds_in_vain,
            "round": current,
            "space": recipe_of(space),
        }
        return {"tabu_phase": encode(state)}

    def _in_turn(self, current: Round, space: SearchSpace) -> Iterator[PausedSearch]:
        """Each search once. The first starts from a solution that is new; any other would repeat it, so diversifies."""
        params, waiting = self._params, len(current.paused)
        while current.started < current.searches:
            name = f"round={self._run.stats['rounds']}/{current.started}"
            diversify = current.started > 0 or self._rounds_in_vain > 0
            current.started += 1
            search = new_search(
                space.items, current.x, params.elite_size, params.complement_size, diversify_first=diversify
            )
            yield PausedSearch(name, search, self._run.rng(name))
        for _ in range(waiting):
            yield current.paused.pop(0)


def settings_for(space: SearchSpace, params: PureTabuParams) -> TabuSettings:
    m, n = space.problem.A.shape
    iterations = min(_MOST_MOVES, max(_FEWEST_MOVES, _MOVES_FOR_AN_ITEM * (n - space.states.size)))
    return TabuSettings(
        iterations=iterations if params.iterations is None else params.iterations,
        tenure=m if params.tenure is None else params.tenure,
        aspiration=params.aspiration,
        delta=params.delta,
        intensification=params.intensification,
        intensify_after=params.intensify_after or max(1, n // m),
        intensify_items=params.intensify_items or n,
        diversification=params.diversification,
        random_flips=params.random_flips,
    )


def search_slice(
    _: Instance, given: tuple[PausedSearch, PricedItems, StateList, TabuSettings], unit: Unit
) -> tuple[PausedSearch, bool, dict[str, int]]:
    """Advance one search; returns it, whether it has ended, and what it did."""
    paused, items, states, settings = _writable(given)
    search, finished = paused.search, False
    before = _counts(search)
    for _check in range(CHECKS_IN_A_SLICE):
        if finished or unit.should_stop():
            break
        work_limit = search.query.work[0] + WORK_BETWEEN_CHECKS
        finished = continue_search(items, states, settings, search, paused.rng, work_limit)
    counts = {name: count - before[name] for name, count in _counts(search).items()}
    unit.work, unit.outcome = counts["moves"], "done" if finished else "paused"
    return paused, finished, counts


def _counts(search: TabuSearch) -> dict[str, int]:
    counts = {name: int(search.counters[name][0]) for name in ("intensifications", "diversifications")}
    return {"moves": int(search.walk.position["moves"][0]), **counts}


def _writable(data: Any) -> Any:
    """Arrays from another process arrive read-only, and kernels would be compiled anew for them."""
    if isinstance(data, tuple):
        return getattr(data, "_make", tuple)(map(_writable, data))
    return np.require(data, requirements=["ALIGNED", "WRITEABLE"]) if isinstance(data, np.ndarray) else data
