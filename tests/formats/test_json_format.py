import json

import pytest

from mkpdist import InputError
from mkpdist.formats.json_format import to_json
from tests.oracles import true_optimum

PLAN = '{"profits": [5, 4, 3], "weights": [[2, 3, 1]], "capacities": [4], "item_names": ["a", "b", "c"], %s}'


@pytest.mark.parametrize(
    ("more", "optimum", "version"),
    [
        ('"exclude": ["a"]', 7, 2),
        ('"sense": "Minimize", "minimums": [3]', 4, 2),
        ('"count": 1', 5, 2),
        ('"count": 3, "author": "x"', 8, 1),
        ('"count": 3, "version": 2', None, 2),
    ],
)
def test_side_constraints_count_and_make_it_version_2(load, more, optimum, version):
    instance = load(PLAN % more)
    assert (true_optimum(instance), json.loads(to_json(instance))["version"]) == (optimum, version)


def test_rules_alone_are_a_problem(load):
    assert true_optimum(load('{"profits": [5, 4, 3], "at_most_one": [[0, 1]]}')) == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"profits": [1], "weights": [[1]],\n "capacities": [1', "line 2, column"),
        ('{"profit": [1], "weights": [[1]], "capacities": [1]}', "did you mean 'profits'"),
        ('{"profits": [1, true], "weights": [[1, 1]], "capacities": [1]}', "true or false"),
        ('{"profits": [1], "weights": [[NaN]], "capacities": [1]}', r"weights\[0\]\[0\].*NaN"),
        ('{"profits": [1], "profits": [2]}', "twice"),
        ('{"version": 4}', "upgrade"),
        ('[{"profits": [1], "weights": [[1]], "capacities": [1]}, 5]', "problem #1"),
        (PLAN % '"minimum": [3]', "did you mean 'minimums'"),
        (PLAN % '"sense": "best"', "max or min"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(10),
)
def test_flawed_json(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
