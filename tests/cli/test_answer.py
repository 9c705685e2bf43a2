import json
from dataclasses import replace

import pytest

from mkpdist import Instance, solve
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.display.answer import as_json, as_text, progress_line
from mkpdist.run.events import Improvement
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec

NUMBERS = [120.5, 80, 95], [[40, 25, 30], [3, 4, 2]]
NAMES = {"name": "plan", "item_names": ["Bridge", "Depot", "School"], "resource_names": ["budget", "staff"]}
COSTS = Instance(*NUMBERS, [70, None], minimums=[None, 5], sense="min", **NAMES)


def answers(instance, result=None, **parameters):
    auto = find_algorithm("auto")
    spec = RunSpec(instance, auto, auto.parameters(parameters))
    result = replace(result or solve(instance, **parameters), seconds=0.0)
    return as_text(spec, result).splitlines(), json.loads(as_json(spec, result))


def test_a_pure_problem_keeps_the_released_answer():
    assert answers(Instance(*NUMBERS, [70, 6], **NAMES))[0] == [
        "plan: 3 items, 2 resources",
        "  status       optimal",
        "  value        215.5",
        "  upper bound  215.5",
        "  time         0.00 s with auto",
        "  chosen       2 items:",
        "               Bridge",
        "               School",
        "",
        "  resource  used  capacity",
        "  budget      70        70  100%",
        "  staff        5         6   83%",
    ]


def test_the_answer_says_what_was_read_and_whose_proof_it_is():
    instance = Instance(*NUMBERS, [70, 6], reading="profits 'NPV\x1b'")
    lines, answer = answers(instance, replace(solve(instance), bound_by="highs"))
    assert {"  read  profits 'NPV\\x1b'", "  proof        by highs, and not certified"} <= set(lines)
    assert (answer["read"], answer["certified"], answer["bound_by"]) == (instance.reading, False, "highs")


def test_costs_show_their_lower_bound_minimums_and_alternatives():
    lines, answer = answers(COSTS, solutions=5)
    assert lines[3] == "  lower bound  175"
    assert lines[-9:] == [
        "  resource  used  minimum  capacity",
        "  budget      55                 70  79%",
        "  staff        6        5",
        "",
        "  rank  value  compared with the best",
        "  1       175",
        "  2     200.5  with Bridge; without School",
        "  3     215.5  with Bridge; without Depot",
        "  There is no other solution.",
    ]
    assert answer["resources"][1] == {"name": "staff", "used": 6, "capacity": None, "minimum": 5}
    assert answer["solutions"][1] == {
        "value": 200.5,
        "items": [0, 1],
        "proved": True,
        "item_names": ["Bridge", "Depot"],
    }


def test_an_infeasible_problem_shows_its_conflict_and_no_selection():
    lines, answer = answers(Instance(*NUMBERS, [60, 9], include=["Bridge", "Depot"], count=(1, 3), **NAMES))
    assert lines[:2] == [
        "plan: 3 items, 2 resources, 4 rules",
        "  status       infeasible: no selection keeps all the constraints",
    ]
    assert [line.strip() for line in lines[-3:]] == ["budget at most 60", "include Bridge", "include Depot"]
    assert [answer[key] for key in ("value", "lower_bound", "upper_bound", "items")] == [None, None, None, []]
    assert answer["conflict"][2] == {"kind": "include", "position": 1, "text": "include Depot"}


@pytest.mark.parametrize(
    ("items", "status", "progress"),
    [
        ((), "unknown: no solution was found, but there may be one", "no solution yet  lower bound 150"),
        ((0, 1), "feasible, at most 50.5 above the optimum", "value 200.5  lower bound 150  gap 25.2%"),
    ],
)
def test_an_unfinished_run_claims_no_more_than_it_knows(items, status, progress):
    best = Improvement.of(COSTS, 1.0, items, -1500)
    assert answers(COSTS, Result.of(COSTS, best))[0][1] == f"  status       {status}"
    assert progress_line(1.0, best) == f"1.0 s  {progress}"


def test_quantities_are_given_and_never_their_pieces():
    instance = Instance([60, 45, 50], [12, 7, 9], 50, quantity=[2, None, (1, 3)], item_names=["Oven", "Mixer", "Lift"])
    lines, answer = answers(instance, solutions=2)
    assert lines[0].endswith("3 items, 1 resource")
    assert [line.strip() for line in lines[6:9]] == ["1 x Oven", "4 x Mixer", "1 x Lift"]
    assert lines[-1].endswith("285  with 3 x Mixer instead of 4, 3 x Lift instead of 1; without Oven")
    assert (answer["items"], answer["quantities"]) == ([0, 1, 2], [1, 4, 1])
    assert (answer["solutions"][1]["items"], answer["solutions"][1]["quantities"]) == ([1, 2], [3, 3])


def test_stated_rules_are_shown_in_the_users_words():
    rules = {"resource_names": ["Wage <= 5", "count >= 2"], "stated": True, "name": "squad"}
    lines, _ = answers(Instance([1, 1], [[3, 4], [1, 1]], [5, None], minimums=[None, 2], **rules))
    assert lines[0] == "squad: 2 items, 2 rules"
    assert [line.strip() for line in lines[-2:]] == rules["resource_names"]
