import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from mkpdist import InputError, Instance

PLAN = [120.5, 80, 95], [[40, 25, 30], [0.1, 0.4, 0.2]], [70, 0.3]


def test_short_decimals_are_exact():
    instance = Instance(*PLAN)
    assert (instance.c.tolist(), instance.A[1].tolist(), instance.b.tolist()) == ([1205, 800, 950], [1, 4, 2], [70, 3])
    assert instance.fits([0, 2])  # although 0.1 + 0.2 > 0.3 in floats
    assert not instance.fits([1])
    assert (instance.value_of([0, 2]), instance.usage([0, 2]), instance.precision) == (215.5, [70, 0.3], 0)


def test_a_long_capacity_needs_no_rounding():
    instance = Instance([1, 1], [[1, 2]], [10 / 3])
    assert (instance.b.tolist(), instance.rounded_rows) == ([3], ())
    assert not Instance([1, 1], [[0.1, 0.2]], [np.nextafter(0.3, 0)]).fits([0, 1])


def test_whole_profits_give_whole_values():
    assert type(Instance([1.0, 2.0], [[1, 1]], [2]).value_of([0, 1])) is int


def test_the_digest_is_final_and_ignores_how_numbers_are_given():
    spellings = [
        Instance([3, 0], [[1, 2]], [2.5], name="a"),
        Instance(np.array([3, -0.0], np.float32), np.array([[1], [2]], np.uint8).T, (Fraction(5, 2),)),
        Instance(pd.Series([Decimal(3), 0]), [1, 2], 2.5, item_names=["x", "y"]),
    ]
    assert {instance.digest for instance in spellings} == {"e85930fc12b538763de9220d2d63eeb9"}
    assert Instance([30, 0], [[1, 2]], [2.5]).digest != spellings[0].digest


@pytest.mark.parametrize("clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x, 4))])
def test_it_is_immutable_also_as_a_copy(clone):
    original = Instance(*PLAN, name="plan", item_names=["a", "b", "c"])
    instance = clone(original)
    assert (instance, hash(instance), instance.item_names) == (original, hash(original), ("a", "b", "c"))
    for name in ("c", "A", "b", "profits", "weights", "capacities"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(instance, name)[0] = 1
    with pytest.raises(AttributeError):
        instance.name = "other"
    with pytest.raises(AttributeError):
        del instance.c


def test_it_leaves_the_callers_arrays_alone():
    profits = np.array([1.5, 2.5])
    instance = Instance(profits, [[1, 1]], [1])
    profits[0] = 9
    assert instance.profits[0] == 1.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([2**52, -(2**52)], [[1, 1]], [1]), "profits are too large"),
        (([1, 2], [[1, 1]], None), "capacities must be a list"),
        (([1, 2], [], []), "one constraint"),
        (([1, 2], [[1, np.nan]], [1]), r"weights\[0\]\[1\].*NaN"),
        (([1, 2], np.ma.array([[1, 2]], mask=[[0, 1]]), [1]), r"weights\[0\]\[1\].*missing"),
        (([1, None], [[1, 1]], [1]), r"profits\[1\].*None"),
        (([1, "2"], [[1, 1]], [1]), r"profits\[1\].*'2'"),
        (([1, 2j], [[1, 1]], [1]), "expected a number"),
        (([1, 2], [[1, 1]], [np.inf]), r"capacities\[0\].*too large"),
        (([1, 2**53 + 1], [[1, 1]], [1]), "too large"),
        (([1, 10**400], [[1, 1]], [1]), "too large"),
        (([2**52, 2**52], [[1, 1]], [1]), "profits are too large"),
        (([1, 2], [[1, 1], [2**52, 2**52]], [1, 1]), "constraint 1 are too large"),
        (([1, 2, 3], [[1, 1]] * 3, [1, 1]), "transposed"),
        (([1, 2], [[1, 1], [1]], [1, 1]), "same length"),
        (([], [[]], [1]), "at least one item"),
        (([[1, 2]], [[1, 1]], [1]), "flat list"),
        (([1], pd.DataFrame([[1], [2]], index=["a", "b"]), pd.Series({"b": 1, "a": 2})), "different orders"),
    ],
)
def test_bad_numbers_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(*arguments)


def test_the_largest_sum_is_kept_exactly():
    assert Instance([2**52, 2**52 - 1], [[1, 1]], [2]).value_of([0, 1]) == 2**53 - 1


def test_attainable_forgives_the_noise_of_a_float_sum():
    assert Instance([0.1, 0.2], [[1, 1]], [2]).attainable(0.1 + 0.2) == 3
    whole = Instance([5, 7], [[1, 1]], [2])
    assert [whole.attainable(value) for value in (12, 12.000000000001, 11.2, -3, 2**52)] == [12, 12, 12, 0, 2**52]
    floats = Instance(np.random.default_rng(0).random(9), np.ones(9), 9)
    assert 0 <= floats.c.sum() - floats.attainable(floats.profits.sum()) <= 2 * floats.n


def test_an_lp_value_converts_whatever_the_scale():
    tiny = Instance([1e-310 / 3], [[1]], [1])
    assert tiny.bound_in_user_units(float(tiny.c[0])) == pytest.approx(1e-310 / 3, rel=0.01, abs=0)


def test_a_single_resource_may_be_given_flat():
    assert Instance([1, 2, 4], [1, 2, 4], 6) == Instance([1, 2, 4], [[1, 2, 4]], [6])


def test_a_0_1_vector_is_not_taken_for_item_numbers():
    instance = Instance(*PLAN)
    assert [instance.value_of(it) for it in ([1, 0, 1], [1.0, 1e-9, 0.9999999], [0, 0, 0])] == [215.5, 215.5, 0]
    two = Instance([3, 4], [1, 1], 2)
    assert [two.value_of(it) for it in ([0, 1], [1, 0], [0.0, 1.0], [1, 1], [0, 0])] == [7, 7, 4, 7, 0]
