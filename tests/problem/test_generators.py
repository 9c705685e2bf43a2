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
        ("gen:cb:n5:s5-2", "asks for 0"),
    ],
)
def test_a_bad_generator_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        read_instances(text)
