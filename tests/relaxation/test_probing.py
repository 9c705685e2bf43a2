import numpy as np
import pytest
from scipy.optimize import linprog

from mkpdist.relaxation.lp import relax
from mkpdist.relaxation.probing import flip_bounds, reduced_cost_bounds
from tests.oracles import FAMILIES, all_solutions, awkward_instance


@pytest.mark.parametrize("family", FAMILIES)
def test_no_bound_lies_below_a_solution_with_the_item_flipped(family):
    for seed in range(20):
        instance = awkward_instance(family, seed)
        c, A, b = instance.c, instance.A, instance.b
        solutions, values = all_solutions(instance)
        x = np.random.default_rng(seed).random(instance.n) < 0.5
        best = np.where(solutions != x, values[:, None], -np.inf).max(axis=0)
        assert (flip_bounds(c, A, b, x, np.arange(instance.n)) >= best).all()
        assert (reduced_cost_bounds(relax(c, A, b), x) >= best).all()


@pytest.mark.parametrize("family", ["correlated", "ties", "extreme_capacities"])
def test_bounds_are_the_lp_values(family):
    instance = awkward_instance(family, 2, n=25, m=5)
    x, items = np.arange(25) % 3 == 0, np.arange(25)[::-2]
    for j, bound in zip(items, flip_bounds(instance.c, instance.A, instance.b, x, items), strict=True):
        box = [(1 - x[j],) * 2 if item == j else (0, 1) for item in range(25)]
        lp = linprog(-instance.c, instance.A, instance.b, bounds=box)
        assert bound == (pytest.approx(-lp.fun) if lp.success else -np.inf)


def test_items_not_reached_in_time_have_no_bound():
    instance, answers = awkward_instance("plain", 0, n=10, m=2), iter([False, False, True])
    bounds = flip_bounds(instance.c, instance.A, instance.b, np.ones(10, bool), np.arange(5), answers.__next__)
    assert np.isfinite(bounds).tolist() == [True, True, False, False, False]
