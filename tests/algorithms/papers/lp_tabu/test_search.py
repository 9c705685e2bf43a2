"""One hyperplane's search, held against a plain reading of the paper's Algorithm 2."""

import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from mkpdist import Instance
from mkpdist.algorithms.papers.lp_tabu import LpTabuParams
from mkpdist.algorithms.papers.lp_tabu.search import begin, search_slice
from mkpdist.relaxation.lp import relax
from mkpdist.run.units import Task, execute
from tests.oracles import FAMILIES, awkward_instance

PLENTY = 10**12


def central_hyperplane(instance):
    k = int(relax(instance.c, instance.A, instance.b).x.sum())
    return k, relax(instance.c, instance.A, instance.b, k)


def go_on(instance, search, params, work=PLENTY, seed=0):
    task = Task(0, search_slice, (search, params, work), "hyperplane", f"k={search.k}", seed, 0.0, np.inf)
    return execute(instance, task, threading.Event()).result


def configuration(search):
    return frozenset([*search.taken.tolist(), *search.core[search.inside].tolist()])


def ranks_of_allowed_neighbours(instance, lp, radius, here, z_min, visited):
    """Sections 5.2 to 5.5: (violation, -profit) of each neighbour in the sphere, above z_min and not visited."""
    swaps = list(product(here, set(range(instance.n)) - here))
    x = np.zeros((len(swaps), instance.n), np.int64)
    x[:, list(here)] = 1
    for row, swap in enumerate(swaps):
        x[row, list(swap)] = 0, 1
    violations, profits = np.maximum(0, x @ instance.A.T - instance.b).sum(axis=1), x @ instance.c
    allowed = np.flatnonzero((np.abs(x - lp.x).sum(axis=1) <= radius + 1e-9) & (profits > z_min))
    ranks = {here ^ set(swaps[row]): (violations[row], -profits[row]) for row in allowed}
    return {neighbour: rank for neighbour, rank in ranks.items() if neighbour not in visited}


def check_every_move(instance, params, moves):
    k, lp = central_hyperplane(instance)
    search = begin(instance, params, k, lp)
    here = configuration(search)
    z_min, visited = instance.c[list(here)].sum() * instance.fits(sorted(here)), {here}
    for move in range(1, moves + 1):
        ranks = ranks_of_allowed_neighbours(instance, lp, search.radius, here, z_min, visited)
        search = go_on(instance, search, replace(params, iterations=move))
        if not ranks:
            assert search.outcome == "no_move"
            break
        here = configuration(search)
        assert ranks[here] == min(ranks.values())
        visited.add(here)
        if ranks[here][0] == 0:
            z_min, visited = -ranks[here][1], set()
            assert set(search.solution()) == here
    return search.count("moves")


@pytest.mark.parametrize("tabu", ["hash", "reverse_elimination"])
@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"near_billion"}))  # there the first point cannot move
def test_every_move_is_the_best_that_the_paper_allows(family, tabu):
    params = LpTabuParams(tabu=tabu, widen=False, radius_factor=1.5)
    assert sum(check_every_move(awkward_instance(family, seed, 14, 5), params, 40) for seed in range(4)) > 0


def test_moves_are_the_best_when_the_items_fill_several_blocks_of_lanes():
    large = awkward_instance("correlated", 0, 150, 20)
    instance = Instance(large.c, large.A, large.A.sum(axis=1) // 12)
    assert check_every_move(instance, LpTabuParams(widen=False, radius_factor=0.8), 40) == 40


@pytest.mark.parametrize("radius_factor", [0.8, 4], ids=["at the edge", "inside"])
@pytest.mark.parametrize("tightness", [0.08, 0.92], ids=["few chosen", "most chosen"])
def test_moves_are_the_best_whichever_side_the_scan_starts_from(tightness, radius_factor):
    large = awkward_instance("correlated", 0, 150, 19)
    instance = Instance(large.c, large.A, (large.A.sum(axis=1) * tightness).astype(int))
    assert check_every_move(instance, LpTabuParams(widen=False, radius_factor=radius_factor), 40) == 40


@pytest.mark.parametrize("family", ["correlated", "ties", "zeros", "billion_or_small"])
def test_hashing_and_reverse_elimination_make_the_same_moves(family):
    instance = awkward_instance(family, 2, 60, 9)
    by_hash, by_elimination = (
        go_on(instance, begin(instance, params, *central_hyperplane(instance)), params, work=PLENTY)
        for params in (LpTabuParams(iterations=1500, tabu=tabu) for tabu in ("hash", "reverse_elimination"))
    )
    assert by_hash.count("moves") == by_elimination.count("moves") > 100
    # The slots record the order of all swaps, and the hash their result.
    assert by_hash.inside.tolist() == by_elimination.inside.tolist()
    assert by_hash.outside.tolist() == by_elimination.outside.tolist()
    assert by_hash.count("moves_to_best") == by_elimination.count("moves_to_best")


@pytest.mark.parametrize("tabu", ["hash", "reverse_elimination"])
def test_slices_that_end_within_a_scan_change_no_move(tabu):
    instance, params = awkward_instance("correlated", 0, 40, 5), LpTabuParams(iterations=120, tabu=tabu)
    first = sliced = begin(instance, params, *central_hyperplane(instance))
    slices = 0
    while sliced.outcome == "open":
        sliced, slices = go_on(instance, sliced, params, work=300), slices + 1
    whole = go_on(instance, first, params)
    assert slices > 120
    assert (sliced.inside.tolist(), sliced.count("z_min")) == (whole.inside.tolist(), whole.count("z_min"))


def test_ties_are_broken_by_the_seed():
    instance, params = awkward_instance("duplicates", 0, 60, 5), LpTabuParams(iterations=5)
    first = begin(instance, params, *central_hyperplane(instance))
    assert len({configuration(go_on(instance, first, params, seed=seed)) for seed in range(6)}) > 1


def test_the_search_ends_half_a_running_list_after_its_best():
    instance, params = awkward_instance("correlated", 0, 60, 9), LpTabuParams(running_list=600)
    search = go_on(instance, begin(instance, params, *central_hyperplane(instance)), params)
    assert search.outcome == "list_full"
    assert search.count("moves") - search.count("moves_to_best") == 300


def test_the_radius_and_the_start_follow_from_the_lp_point():
    instance = awkward_instance("correlated", 0, 60, 9)
    k, lp = central_hyperplane(instance)
    u, q = np.sum(lp.x > 1 - 1e-9), np.sum((lp.x > 1e-9) & (lp.x < 1 - 1e-9))
    search = begin(instance, LpTabuParams(radius_factor=1.5), k, lp)
    assert search.radius == 1.5 * 2 * (u + q - k) > 0
    assert sorted(lp.x[search.inside]) == sorted(lp.x)[-k:]


def test_a_core_keeps_all_other_items_at_their_lp_values():
    instance, params = awkward_instance("correlated", 0, 120, 5), LpTabuParams(core=20, iterations=500)
    k, lp = central_hyperplane(instance)
    search = go_on(instance, begin(instance, params, k, lp), params)
    others = np.argsort(np.abs(lp.reduced_costs))[20:]
    assert len(search.solution()) == k
    assert np.isin(others, search.solution()).tolist() == (lp.x[others] > 0.5).tolist()
