import json

import numpy as np
import pytest

from mkpdist import InputError, Instance
from tests.oracles import all_solutions, selections, side_constrained_instance

NUMBERS = [5, 4, 3, 2], [[4, 3, 2, 1]], [6]
NAMES = ["Lab", "Roof", "Kiln", "Kiln"]


@pytest.mark.parametrize("numbers", ["whole", "decimal", "float"])
def test_the_integer_form_loses_no_solution_and_fits_tells_the_true_ones(numbers):
    for seed in range(60):
        instance = side_constrained_instance(seed, n=6, numbers=numbers)
        truth = {tuple(items): value for value, items in selections(instance)}
        relaxed = {tuple(np.flatnonzero(x).tolist()): value for x, value in zip(*all_solutions(instance), strict=True)}
        assert set(truth) == set(filter(instance.fits, relaxed))
        assert instance.rounded_rows or set(truth) == set(relaxed)
        sign = 1 if instance.sense == "max" else -1
        for items, value in truth.items():
            assert instance.value_of(items) == pytest.approx(value, abs=1e-9)
            assert 0 <= sign * (instance.bound_in_user_units(int(relaxed[items])) - value) <= instance.precision
            assert instance.attainable(value) <= relaxed[items]
            assert instance.usage(items) == pytest.approx(instance.weights[:, list(items)].sum(axis=1), abs=1e-9)


def test_its_own_keywords_state_the_same_problem_again():
    instances = [side_constrained_instance(seed, numbers="decimal") for seed in range(100)]
    for it in instances:
        keywords = {"exclude": []} | json.loads(json.dumps(it.side_constraints))
        assert Instance(it.profits, it.weights, it.capacities, **keywords).digest == it.digest
    assert len({it.digest for it in instances}) == len(instances)


def test_each_side_constraint_changes_the_digest_and_an_empty_one_does_not():
    plain = Instance(*NUMBERS)
    empty = Instance(*NUMBERS, minimums=[None], sense="max", at_most_one=[], include=(), count=(None, None))
    assert (empty.digest, empty.is_plain) == (plain.digest, True)
    keywords = {"minimums": [1], "sense": "min", "at_most_one": [[0, 1]], "exactly_one": [[0, 1]]}
    keywords |= {"requires": [(0, 1)], "include": [0], "exclude": [0], "count": 2}
    others = [Instance(*NUMBERS, **{key: value}) for key, value in keywords.items()]
    assert len({it.digest for it in [plain, *others]}) == len(others) + 1
    assert [it.is_pure for it in others] == [False, False, True, False, False, False, True, False]
    assert not any(it.is_plain for it in others)


def test_names_and_numbers_give_one_instance():
    named = Instance(*NUMBERS, item_names=NAMES, at_most_one=[{"Roof", "Lab"}], requires=[("Lab", 3)], include=["Roof"])
    numbered = Instance(*NUMBERS, at_most_one=np.array([[1, 0, 0]]), requires=[[0.0, 3]], include=range(1, 2))
    assert named.digest == numbered.digest


def test_a_minimum_that_always_holds_keeps_a_problem_pure():
    assert Instance(*NUMBERS, minimums=[0], count=(0, 3)).is_pure


def test_limits_far_out_of_reach_do_not_overflow():
    assert not Instance([1, 1], [1e-9, 2e-9], None, minimums=1e15).fits([0, 1])
    assert Instance([1, 1], [-1 / 3e9, 1 / 7e9], 1e15, minimums=-1e15).fits([1])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"sense": "minimum"}, "'max' or 'min'"),
        ({"minimums": [1, 2]}, "minimums must hold 1"),
        ({"minimums": [np.nan]}, r"minimums\[0\].*None stands for no limit"),
        ({"at_most_one": ["Lab", "Roof"]}, r"at_most_one\[0\] must be a list of items, not 'Lab'"),
        ({"exactly_one": [0, 1]}, r"exactly_one\[0\] must be a list"),
        ({"exactly_one": {"a": [0, 1]}}, "must be a list of groups"),
        ({"requires": ("Lab", "Roof")}, r"requires\[0\] must be a pair"),
        ({"requires": [(0, 1, 2)]}, "must be a pair"),
        ({"requires": [{0, 1}]}, "must be a pair"),
        ({"include": "Lab"}, "include must be a list"),
        ({"include": ["Rof"]}, "did you mean 'Roof'"),
        ({"include": ["Kiln"]}, "items 2 and 3 are both named"),
        ({"include": ["Lab"], "item_names": None}, "have no names"),
        ({"exclude": [4]}, "from 0 to 3; got 4"),
        ({"exclude": [-1]}, "got -1"),
        ({"exclude": [True, False, False, False]}, "name or number, found True"),
        ({"exclude": [1.5]}, "name or number"),
        ({"count": (1, 2, 3)}, "count must be"),
        ({"count": -1}, "count must be"),
        ({"count": range(2, 4)}, "count must be"),
        ({"count": float("nan")}, "count must be"),
        ({"count": "3"}, "count must be"),
    ],
)
def test_a_bad_rule_is_named(keywords, message):
    with pytest.raises(InputError, match=message):
        Instance(*NUMBERS, **{"item_names": NAMES} | keywords)


def test_the_order_of_the_rules_is_no_matter():
    first = Instance(*NUMBERS, exactly_one=[[2, 3], [0, 1]], requires=[(3, 0), (1, 2)])
    second = Instance(*NUMBERS, exactly_one=[[0, 1], [3, 2]], requires=[(1, 2), (3, 0)])
    assert (first.digest, first.A.tolist()) == (second.digest, second.A.tolist())
    assert [first.describe(it) for it in first.row_sources] == [second.describe(it) for it in second.row_sources]


def test_rules_need_no_resource():
    assert Instance([5, 4, 3], count=2) == Instance([5, 4, 3], [], [], count=(2, 2))
