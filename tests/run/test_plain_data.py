import json
import pickle
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from mkpdist.run.plain_data import NotPlainData, checkpointed, decode, encode


class Pair(NamedTuple):
    left: object
    right: object


@dataclass(frozen=True)
class Guarded:
    size: int

    def __post_init__(self):
        assert self.size >= 0


def through_json(value):
    return decode(json.loads(json.dumps(encode(value))))


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 2**70, -0.0, float("inf"), "list", b"\xff", Fraction(1, 3), range(3, 9, 2)],
        {(1, 2): {3}, "dict": frozenset([4]), 5: ["tuple", ()]},
        Pair(Guarded(3), [np.int8(-3), np.float64(0.1), np.bool_(True)]),
        np.arange(6, dtype=np.float32).reshape(2, 3),
        np.zeros((0, 4), bool),
        np.array(7),
        np.zeros(2, np.dtype([("flag", "u1"), ("row", "i8", 3)], align=True)),
    ],
    ids=range(7),
)
def test_values_come_back_with_their_types(value):
    copy = through_json(value)
    assert (repr(copy), type(copy), getattr(copy, "dtype", None)) == (
        repr(value),
        type(value),
        getattr(value, "dtype", None),
    )


def test_a_generator_goes_on_where_it_was():
    rng = np.random.default_rng(1)
    rng.random(3)
    assert through_json(rng).random() == rng.random()


@pytest.mark.parametrize("value", [print, object(), np.array([None]), pickle])
def test_what_is_not_data_is_refused(value):
    with pytest.raises(NotPlainData):
        encode([value])


@pytest.mark.parametrize(
    ("module", "name"), [("subprocess", "Popen"), ("builtins", "print"), ("this", "s"), (__name__, "Pair")]
)
def test_decoding_builds_only_loaded_records_with_the_right_fields(module, name):
    with pytest.raises(NotPlainData):
        decode(["record", module, name, {"size": 1}])


def test_decoding_runs_none_of_a_classes_code():
    assert decode(["record", __name__, "Guarded", {"size": -1}]).size == -1


def test_a_tagged_class_may_change_its_name_and_the_names_and_order_of_its_fields():
    class Before(NamedTuple):
        floor: int
        size: int

    @dataclass
    class After:
        size: int
        cutoff: int

    checkpointed(Before, "test.renamed")
    stored = encode(Before(floor=1, size=2))
    checkpointed(After, "test.renamed", formerly={"cutoff": "floor"})
    assert decode(stored) == through_json(After(size=2, cutoff=1)) == After(size=2, cutoff=1)
