"""Batches of settings race over the instances, and one that is clearly losing is dropped.

Every choice follows from fixed seeds and from stored runs. So the same command makes the same choices again, finds
their runs stored, and goes on where it stopped.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from statistics import fmean, stdev

from scipy.special import stdtrit

from mkpdist.config.keys import TuneKeys
from mkpdist.report.scores import WORST_GAP
from mkpdist.tuning.space import Dimension, Values, proposals
from mkpdist.tuning.task import Merits

FIRST_LOOK = 3  # instances on which every setting runs
GROWTH = 1.5  # of the number of instances, from one look to the next
CONFIDENCE = 0.9  # of the one-sided paired t-test that drops a setting

Evaluate = Callable[[list[tuple[Values, int]]], list[Merits]]  # of settings on instances, given by position


@dataclass(eq=False)
class Trial:
    values: Values
    merits: dict[int, Merits] = field(default_factory=dict)  # by instance

    def has_answered(self) -> bool:
        return any(math.isfinite(max(merits)) for merits in self.merits.values())


class Race:
    """The first trial is that of the defaults. It is never dropped, and wins a tie."""

    def __init__(
        self, space: dict[str, Dimension], defaults: Values, instances: int, keys: TuneKeys, seed: int
    ) -> None:
        self._space, self._defaults, self._keys, self._seed = space, defaults, keys, seed
        self._order = random.Random(seed).sample(range(instances), instances)  # neighbours in a set are alike
        self._best_merits: dict[int, float] = {}
        self.trials: list[Trial] = []

    def batches(self, evaluate: Evaluate) -> Iterator[list[Trial]]:
        """Each batch once it is run. They end early if every setting has been tried."""
        for number in count():
            size = min(self._keys.batch, self._keys.trials - len(self.trials))
            batch = [] if self.trials else [Trial(self._defaults)]
            scored = [(trial.values, self.score(trial)) for trial in self.trials] or [(self._defaults, 0.0)]
            new = proposals(self._space, scored, seed=random.Random(f"{self._seed} {number}").getrandbits(32))
            batch += map(Trial, islice(new, size - len(batch)))
            if not batch:
                return
            self.trials += batch
            self._race(batch, evaluate)
            yield batch

    def best(self) -> Trial:
        return min(filter(self.is_complete, self.trials), key=lambda trial: fmean(self._gaps(trial, self._order)))

    def is_complete(self, trial: Trial) -> bool:
        return len(trial.merits) == len(self._order)

    def score(self, trial: Trial) -> float:
        """Its mean gap. A dropped setting is taken to trail the best on all instances as it did on its own."""
        best, own = self.best(), list(trial.merits)
        return fmean(self._gaps(best, self._order)) + fmean(self._gaps(trial, own)) - fmean(self._gaps(best, own))

    def _race(self, running: list[Trial], evaluate: Evaluate) -> None:
        incumbents = [self.best()] if len(self.trials) > len(running) else []
        seen: list[int] = []
        while running and len(seen) < len(self._order):
            look = max(FIRST_LOOK, math.ceil(GROWTH * len(seen))) if self._keys.drop else len(self._order)
            cases = [(trial, instance) for instance in self._order[len(seen) : look] for trial in running]
            for (trial, instance), merits in zip(cases, evaluate([(it.values, at) for it, at in cases]), strict=True):
                trial.merits[instance] = merits
                self._best_merits[instance] = max(self._best_merits.get(instance, -math.inf), *merits)
            seen = self._order[:look]
            gaps = {trial: self._gaps(trial, seen) for trial in [*incumbents, *running]}
            leader = min(gaps.values(), key=fmean)
            running = [it for it in running if it is self.trials[0] or not _clearly_loses(gaps[it], leader)]

    def _gaps(self, trial: Trial, instances: Sequence[int]) -> list[float]:
        return [mean_gap(trial.merits[instance], self._best_merits[instance]) for instance in instances]


def mean_gap(merits: Merits, best: float) -> float:
    """The percent by which runs fall short of the best on their instance, so that each instance weighs alike."""

    def gap(merit: float) -> float:
        if merit == best and math.isfinite(best):
            return 0.0
        return min(100 * (best - merit) / abs(best), WORST_GAP) if best and math.isfinite(merit) else WORST_GAP

    return fmean(map(gap, merits))


def _clearly_loses(gaps: list[float], leaders: list[float]) -> bool:
    behind = [own - other for own, other in zip(gaps, leaders, strict=True)]
    if len(behind) < FIRST_LOOK:
        return False
    standard_error = stdev(behind) / math.sqrt(len(behind))
    return bool(fmean(behind) > stdtrit(len(behind) - 1, CONFIDENCE) * standard_error)
