"""Section 4 of Wilbaut, Hanafi, Freville and Balev (2006), step by step. Items count from 1, as they do there."""

import numpy as np
import pytest

import mkpdist
from mkpdist.algorithms.papers.dp_tabu.method import complement_heuristic, dynamic_programming, lp_based_heuristic
from mkpdist.algorithms.papers.dp_tabu.params import DpTabuParams
from mkpdist.algorithms.papers.dp_tabu.phase_log import PhaseLog
from mkpdist.algorithms.papers.dp_tabu.search_space import Remainder, build_list, completed
from mkpdist.algorithms.papers.dp_tabu.tabu import TabuPhase
from mkpdist.relaxation.probing import flip_bounds
from tests.watching import new_run

EXAMPLE = mkpdist.Instance(
    [20, 18, 15, 14, 12, 9, 7, 5, 3, 2],
    [[15, 16, 12, 12, 10, 10, 8, 5, 4, 3], [22, 21, 16, 14, 15, 7, 5, 2, 4, 4], [18, 20, 15, 10, 9, 8, 2, 6, 2, 5]],
    [45, 50, 40],
)
WHOLE = Remainder.whole(EXAMPLE)
PARAMS = DpTabuParams(max_list_items=4, iterations=4, intensification=False)
LP_START, IMPROVED, OPTIMUM = {4, 5, 6, 7, 8}, {3, 5, 6, 7, 8}, {1, 4, 6, 7}
FIRST_BOUNDS = {3: 51.60, 4: 51.60, 1: 51.60, 6: 51.50, 5: 51.36, 8: 51.11, 9: 50.82, 7: 49.12, 10: 49.06, 2: 48.65}
SECOND_BOUNDS = {8: 51.60, 6: 51.50, 5: 50.96, 9: 50.82, 3: 50.82, 1: 50.80, 4: 50.31, 7: 49.12, 10: 49.06}


@pytest.fixture
def run():
    return new_run(EXAMPLE)


def mask(items, problem=WHOLE):
    return np.isin(problem.free + 1, list(items))


def numbers(items):
    return set((items + 1).tolist())


def in_order(items):
    return WHOLE.keep(np.array(list(items)) - 1, mask([]))


def test_the_lp_based_heuristic_gives_47(run):
    relaxation = WHOLE.relaxation(run)
    assert relaxation.bound == pytest.approx(51.60, abs=0.005)
    assert relaxation.x == pytest.approx([0.90, 0, 0, 1, 0.58, 0.07, 1, 1, 0, 0], abs=0.01)
    lp_based_heuristic(WHOLE, relaxation, 1000, run)
    assert (run.value, numbers(run.items)) == (47, LP_START)


@pytest.mark.parametrize(("size", "expected"), [(1, IMPROVED), (2, OPTIMUM)])
def test_the_complement_heuristic_gives_48_by_dropping_one_item_and_50_by_dropping_two(run, size, expected):
    items = WHOLE.priced(WHOLE.relaxation(run).duals)
    assert numbers(np.flatnonzero(complement_heuristic(items, mask(LP_START), size, run))) == expected


@pytest.mark.parametrize(("solution", "table"), [(IMPROVED, FIRST_BOUNDS), (OPTIMUM, SECOND_BOUNDS)])
def test_both_tables_of_bounds(solution, table):
    problem = in_order(table)
    u = flip_bounds(problem.c, problem.A, problem.b, mask(solution, problem), np.arange(len(table)))
    assert u == pytest.approx(list(table.values()), abs=0.01)


def test_the_list_after_each_item():
    new_states = [
        [(15, 33, 34, 25)],
        [(14, 33, 36, 30), (29, 21, 20, 15)],
        [(20, 30, 28, 22), (34, 18, 14, 12), (35, 18, 12, 7)],
        [(9, 35, 43, 32), (23, 23, 29, 22), (24, 23, 27, 17), (29, 20, 21, 14), (38, 11, 13, 7), (43, 8, 7, 4)],
    ]
    expected = [(0, 45, 50, 40)]
    for k, new in enumerate(new_states, 1):
        expected += new
        states = build_list(in_order(FIRST_BOUNDS), k)
        found = np.column_stack([states.values, EXAMPLE.b - states.fit_index.weights])
        assert sorted(map(tuple, found.tolist())) == sorted(expected)
    assert len(expected) == 13


@pytest.mark.parametrize(
    ("outside", "inside", "value"),
    [({5, 7, 8}, {3, 6}, 48), ({7, 8}, {1, 4}, 46)],  # l_4, and the example of Complete, where the paper has 41
)
def test_completion(outside, inside, value):
    problem = in_order(FIRST_BOUNDS)
    x = completed(problem, build_list(problem, 4), mask(outside, problem))
    assert (numbers(problem.free[x]), problem.c @ x) == (outside | inside, value)


def test_reduction_then_tabu_search_then_the_proof(run):
    tabu = TabuPhase(PARAMS, run, PhaseLog(run))
    run.offer(mask(IMPROVED))
    space = dynamic_programming(WHOLE, PARAMS, run)
    assert numbers(space.problem.free[:4]) == {3, 4, 1, 6}
    assert numbers(space.problem.free[4:]) == {5, 7, 8, 9, 10}
    assert (run.value, run.proved, space.problem.taken.size) == (48, False, 0)

    assert tabu.search(space)
    assert (run.value, numbers(run.items), run.proved) == (50, OPTIMUM, False)

    space = dynamic_programming(space.problem, PARAMS, run)
    assert numbers(space.problem.free[:4]) == {8, 6, 5, 9}
    assert (run.value, run.proved) == (50, True)


def test_the_whole_method_reports_these_phases():
    result = mkpdist.solve(EXAMPLE, "dp_tabu", workers=1, max_list_items=4, complement_size=1)
    phases = [(phase["phase"], phase["value"], round(phase["fixed"], 9)) for phase in result.stats["phases"]]
    assert phases == [("lp_start", 47, 0), ("complement", 48, 0), ("dp", 48, 0.1), ("tabu", 50, 0.1), ("dp", 50, 1)]
    columns = {"list_items": 4, "initial_value": 48, "dp_value": 48, "dp_fixed": 0.1, "tabu_value": 50, "fixed": 1}
    assert {key: result.stats[key] for key in columns} == pytest.approx(columns)
    assert (result.status, result.stats["rounds"]) == ("optimal", 1)


def test_pure_tabu_finds_the_optimum_without_proving_it():
    result = mkpdist.solve(EXAMPLE, "pure_tabu", workers=1, complement_size=1)
    assert (result.stats["initial_value"], result.value, result.upper_bound, result.status) == (48, 50, 51, "feasible")
