from itertools import product

import numpy as np
import pytest
from scipy.optimize import milp

from mkpdist.relaxation.cut_lp import EMPTY, CutLp
from mkpdist.relaxation.cut_mip import solve_mixed
from tests.oracles import FAMILIES, all_solutions, awkward_instance


def never():
    return False


def outside(x, point):
    """Which of the 0/1 rows differ from the point in one of its integral entries."""
    return (x != point.x)[:, ~point.fractional].any(axis=1)


def cut(point):
    return np.append((point.x == 1) * 1.0 - (point.x == 0), (point.x == 1).sum() - 1)


def optimum_with(instance, cuts, binary=False):
    """The same relaxation, built afresh with dense rows."""
    rows = np.vstack([np.column_stack([instance.A, instance.b]), *cuts])
    constraints = (rows[:, :-1], -np.inf, rows[:, -1])
    return -milp(
        -instance.c, constraints=constraints, bounds=(0, 1), integrality=binary, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("family", FAMILIES)
def test_each_bound_covers_what_the_cuts_leave_until_nothing_is_left(family):
    for seed, binary in product(range(10), (0, 2)):
        instance = awkward_instance(family, seed, n=1 + seed % 5)
        x, values = all_solutions(instance)
        lp, left = CutLp(instance, never), np.ones(len(x), bool)
        while (point := solve_mixed(lp, binary)) is not EMPTY:
            assert (values[left] <= point.bound).all()
            left &= outside(x, point)
            lp.cut_off(point)
        assert not left.any()


@pytest.mark.parametrize("family", FAMILIES)
def test_bounds_hold_when_highs_is_sloppy(family):
    for seed in range(4):
        instance = awkward_instance(family, seed, n=9)
        x, values = all_solutions(instance)
        lp, left = CutLp(instance, never), np.ones(len(x), bool)
        lp._model.setOptionValue("dual_feasibility_tolerance", 1e5)
        lp._model.setOptionValue("primal_feasibility_tolerance", 0.2)
        for _ in range(8):
            point = lp.solve()
            assert (values[left] <= point.bound).all()
            if point is EMPTY:
                break
            left &= outside(x, point)
            lp.cut_off(point)


@pytest.mark.parametrize("p", [None, 1, 2, 4])
def test_the_lp_has_the_newest_cuts_and_the_sum_of_the_others(p):
    instance = awkward_instance("correlated", 0, n=30, m=4)
    lp, cuts = CutLp(instance, never, max_cuts=p), []
    for k in range(12):
        rows = cuts if p is None or k <= p else [sum(cuts[: k - p + 1]), *cuts[k - p + 1 :]]
        point = lp.solve()
        assert point.bound == pytest.approx(optimum_with(instance, rows), abs=1e-5)
        cuts.append(cut(point))
        lp.cut_off(point)


def test_the_mixed_relaxation_equals_the_mip_on_the_fractional_items():
    instance = awkward_instance("correlated", 2, n=30, m=4)
    lp, cuts = CutLp(instance, never), []
    for _ in range(4):
        plain = lp.solve()
        mixed = solve_mixed(lp, instance.n)
        assert mixed.bound == pytest.approx(optimum_with(instance, cuts, plain.fractional), abs=1e-4)
        assert mixed.bound < plain.bound
        assert not (mixed.fractional & plain.fractional).any()
        cuts.append(cut(mixed))
        lp.cut_off(mixed)


def test_a_stopped_lp_gives_no_point():
    assert CutLp(awkward_instance("plain", 0, n=10, m=3), lambda: True).solve() is None
