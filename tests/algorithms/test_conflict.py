import math

import numpy as np
import pytest

from mkpdist import Instance, solve
from mkpdist.algorithms import conflict
from tests.oracles import selections, side_constrained_instance


def holds(instance, constraint, x):
    """Which of the 0/1 vectors keep one constraint, for whole numbers."""
    kind, index, rules = constraint.kind, constraint.position, instance.logical
    return {
        "capacity": lambda: x @ instance.weights[index] <= instance.capacities[index],
        "minimum": lambda: x @ instance.weights[index] >= instance.minimums[index],
        "count": lambda: x.sum(axis=1) <= rules.count[1] if index else x.sum(axis=1) >= rules.count[0],
        "at_most_one": lambda: x[:, list(rules.at_most_one[index])].sum(axis=1) <= 1,
        "exactly_one": lambda: x[:, list(rules.exactly_one[index])].sum(axis=1) == 1,
        "requires": lambda: x[:, rules.requires[index][0]] <= x[:, rules.requires[index][1]],
        "include": lambda: x[:, index] == 1,
        "exclude": lambda: x[:, index] == 0,
    }[kind]()


def test_a_conflict_cannot_hold_and_needs_each_of_its_constraints():
    instances = [side_constrained_instance(seed, n=7) for seed in range(250)]
    x = (np.arange(2**7)[:, None] >> np.arange(7)) & 1
    sizes = set()
    for instance in (it for it in instances if not selections(it)):
        result = solve(instance, workers=1)
        kept = np.array([holds(instance, constraint, x) for constraint in result.conflict])
        assert result.conflict_is_minimal and not kept.all(axis=0).any()
        assert all(np.delete(kept, dropped, axis=0).all(axis=0).any() for dropped in range(len(kept)))
        sizes.add(len(kept))
    assert sizes >= {1, 2, 3}


PLAN = Instance(
    [5, 4, 3, 2],
    [[40, 25, 30, 5], [3, 4, 2, 1]],
    [60, None],
    minimums=[None, 2],
    requires=[("Lab", "Roof"), ("Dock", "Kiln")],
    include=["Lab"],
    count=(1, 3),
    item_names=["Lab", "Roof", "Kiln", "Dock"],
    resource_names=["budget", "jobs"],
)


def test_a_conflict_is_told_in_the_users_words():
    assert [it.text for it in solve(PLAN).conflict] == ["budget at most 60", "Lab requires Roof", "include Lab"]


def test_without_time_the_conflict_is_large_but_true(monkeypatch):
    monkeypatch.setattr(conflict, "_SEARCH_SECONDS", -math.inf)
    result = solve(PLAN)
    assert (result.status, len(result.conflict), result.conflict_is_minimal) == ("infeasible", 7, False)


@pytest.mark.parametrize(("limit", "status"), [(0.9, "infeasible"), (0.91, "optimal")])
def test_a_conflict_in_the_last_digits_is_found(limit, status):
    result = solve(Instance([1, 1, 1], [[0.1 + 0.2] * 3, [1, 2, 3]], [limit, 9], count=3))
    assert result.status == status
    assert [it.text for it in result.conflict] == (
        ["resource 0 at most 0.9", "at least 3 items"] if status == "infeasible" else []
    )
