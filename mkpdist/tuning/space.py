"""The search space, as Hydra's sweep grammar spells it, and Optuna's proposals from it."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from mkpdist.config.grammar import flattened, is_function, parsed_by_hydra
from mkpdist.config.grid import DEFAULT, Axis
from mkpdist.config.keys import Setting, plain
from mkpdist.errors import InputError
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import checked, hints, options_of

Values = dict[str, Any]  # of the tuned parameters, by name

_DIGITS = 4  # of a real number, so that a paper can print the setting that was run
_RANDOM_TRIALS = 6  # so that the model guides the second batch
_ASKS_FOR_A_NEW_SETTING = 5, 200  # of the model, and then at random


@dataclass(frozen=True)
class Dimension:
    """One tuned parameter. Optuna sees listed values by their positions, so they may be of any type."""

    distribution: Any
    listed: Sequence[Any] = ()

    def value(self, drawn: float) -> Any:
        if self.listed:
            return self.listed[int(drawn)]
        if isinstance(self.distribution, IntDistribution):
            return round(drawn)
        low, high = self.distribution.low, self.distribution.high
        shared_digits = max(0, int(math.log10(max(abs(low), abs(high)) / (high - low))))
        return min(max(float(f"{drawn:.{_DIGITS + shared_digits}g}"), low), high)

    def drawn(self, value: Any) -> float | None:
        """The inverse of `value`; None outside the space, where a default may lie."""
        if self.listed:
            return self.listed.index(value) if value in self.listed else None
        return (
            value
            if isinstance(value, int | float) and self.distribution.low <= value <= self.distribution.high
            else None
        )

    def middle(self) -> Any:
        if isinstance(self.distribution, CategoricalDistribution):
            return self.listed[0]
        low, high = self.distribution.low, self.distribution.high
        return self.value(math.sqrt(low * high) if self.distribution.log else (low + high) / 2)


def dimension_of(setting: Setting, algorithm: Algorithm, name: str) -> Dimension | None:
    """None for a parameter that has one value."""
    intervals = [it for it in flattened(plain(setting)) if is_function(it) and re.search(r"\binterval\(", it)]
    if intervals:
        with setting.blamed(name):
            if len(flattened(plain(setting))) > 1:
                raise InputError("an interval cannot stand beside other values")
            return Dimension(_interval(intervals[0], algorithm, name))
    by_instance = Axis(setting, algorithm.params, name, algorithm.name).values
    if all(len(values) == 1 for values in by_instance.values()):
        return None
    if list(by_instance) != [DEFAULT]:
        with setting.blamed(name):
            raise InputError("with per_instance, each instance needs one value; tune each set by itself")
    values = list({repr(value): value for value in by_instance[DEFAULT]}.values())
    if all(type(value) in (int, float) for value in values):
        return Dimension(IntDistribution(0, len(values) - 1), sorted(values))
    return Dimension(CategoricalDistribution(range(len(values))), values)


def _interval(text: str, algorithm: Algorithm, name: str) -> BaseDistribution:
    override = parsed_by_hydra(text)
    if not override.is_interval_sweep():
        raise InputError(f"{text} is no interval; write interval(LOW,HIGH), int(interval(...)) or tag(log,...)")
    sweep = override.value()
    low, high, is_log = sweep.start, sweep.end, "log" in sweep.tags
    if strays := set(sweep.tags) - {"log"}:
        raise InputError(f"unknown tag {min(strays)!r}; the only one is log")
    if not (low < high and math.isfinite(high - low)):
        raise InputError(f"{text} needs two finite ends, the lower one first")
    if is_log and low <= 0:
        raise InputError(f"{text} is on a log scale, so it must start above 0")
    for end in (low, high):
        checked(algorithm.params, name, end, algorithm.name)
    types = options_of(hints(algorithm.params)[name])
    is_whole = (int in types and float not in types) or "int(" in text
    return IntDistribution(int(low), int(high), log=is_log) if is_whole else FloatDistribution(low, high, log=is_log)


def proposals(space: dict[str, Dimension], scored: list[tuple[Values, float]], seed: int) -> Iterator[Values]:
    """Settings that have not been tried, until none is found. A lower score is better.

    The study is made anew from the scores, so the result folder is all the state that tuning has.
    """
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    distributions = {name: dimension.distribution for name, dimension in space.items()}
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        sampler = optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=_RANDOM_TRIALS, multivariate=True, constant_liar=True
        )
    model = optuna.create_study(sampler=sampler)
    at_random = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
    for values, score in scored:
        drawn = {name: space[name].drawn(value) for name, value in values.items()}
        if None not in drawn.values():
            model.add_trial(optuna.trial.create_trial(params=drawn, distributions=distributions, value=score))

    tried = [values for values, _ in scored]
    while True:
        studies = [model] * _ASKS_FOR_A_NEW_SETTING[0] + [at_random] * _ASKS_FOR_A_NEW_SETTING[1]
        asked = (study.ask(distributions).params for study in studies)
        settings = ({name: space[name].value(drawn[name]) for name in space} for drawn in asked)
        if (new := next((values for values in settings if values not in tried), None)) is None:
            return
        tried.append(new)
        yield new
