"""Items that may be taken more than once, against the same problem with an item for each copy."""

import math

import numpy as np
import pytest

from mkpdist import InputError, Instance, solve
from mkpdist.formats.json_format import from_json, to_json
from tests.oracles import selections


def random_problem(seed, unit):
    rng = np.random.default_rng([seed, unit])
    n, m = int(rng.integers(1, 4)), int(rng.integers(1, 3))
    ranges = [(0, 0), (0, 1), (0, 2), (0, 4), (0, 5), (1, 3), (2, 2), (-2, 2), (-3, -1)]
    quantity = [ranges[k] for k in rng.integers(len(ranges), size=n)]
    hidden = np.array([rng.integers(least, most + 1) for least, most in quantity])
    weights = rng.integers(rng.choice([0, -9]), 10, (m, n))
    used = weights @ hidden + rng.choice([0, 0, 3, -2], m)
    problem = {
        "profits": rng.integers(-3, 10, n) / unit,
        "weights": weights / unit,
        "capacities": used / unit,
        "minimums": [(limit - 6) / unit if rng.random() < 0.3 else None for limit in used],
        "sense": rng.choice(["max", "min"]).item(),
        "count": (None, 3) if rng.random() < 0.2 else None,
    }
    items = [item for item, (least, _) in enumerate(quantity) if least >= 0]
    logical = [{"at_most_one": [items]}, {"exactly_one": [items]}, {"include": items[:1]}, {"exclude": items[:1]}]
    return problem, quantity, {} if seed % 2 else logical[rng.integers(4)]


def all_quantities(problem, quantity, logical):
    """The value of each solution, by its quantities."""
    copies = [
        (item, sign)
        for item, ends in enumerate(quantity)
        for sign, end in zip((-1, 1), ends, strict=True)
        for _ in range(sign * end)
    ]
    items, signs = np.array(copies or [(0, 0)]).T
    numbers = {key: problem[key][..., items] * signs for key in ("profits", "weights")}
    found = {}
    for value, chosen in selections(Instance(**problem | numbers | {"count": None})):
        x = np.bincount(items[chosen], signs[chosen], len(quantity)).astype(int)
        taken = {kind: np.count_nonzero(x[np.ravel(named).astype(int)]) for kind, named in logical.items()}
        holds = [least <= copies <= most for copies, (least, most) in zip(x, quantity, strict=True)]
        holds += [taken.get("at_most_one", 0) <= 1, taken.get("exactly_one", 1) == 1, not taken.get("exclude")]
        holds += [taken.get("include", 0) == len(logical.get("include", ())), not problem["count"] or x.sum() <= 3]
        if all(holds):
            found[tuple(x)] = value
    return found


@pytest.mark.parametrize("unit", [1, 10, 7])
def test_a_ranking_holds_each_solution_once(unit):
    for seed in range(40):
        problem, quantity, logical = random_problem(seed, unit)
        instance, expected = (
            Instance(**problem, **logical, quantity=quantity),
            all_quantities(problem, quantity, logical),
        )
        result = solve(instance, solutions=12, workers=1)
        assert result.flaw(instance) is None
        assert result.status == ("optimal" if expected else "infeasible")
        assert [it.value for it in result.solutions] == pytest.approx(list(expected.values())[:12], abs=1e-9)
        for solution in result.solutions:
            x = tuple(solution.quantities.get(item, 0) for item in range(len(quantity)))
            assert expected.pop(x) == pytest.approx(solution.value, abs=1e-9)
            assert instance.usage(solution.items) == pytest.approx(problem["weights"] @ x, abs=1e-9)
        assert from_json(to_json(instance)).digest == instance.digest


def test_every_quantity_has_one_standard_form():
    for most in range(2, 40):
        instance = Instance([1], quantity=most)
        standard = instance.pieces.standard_rows()
        for wanted in range(most + 1):
            columns = instance.columns_of({0: wanted})
            assert instance.value_of(columns) == wanted
            assert (standard.loads(columns) <= 0).all()


def test_a_model_without_quantities_keeps_its_digest():
    numbers = [3, 4, 5], [1, 2, 3], 4
    assert Instance(*numbers, quantity=1).digest == Instance(*numbers).digest
    assert Instance(*numbers, quantity=[0, 1, (1, 1)]).digest == Instance(*numbers, exclude=[0], include=[2]).digest
    assert len({Instance(*numbers, quantity=most).digest for most in (1, 2, 3, math.inf)}) == 4


def test_decimals_stay_exact():
    assert solve(Instance([1], [0.1], 0.7, quantity=9), workers=1).items == {0: 7}


def test_bounds_follow_from_the_rows():
    chain = Instance([1, 1, -1], [[1, -1, 0], [0, 3, 0], [0, -1, -1]], [2, 30, 0], quantity=[None, None, (None, 0)])
    assert solve(chain, workers=1).items == {0: 12, 1: 10, 2: -10}
    assert not chain.fits({0: 13, 1: 10})
    with pytest.raises(InputError, match="'b' has no upper bound"):
        Instance([1, 1], [1, -1], 5, quantity=[3, None], item_names=["a", "b"])


@pytest.mark.parametrize(
    ("keywords", "conflict"),
    [
        ({"quantity": [(3, 9), 9]}, ["cash at most 10", "at least 3 of a"]),
        ({"quantity": math.inf, "count": (6, None)}, ["cash at most 10", "at least 6 items"]),
    ],
)
def test_a_conflict_names_all_that_it_rests_on(keywords, conflict):
    instance = Instance([1, 1], [4, 2], 10, item_names=["a", "b"], resource_names=["cash"], **keywords)
    assert [it.text for it in solve(instance, workers=1).conflict] == conflict


@pytest.mark.parametrize(
    ("quantity", "message"),
    [
        (2.5, "quantity must be the most copies"),
        ([1, math.nan], r"quantity\[1\]"),
        ([1, "2"], r"quantity\[1\]"),
        ([1, -1], "allows nothing"),
        ([1, 2, 3], "hold 2 entries"),
        (2**52, "times the quantities"),
    ],
)
def test_a_bad_quantity_is_named(quantity, message):
    with pytest.raises(InputError, match=message):
        Instance([5, 5], [1, -1], 5, quantity=quantity)
