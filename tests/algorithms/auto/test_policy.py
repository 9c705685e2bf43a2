import math

import pytest

from mkpdist.algorithms.auto.forecast import FinishedPass, Forecast, trend_of
from mkpdist.algorithms.auto.policy import Policy, RunState
from mkpdist.algorithms.auto.traits import Traits

POLICY, PLAIN = Policy(), Traits(constraints=10)
LONG = Forecast(total=100, left=90)


def shares(traits=PLAIN, seconds=10, seconds_left=math.inf, **state):
    return POLICY.shares(traits, RunState(seconds, seconds_left, **state))


@pytest.mark.parametrize(
    ("state", "share"),
    [
        ({}, 0.3),
        ({"proof_has_begun": True}, 0.97),
        ({"forecast": LONG, "spent_on_solutions": 14}, 0.15),
        ({"forecast": LONG, "spent_on_solutions": 16}, 0.97),
        ({"forecast": LONG, "spent_on_solutions": 16, "seconds_left": 46}, 0.97),
        ({"forecast": LONG, "spent_on_solutions": 16, "seconds_left": 44}, 0.05),
    ],
)
def test_the_proof_gets_its_share_and_solutions_the_rest(state, share):
    given = shares(**state)
    assert given["proof"] == share
    assert given.keys() == {"proof", "scouting", "swaps"}
    assert sum(given.values()) == pytest.approx(1)


def test_engines_that_are_slow_to_start_wait():
    sparse = Traits(50, is_sparse=True)
    assert shares(sparse, 0.01).keys() == {"scouting", "proof"}
    assert shares(sparse, 0.1).keys() == {"scouting", "proof", "swaps"}
    assert shares(sparse, 1).keys() == {"scouting", "proof", "swaps", "highs"}


def test_swaps_overtake_scouting_with_many_constraints():
    few, many = shares(Traits(15)), shares(Traits(16))
    assert few["swaps"] < few["scouting"] and many["swaps"] > many["scouting"]


def test_highs_helps_until_there_is_a_solution_and_with_rules_only_if_they_overlap():
    groups = Traits(210, has_rules=True)
    assert shares(groups).keys() == {"scouting", "proof", "swaps"}
    assert "highs" in shares(groups, lacks_solution=True)
    assert "highs" in shares(Traits(210, has_rules=True, rules_overlap=True))


def test_one_constraint_goes_to_the_lists_of_states_and_not_to_highs():
    given = shares(Traits(1, knapsack_constraints=1, has_ties=True))
    assert "highs" not in given
    assert given["states_outward"] + given["states_by_weight"] > sum(given.values()) / 2


def test_a_wait_of_hours_is_out_of_reach_but_not_at_first_nor_with_many_workers():
    day = Forecast(86400, 86400)
    assert POLICY.is_out_of_reach(RunState(4, math.inf, forecast=day), workers=2)
    assert not POLICY.is_out_of_reach(RunState(1, math.inf, forecast=day), workers=2)
    assert not POLICY.is_out_of_reach(RunState(4, math.inf, forecast=day), workers=64)


def test_a_trend_recovers_the_law_that_the_passes_follow():
    def work(floor):
        return 1e5 * math.exp((1000 - floor) ** 0.7 / 5)

    trend = trend_of([FinishedPass(floor, round(work(floor))) for floor in (990, 980, 960)], 1000.0)
    assert trend.work_at(900) == pytest.approx(work(900), rel=1e-3)
    assert work(1000 - trend.depth_for(6)) == pytest.approx(6 * work(960), rel=1e-3)


def test_where_overhead_hides_the_growth_of_the_work_the_nodes_tell_it():
    easy = trend_of([FinishedPass(990, 30_000, 20), FinishedPass(980, 40_000, 25)], 1000.0)
    hard = trend_of([FinishedPass(990, 30_000, 20), FinishedPass(980, 40_000, 500)], 1000.0)
    assert easy.work_at(900) < 1e6 < 1e12 < hard.work_at(900)


def test_small_passes_foretell_nothing():
    assert trend_of([], 1000.0) is None
    assert trend_of([FinishedPass(990, 100), FinishedPass(980, 900)], 1000.0) is None
