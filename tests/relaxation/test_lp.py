import numpy as np
import pytest
from scipy.optimize import linprog

from mkpdist.relaxation.lp import implied_count, item_counts, relax
from tests.oracles import FAMILIES, all_solutions, awkward_instance


def highs_lp(c, A, b, k=None):
    equality = {} if k is None else {"A_eq": np.ones((1, len(c))), "b_eq": [k]}
    solved = linprog(-c, A_ub=A, b_ub=b, bounds=(0, 1), **equality)
    return -solved.fun if solved.success else None


@pytest.mark.parametrize("family", ["plain", "correlated", "subset_sum", "ties", "zeros", "duplicates"])
def test_value_and_vertex_match_highs(family):
    for seed in range(6):
        instance = awkward_instance(family, seed, n=80)
        c, A, b = instance.c, instance.A, instance.b
        for k in (None, 0, 25, 40, 80):
            ours, expected = relax(c, A, b, k), highs_lp(c, A, b, k)
            assert (ours is None) == (expected is None)
            if ours:
                assert ours.bound == pytest.approx(expected, abs=1e-4)
                assert c @ ours.x == pytest.approx(expected, abs=1e-4)
                assert (A @ ours.x <= b + 1e-5).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_bounds_and_reduced_costs_hold_for_every_solution(family):
    for seed in range(25):
        instance = awkward_instance(family, seed)
        x, values = all_solutions(instance)
        for k in [None, *np.unique(x.sum(axis=1))]:
            relaxation = relax(instance.c, instance.A, instance.b, k)
            on_plane = np.full(len(x), True) if k is None else x.sum(axis=1) == k
            against = x[on_plane] != (relaxation.reduced_costs > 0)
            dearest = (against * np.abs(relaxation.reduced_costs)).max(axis=1)
            assert (values[on_plane] <= relaxation.bound - dearest).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_item_counts_cover_every_better_solution(family):
    for seed in range(25):
        instance = awkward_instance(family, seed)
        x, values = all_solutions(instance)
        for floor in (int(values.max()) - 1, int(values.max() * 0.9)):
            counts = item_counts(instance.c, instance.A, instance.b, floor)
            assert set(x[values > floor].sum(axis=1)) <= set(counts)


def test_item_counts_are_those_of_the_two_lps():
    for seed in range(5):
        instance = awkward_instance("correlated", seed, n=100, m=5)
        c, A, b = instance.c, instance.A, instance.b
        floor, ones = int(highs_lp(c, A, b) * 0.98), np.ones(100)
        rows, limits = np.vstack([A, -c]), np.append(b, -floor - 1)
        low, high = np.ceil(-highs_lp(-ones, rows, limits)), np.floor(highs_lp(ones, rows, limits))
        assert item_counts(c, A, b, floor) == range(int(low), int(high) + 1)


def test_an_equalitys_dual_goes_to_the_side_that_binds():
    A, b = np.array([[1, 1, 1], [2, 3, 4], [-2, -3, -4]]), np.array([3, 4, -4])
    assert relax(np.array([4, 3, 1]), A, b).duals == pytest.approx([0, 1, 0])
    assert relax(np.array([-2, -6, -12]), A, b).duals == pytest.approx([0, 0, 2])


def test_groups_imply_the_count_only_if_they_cover_all_items_alike():
    def count(*groups):
        rows = np.array([np.isin(range(4), group) * sign for group in groups for sign in (1, -1)])
        return implied_count(rows, np.array([1, -1] * len(groups)))

    assert count([0, 1], [2, 3]) == count([0, 1], [2, 3], [0, 2], [1, 3]) == 2
    assert count([0, 1], [2]) is count([0, 1], [1, 2, 3]) is None
    assert implied_count(np.ones((2, 4), np.int64), np.array([0, 0])) is None
