"""The loops skip most of their work by bounds and bit sets. Here they meet versions that skip nothing."""

from itertools import combinations

import numpy as np
import pytest

from mkpdist.algorithms.greedy import greedy
from mkpdist.algorithms.papers.dp_tabu.search_space import Remainder, build_list
from mkpdist.kernels.dp_tabu.complement import begin_complement, continue_complement, empty_complement
from mkpdist.kernels.dp_tabu.first_fit import empty_query
from mkpdist.kernels.dp_tabu.moves import complete
from mkpdist.kernels.dp_tabu.search import INTENSIFYING, TabuSettings, continue_search, new_search
from mkpdist.relaxation.lp import relax
from tests.oracles import FAMILIES, all_vectors, awkward_instance

FOR_EVER = 2**62
ONLY_MOVES = TabuSettings(0, 3, True, 0.7, False, 5, 1000, False, 0)
ALL_MECHANISMS = ONLY_MOVES._replace(iterations=300, intensification=True, diversification=True, random_flips=4)


def prepared(family, seed, n, m):
    instance = awkward_instance(family, seed, n=n, m=m)
    problem, relaxation = Remainder.whole(instance), relax(instance.c, instance.A, instance.b)
    return problem, problem.priced(relaxation.duals), greedy(instance, relaxation)


def completion_by_enumeration(problem, size):
    """The function that gives (10), or -inf, for a room."""
    selections = all_vectors(size)
    values, weights = selections @ problem.c[:size], selections @ problem.A[:, :size].T
    return lambda room: np.where((weights <= room).all(axis=1), values, -np.inf).max()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("m", [1, 4, 17])
def test_complete_finds_the_best_state_that_fits(family, m):
    problem, rng, query = prepared(family, m, 24, m)[0], np.random.default_rng(m), empty_query(m)
    states, best_in = build_list(problem, 11), completion_by_enumeration(problem, 11)
    for _ in range(30):
        query.room[:] = np.clip(problem.A[:, :11] @ (rng.random(11) < 0.5) - rng.integers(0, 2, m), 0, problem.b)
        assert states.values[complete(states, query)] == best_in(query.room)


def plain_complement(problem, x, droppable, size, order):
    best = problem.c @ x
    for dropped in (subset for k in range(size + 1) for subset in combinations(droppable, k)):
        y = x.copy()
        y[list(dropped)] = False
        room = problem.b - problem.A @ y
        for j in order[~x[order]]:
            if (problem.A[:, j] <= room).all():
                y[j], room = True, room - problem.A[:, j]
        best = max(best, problem.c @ y)
    return best


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("size", "candidates"), [(0, 99), (1, 99), (2, 99), (3, 99), (2, 3)])
def test_the_complement_heuristic_skips_no_winner(family, size, candidates):
    for seed in range(4):
        problem, items, x = prepared(family, seed, 18, 3)
        rng, drop_order = np.random.default_rng(seed), np.argsort(items.reduced_costs)
        if seed >= 2:  # a poor solution, which holds items that the LP rejects
            x[:] = False
            for j in rng.permutation(18)[:14]:
                x[j] = (problem.A @ x + problem.A[:, j] <= problem.b).all()
        order, job, query = rng.permutation(18), empty_complement(18, 3, size), empty_query(3)
        job.x[:] = x
        begin_complement(items, job, drop_order, order, candidates)
        assert continue_complement(items, job, query, FOR_EVER)
        assert (problem.A @ job.best <= problem.b).all()
        assert problem.c @ job.best == plain_complement(problem, x, drop_order[x[drop_order]][:candidates], size, order)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("size", "aspiration"), [(0, True), (8, True), (8, False)])
