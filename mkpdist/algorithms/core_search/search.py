"""Plans the episodes of the core search, and takes in what they find."""

import math
from collections import Counter

from mkpdist.algorithms.core_search.ensemble import Ensemble, Fitter
from mkpdist.algorithms.core_search.episode import Episode, Finding, T, search_episode
from mkpdist.execution.run import Run
from mkpdist.execution.units import UnitFunction
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import Relaxation

WORK_A_SECOND = 1e9


class CoreSearch:
    """Hands out episodes without end, any number at a time. Each must beat the run's best, whoever found that."""

    def __init__(self, instance: Instance, relaxation: Relaxation, run: Run) -> None:
        self.episodes = self.visits = self.improvements = 0
        self._run, self._bound = run, relaxation.bound
        self._rng = run.rng(f"core search/{run.value}")
        self._fitter = Fitter(instance, relaxation, run.should_stop)
        self._ensemble: Ensemble | None = None
        self._fitted_gap = math.inf
        self._ensembles: dict[int, Ensemble] = {}
        self._work: Counter[int] = Counter()
        self._last = None

    def next_unit(self, seconds: float) -> tuple[UnitFunction, Episode, str]:
        """What to pass to `run.submit`: an episode whose work takes about `seconds` on a recent core."""
        run, usable, ensemble = self._run, self._fitter.usable, self._current_ensemble()
        work = max(1, int(min(seconds, 60) * WORK_A_SECOND))
        self.episodes += 1
        u = self._rng.random()
        if u < T["INC"]:
            k, start, pinned = len(run.items), run.items, 0
        else:
            k = round(self._rng.normal(ensemble.count, max(0.6, T["SD"] * ensemble.count_deviation)))
            k, start = min(max(k, 1), int(usable.sum())), None
            self._work[k] += work
            pinned = int(math.log2(T["FX"] * self._work[k] / work))
            if self._rng.random() < T["CONT"] and self._last is not None:
                k, start, pinned = len(self._last), self._last, 0
        if k not in self._ensembles:
            self._ensembles[k] = self._fitter.at_count(k, ensemble)
        episode = Episode(self._ensembles[k], k, usable, run.value, start, pinned, work)
        return search_episode, episode, f"k={k}/{self.episodes}"

    def absorb(self, finding: Finding) -> bool:
        """Take an episode's result; tells whether it improved the run's best."""
        self.visits += finding.visits
        self._last = finding.last
        improved = finding.items is not None and self._run.offer(finding.items)
        self.improvements += improved
        return improved

    def _current_ensemble(self) -> Ensemble:
        """Of the solutions as good as the best so far; fitted anew when the gap has shrunk by a twentieth."""
        gap = self._bound - self._run.value
        if self._ensemble is None or gap < 0.95 * self._fitted_gap:
            self._ensemble, self._fitted_gap = (
                self._fitter.at_value(self._run.value + T["TG"] * gap, self._ensemble),
                gap,
            )
            self._ensembles.clear()
        return self._ensemble
