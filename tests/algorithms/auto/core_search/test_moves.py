import itertools

import numpy as np
import pytest

import mkpdist
from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.core_search.episodes import CoreSearch
from mkpdist.algorithms.auto.core_search.moves import MoveSearch, SparseRows, independent_moves
from mkpdist.algorithms.auto.traits import traits_of
from mkpdist.relaxation.lp import relax
from tests.oracles import all_solutions, brute_force, side_constrained_instance
from tests.watching import new_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def reaches(value, run, search, episodes, seconds):
    """The run checks every solution that it is offered."""
    for _ in range(episodes):
        if run.value < value and search.submit(seconds) is not None:
            search.absorb(*run.next_result())
    return run.value == value


def test_any_set_of_the_moves_keeps_the_rules():
    lengths = set()
    for seed in range(100):
        instance, rng = side_constrained_instance(seed, n=9), np.random.default_rng(seed)
        A, b = instance.A[instance.resource_rows :], instance.b[instance.resource_rows :]
        for x in all_solutions(instance)[0][:2] == 1:
            moves = independent_moves(SparseRows(A, b), x, rng.permutation(9), rng.random(9))
            lengths.update(map(len, moves))
            for made in itertools.product([False, True], repeat=len(moves)):
                flipped = np.isin(range(9), [item for move in itertools.compress(moves, made) for item in move])
                assert (A @ (x ^ flipped) <= b).all()
    assert lengths >= {1, 2, 3}


@pytest.mark.parametrize("kind", [CoreSearch, MoveSearch])
def test_both_searches_bear_any_side_constraints_and_mostly_find_the_optimum(kind):
    found = []
    for seed in range(40):
        instance = side_constrained_instance(seed, n=11)
        run, root, optimum = new_run(instance), relax(instance.c, instance.A, instance.b), brute_force(instance)
        if root and optimum is None:
            assert not reaches(2**62, run, kind(run, root), 3, 1e-4)
        elif root:
            found.append(reaches(optimum, run, kind(run, root), 20, 1e-4))
    assert sum(found) > 0.85 * len(found) > 20


def test_moves_find_a_first_solution_and_mostly_the_optimum_of_multiple_choice_problems():
    found = 0
    for seed in range(4):
        instance = mkpdist.load_instance(f"gen:choice:n120:m5:g20:t0.5:s{seed}")
        run, optimum = new_run(instance), mkpdist.solve(instance).value
        found += reaches(optimum, run, MoveSearch(run, relax(instance.c, instance.A, instance.b)), 40, 0.001)
        assert run.value > 0.99 * optimum
    assert found >= 3


def test_groups_are_told_from_rules_that_overlap():
    def traits(**rules):
        instance = mkpdist.Instance(np.arange(1, 41), [np.arange(40) % 7 + 1] * 3, [60] * 3, **rules)
        found = traits_of(instance, greedy.start(instance, new_run(instance)), 0)
        return found.has_rules, found.rules_overlap, found.is_sparse

    groups = np.arange(40).reshape(10, 4).tolist()
    assert traits(exactly_one=groups[:3]) == (False, False, False)
    assert traits(exactly_one=groups) == (True, False, False)
    assert traits(exactly_one=groups, requires=[(0, 39)]) == (True, True, False)
