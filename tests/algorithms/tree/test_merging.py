from dataclasses import replace

import numpy as np
import pytest

from mkpdist.algorithms.tree import merging, subtree
from mkpdist.algorithms.tree.merging import plan_merge
from mkpdist.algorithms.tree.subtree import Strategy, explore, whole
from mkpdist.kernels.tree.exact import FREE
from tests.kernels.tree.problems import signed_problem, solutions_of
from tests.oracles import FAMILIES, awkward_instance


@pytest.mark.parametrize("family", FAMILIES)
def test_any_division_and_any_grid_find_the_best_of_a_hyperplane(family, monkeypatch):
    merges = 0
    for seed in range(24):
        c, A, b = signed_problem(family, seed)
        x, values = solutions_of(c, A, b) if len(b) <= merging.MOST_ROWS else ([], [])
        if not len(x):
            continue
        rng = np.random.default_rng(seed)
        member = x[rng.integers(len(x))]
        fixings, k = np.where(rng.random(len(c)) < 0.15, member, FREE).astype(np.int8), int(member.sum())
        best = int(values[((x == fixings) | (fixings == FREE)).all(axis=1) & (x.sum(axis=1) == k)].max())
        for cutoff in (best, best - 1, int(c @ member) - 1):
            plan = plan_merge(c, A, b, fixings, k, cutoff)
            if plan is None:
                assert cutoff == best
                continue
            monkeypatch.setattr(merging, "_MIDDLE", int(rng.choice([0, 2, 8])))
            grid = plan.grid._replace(shifts=plan.grid.shifts + rng.integers(0, 3, len(plan.grid.shifts)))
            merged = replace(plan, filed=min(len(plan.items), seed % 7), grid=grid, steps=1e9).carry_out()
            merges += 1
            assert merged.is_complete
            if cutoff == best:
                assert merged.x is None
            else:
                assert (c @ merged.x, merged.x.sum()) == (best, k) and (A @ merged.x <= b).all()
    assert merges >= 10


def test_a_merge_that_overruns_says_so():
    instance = awkward_instance("correlated", 0, 40, 4)
    plan = plan_merge(instance.c, instance.A, instance.b, whole(40).fixings, 12, 0)
    assert not replace(plan, filed=4, steps=1).carry_out().is_complete


@pytest.mark.parametrize("family", ["correlated", "duplicates", "subset_sum"])
def test_the_search_gives_the_same_with_merges_as_without(family, monkeypatch):
    carry_out, plans = merging.Plan.carry_out, []
    monkeypatch.setattr(merging.Plan, "carry_out", lambda plan: plans.append(plan) or carry_out(plan))
    monkeypatch.setattr(subtree, "_SECONDS_BEFORE_MERGE_OF_FEW", 1e-6)
    monkeypatch.setattr(subtree, "_SHARE_BEFORE_MERGE", 0)
    monkeypatch.setattr(subtree, "_SECONDS_IN_ONE_MERGE", 1e-3)  # so that nodes are split, too
    for seed in range(4):
        instance = awkward_instance(family, seed, 50 if family == "correlated" else 24, 2 + seed)
        found = []
        for most_rows in (0, merging.MOST_ROWS):
            monkeypatch.setattr(merging, "MOST_ROWS", most_rows)
            problem = instance.c, instance.A, instance.b
            found.append(explore(*problem, [whole(instance.n)], -1, Strategy(), 2**60, lambda: False))
        assert found[0].cutoff == found[1].cutoff == instance.c @ found[1].x
        assert instance.fits(found[1].x)
    assert plans
