import json
from dataclasses import dataclass, fields, replace
from pathlib import Path

import pytest

from mkpdist import Instance
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import parameter
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import params_json, proof_id, run_id
from mkpdist.store.labels import LATER_PARAMETERS, Labels

RELEASED = Path(__file__).with_name("released_parameters.json")


@dataclass(frozen=True)
class First:
    depth: int = parameter(3, "")


@dataclass(frozen=True)
class Later:
    restarts: int = parameter(5, "", earlier=0)
    depth: int = parameter(3, "")


SPEC = RunSpec(Instance([3, 4], [[1, 2]], [2], name="a"), Algorithm("x", "", print, First), First(), time_limit=10)


@pytest.mark.parametrize(
    "change",
    [
        {"instance": Instance([3, 4], [[1, 2]], [2], name="b")},
        {"instance": Instance([3, 4], [[1, 2]], [3], name="a")},
        {"algorithm": replace(SPEC.algorithm, name="y")},
        {"params": First(4)},
        {"seed": 1},
        {"time_limit": None},
        {"workers": 2},
    ],
)
def test_every_part_of_a_run_counts(change):
    other = replace(SPEC, **change)
    assert run_id(other) != run_id(SPEC)
    assert (proof_id(other) == proof_id(SPEC)) == ("workers" in change)


def test_spelling_and_code_do_not_count():
    assert run_id(replace(SPEC, time_limit=10.0, algorithm=replace(SPEC.algorithm, code_digest="new"))) == run_id(SPEC)


def test_a_later_parameter_is_left_out_while_it_gives_the_earlier_behaviour():
    assert run_id(replace(SPEC, params=Later(restarts=0))) == run_id(SPEC)
    assert run_id(replace(SPEC, params=Later())) != run_id(SPEC)
    assert params_json(Later(restarts=0)) == '{"depth": 3, "restarts": 0}'


@pytest.mark.parametrize(("name", "released"), json.loads(RELEASED.read_text()).items())
def test_built_in_algorithms_keep_their_ids(name, released):
    """A parameter that the first release lacked must be declared with `earlier=`, or stored runs are done again."""
    declared = fields(find_algorithm(name).params)
    assert {field.name for field in declared if "earlier" not in field.metadata} == set(released.split())
    later = {field.name: field.metadata["earlier"] for field in declared if "earlier" in field.metadata}
    assert later.items() <= LATER_PARAMETERS.items()


@pytest.mark.parametrize(("solutions", "label"), [(1, "auto"), (3, "auto solutions=1")])
def test_a_run_from_before_a_parameter_is_labelled_with_its_earlier_value(solutions, label):
    old = {"instance": "a", "algorithm": "auto", "params": '{"gap": 0.0}', "workers": 1, "time_limit": None}
    new = old | {"params": json.dumps({"gap": 0.0, "solutions": solutions})}
    assert Labels([old, new]).of_algorithm(old) == label
