import numpy as np
import pytest

from mkpdist import InputError, load_instance, read_instances


@pytest.mark.parametrize(("kind", "low", "high"), [("cb", 0, 500), ("B", -100, 100), ("C", 100, 100)])
def test_profits_follow_the_mean_weight(kind, low, high):
    instance = load_instance(f"gen:{kind}:n5000:m5:t0.25")
    extra = instance.c - instance.A.sum(axis=0) // 5
    assert (extra.min(), extra.max(), instance.A.min(), instance.A.max()) == (low, high, 0, 1000)
    assert (instance.b == instance.A.sum(axis=1) // 4).all()
    assert instance.c.min() >= 1


def test_class_a_is_uncorrelated():
    instance = load_instance("gen:A:n5000")
    assert abs(np.corrcoef(instance.c, instance.A.sum(axis=0))[0, 1]) < 0.05


def test_a_name_stands_for_the_same_numbers_for_ever():
    instances = read_instances("gen:CB:s2-4:t.250:n10")
    assert [instance.name for instance in instances] == [f"gen:cb:n10:m5:t0.25:s{seed}" for seed in (2, 3, 4)]
    assert instances == [load_instance(instance.name) for instance in instances]
    assert len({instance.digest for instance in instances}) == 3
    assert (instances[0].origin, instances[0].digest) == ("generated", "8e525a180009f6b40a06e7faf4100a05")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gen:D:n5", "unknown generator"),
        ("gen:cb", "number of items"),
        ("gen:cb:n5:n6", "once"),
        ("gen:cb:n5:t1.5", "tightness"),
        ("gen:cb:n0", "at least one item"),
        ("gen:cb:n1000000000", "limit"),
        ("gen:cb:n5:s0-10000000000", "limit"),
        ("gen:cb:n5:q2", "cannot use 'q2'"),
        ("gen:choice:n5:g6", "g must be at least 1 and at most n = 5"),
        ("gen:multidemand:n5:q0", "q must be at least 1"),
        ("gen:multidemand:n5:q99999999999", "limit"),
        ("gen:cb:n5:s5-2", "asks for 0"),
    ],
)
def test_a_bad_generator_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        read_instances(text)


def test_a_multidemand_problem_has_minimums_that_profit_pulls_against():
    instance = load_instance("gen:multidemand:n2000:m3:q2:t0.25")
    quarters = (instance.weights.sum(axis=1) // 4).tolist()
    assert instance.capacities.tolist() == [*quarters[:3], None, None]
    assert instance.minimums == (None, None, None, *quarters[3:])
    assert np.corrcoef(instance.profits, instance.weights[3:].sum(axis=0))[0, 1] < -0.5
    assert load_instance("gen:multidemand:n20:q2:s1").digest == "a5989ce411616ae36c1d1909e36dfa39"


def test_a_multiple_choice_problem_puts_each_item_in_one_group():
    instance = load_instance("gen:choice:n25:m2:g4:s1")
    assert [item for group in instance.logical.exactly_one for item in group] == list(range(25))
    assert [len(group) for group in instance.logical.exactly_one] == [7, 6, 6, 6]
    assert (load_instance(instance.name), instance.digest) == (instance, "a7d96ffd1b689548faeec70ea46bec85")
    assert load_instance("gen:choice:n200").name == "gen:choice:n200:m5:g20:t0.5:s0"