def test_each_move_goes_to_the_best_neighbour_that_is_not_tabu(family, size, aspiration):
    problem, items, x = prepared(family, size, 26, 3)
    c, A, b, rng = problem.c, problem.A, problem.b, np.random.default_rng(0)
    states, best_in = build_list(problem, size), completion_by_enumeration(problem, size)
    search, rules = new_search(items, x, 3, 2, diversify_first=False), ONLY_MOVES._replace(aspiration=aspiration)

    def value(outer):
        return c[size:] @ outer + best_in(b - A[:, size:] @ outer)

    outer, flipped = x[size:], []
    best, frequency = value(outer), np.zeros(26)
    for moves in range(1, 40):
        values = np.array([value(neighbour) for neighbour in outer ^ np.eye(len(outer), dtype=bool)])
        for j in flipped[-rules.tenure :]:
            if j is not None and not (aspiration and values[j] > best):
                values[j] = -np.inf
        flipped.append(values.argmax() if values.max() >= 0 else None)
        outer = outer ^ (np.arange(len(outer)) == flipped[-1])
        best = max(best, value(outer))

        assert continue_search(items, states, rules._replace(iterations=moves), search, rng, FOR_EVER)
        frequency += search.walk.x
        assert (search.walk.x[size:] == outer).all()
        assert (A @ search.walk.x <= b).all()
        assert (c @ search.walk.x, c @ search.best) == (value(outer), best)
    assert (search.frequency == frequency).all()


def test_pauses_change_nothing_and_the_elite_are_distinct_solutions():
    problem, items, x = prepared("correlated", 0, 60, 4)
    states, ends = build_list(problem, 7), []
    for work in (FOR_EVER, 300):
        search, rng = new_search(items, x, 4, 2, diversify_first=False), np.random.default_rng(1)
        while not continue_search(items, states, ALL_MECHANISMS, search, rng, search.query.work[0] + work):
            pass
        ends.append((search.frequency.tolist(), search.elite.solutions.tolist(), search.counters.tolist()))
    assert ends[0] == ends[1]

    solutions, values, _ = search.elite
    assert len(np.unique(solutions, axis=0)) == 4
    assert (solutions @ problem.A.T <= problem.b).all()
    assert (solutions @ problem.c == values).all()
    assert values.max() == problem.c @ search.best > problem.c @ x


def test_without_improvement_it_intensifies_at_intervals_and_diversifies_after_k_of_them():
    problem, items, x = prepared("correlated", 0, 30, 3)
    search = new_search(items, x, 4, 2, diversify_first=False)
    search.counters["best_value"] = problem.c.sum()
    continue_search(items, build_list(problem, 5), ALL_MECHANISMS, search, np.random.default_rng(0), FOR_EVER)
    assert search.counters[["intensifications", "diversifications"]].tolist() == [(300 // 5, 300 // 5 // 4)]


@pytest.mark.parametrize("delta", [0.0, 0.6, 1.0])
def test_intensification_orders_items_by_efficiency_and_frequency(delta):
    problem, items, x = prepared("correlated", 0, 40, 3)
    states, rules = build_list(problem, 5), ALL_MECHANISMS._replace(delta=delta, intensify_after=30)
    search, rng = new_search(items, x, 4, 2, diversify_first=True), np.random.default_rng(0)
    while search.counters["stage"][0] != INTENSIFYING:
        continue_search(items, states, rules, search, rng, search.query.work[0] + 1)
    ratios = problem.c / (items.multipliers @ problem.A)
    keys = delta * ratios + (1 - delta) * search.frequency / search.walk.position["moves"]
    outside = ~search.complement.x
    assert keys[search.complement.zeros[: outside.sum()]] == pytest.approx(np.sort(keys[outside])[::-1])


def test_diversification_adds_the_least_frequent_items_first():
    problem, items, x = prepared("correlated", 0, 30, 3)
    search, rng = new_search(items, x, 4, 2, diversify_first=True), np.random.default_rng(0)
    search.frequency[:] = rng.permutation(30)
    continue_search(items, build_list(problem, 0), ONLY_MOVES, search, rng, FOR_EVER)
    expected = np.zeros(30, bool)
    for j in np.argsort(search.frequency):
        expected[j] = (problem.A @ expected + problem.A[:, j] <= problem.b).all()
    assert (search.walk.x == expected).all()
