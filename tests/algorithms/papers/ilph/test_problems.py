import numpy as np
import pytest

from mkpdist.algorithms.papers.ilph.problems import ReducedProblem, merged, undominated


def problem(text, number=1):
    """In the paper's notation, where * is a fractional item."""
    symbols = np.array(list(text))
    return ReducedProblem.of(symbols == "*", symbols == "1", number)


def vectors(problem, n):
    return {x for x in range(2**n) if x & ~problem.free == problem.ones}


def test_the_papers_examples_of_dominance():
    assert problem("1100**").dominates(problem("11001*"))
    assert not problem("11001*").dominates(problem("1100**"))
    assert not problem("1110**").dominates(problem("0001**"))
    assert not problem("0001**").dominates(problem("1110**"))


def test_the_list_drops_earlier_and_later_dominated_points():
    series = [problem(text, k) for k, text in enumerate(["11001*", "0001**", "1100**", "110000"], 1)]
    assert [(kept.number, kept.dominated) for kept in undominated(series)] == [(2, ()), (3, (1, 4))]


def test_merging_frees_the_fractional_items_of_the_midpoint():
    pair = [problem("110*0*", 1), problem("10**00", 2)]
    (both,) = merged(pair, 4)
    assert (both.free, both.ones, both.merged) == (problem("1***0*").free, problem("1***0*").ones, (1,))
    assert merged(pair, 3) == pair


@pytest.mark.parametrize("limit", [0, 3, 4, 5])
def test_every_iteration_lies_inside_the_one_problem_that_stands_for_it(limit):
    rng = np.random.default_rng(limit)
    for _ in range(20):
        series = [problem(rng.choice(list("01*"), 6), k) for k in range(25)]
        kept = undominated(merged(undominated(series), limit))
        members = [(k, each) for each in kept for k in (each.number, *each.dominated, *each.merged)]
        assert sorted(k for k, _ in members) == list(range(25))
        assert all(vectors(series[k], 6) <= vectors(each, 6) for k, each in members)
        assert all(each.size <= limit for each in kept if each.merged)
