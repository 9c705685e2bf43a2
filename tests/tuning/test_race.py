import random

import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution

from mkpdist.config.keys import TuneKeys
from mkpdist.tuning.race import Race, mean_gap
from mkpdist.tuning.space import Dimension


def raced(space, defaults, merit, instances=20, **keys):
    race = Race(space, defaults, instances, TuneKeys(**keys), seed=0)
    for _ in race.batches(lambda cases: [[merit(values, instance)] for values, instance in cases]):
        pass
    return race


def test_dropping_saves_runs_and_still_finds_the_peak():
    def merit(values, instance):
        noise = random.Random(f"{values} {instance}").gauss(0, 0.005)
        return (1 + instance) * (1 - (values["x"] - 0.3) ** 2 + noise)

    races = [
        raced({"x": Dimension(FloatDistribution(0, 1))}, {"x": 2}, merit, trials=32, drop=it) for it in (True, False)
    ]
    with_dropping, without = (sum(len(trial.merits) for trial in race.trials) for race in races)
    assert without == 32 * 20 and with_dropping < 0.7 * without
    assert [race.best().values["x"] for race in races] == pytest.approx([0.3, 0.3], abs=0.07)
    assert races[0].is_complete(races[0].trials[0]), "the defaults run everywhere, however bad"


def test_a_small_space_is_tried_once_and_the_defaults_win_a_tie():
    space = {"kind": Dimension(CategoricalDistribution(range(3)), ["a", "b", [1]])}
    race = raced(space, {"kind": "b"}, lambda *_: 1.0, trials=50, batch=2)
    assert sorted(str(trial.values["kind"]) for trial in race.trials) == ["[1]", "a", "b"]
    assert race.best().values == {"kind": "b"} and all(map(race.is_complete, race.trials))


def test_gaps_of_costs_and_of_failures():
    assert mean_gap([-110, -100], best=-100) == 5
    assert mean_gap([-float("inf"), 0], best=0) == 50
    assert mean_gap([-float("inf")], best=-float("inf")) == 100
