from pathlib import Path

import pytest

from mkpdist import InputError
from mkpdist.config.budgets import BudgetSweep, budgets_of
from mkpdist.config.compose import plan_study, plan_sweep
from mkpdist.config.from_python import study_of
from mkpdist.config.keys import command_line, stated_flags
from mkpdist.problem.instance import Instance


@pytest.fixture(autouse=True)
def sheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("one.csv").write_text("item,profit,cost\na,5,4\nb,4,3\n")
    Path("two.csv").write_text("item,profit,cost,staff\na,5,4,1\nb,4,3,1\n")


def capacities(plan):
    return {run.instance.name: run.instance.capacities.tolist() for run in plan.runs}


@pytest.mark.parametrize(
    ("sheet", "value", "expected"),
    [
        ("one", "range(4,7,2)", {"one@cost:4": [4], "one@cost:6": [6]}),
        ("one", "range(0.2,0.4,0.1)", {"one@cost:0.2": [0.2], "one@cost:0.3": [0.3]}),
        ("two", "[7,2]", {"two": [7, 2]}),
        ("two", "range(7,1,-5)", {"two": [7, 2]}),
        ("two", "[7,2],[8,2]", {"two@cost:7": [7, 2], "two@cost:8": [8, 2]}),
        ("two", "{cost:7,staff:1},{cost:7,staff:2}", {"two@staff:1": [7, 1], "two@staff:2": [7, 2]}),
        ("two", "{cost:range(6,8),staff:2}", {"two@cost:6": [6, 2], "two@cost:7": [7, 2]}),
        ("two", "{cost:[6,7],staff:2}", {"two@cost:6": [6, 2], "two@cost:7": [7, 2]}),
    ],
)
def test_capacities_sweep(sheet, value, expected):
    assert capacities(plan_sweep([f"instances={sheet}.csv", f"capacities={value}"])) == expected


@pytest.mark.parametrize("given", [range(4, 6), {"cost": range(4, 6)}, [[4], [5]]])
def test_capacities_sweep_from_python(given):
    plan = plan_study(study_of(None, {"instances": "one.csv", "capacities": given}, None))
    assert capacities(plan) == {"one@cost:4": [4], "one@cost:5": [5]}


def rules_by_name(*words):
    read = []

    def reader(options, source):
        read.append(options.rules)
        return [Instance([1], [[1]], [1], name=source)]

    instances = BudgetSweep(command_line(*stated_flags(words))).instances(reader, "p")
    return {instance.name: rules for instance, rules in zip(instances, read, strict=True)}


def test_a_rule_sweeps_only_by_a_call_outside_quotes():
    kept = 'count >= 1 where Name = "a, range(1,3)"'
    assert rules_by_name(f"rules={kept}") == {"p": (kept,)}
    assert rules_by_name(f"rules=[{kept}, count <= choice(1,2) per Club]", "--rule", "Wage <= ${x}") == {
        f"p@count per Club:{most}": (kept, f"count <= {most} per Club", "Wage <= ${x}") for most in (1, 2)
    }
    assert budgets_of("a@b.c@count per Club:2@cost:-0.5") == ("a@b.c", {"count per Club": 2, "cost": -0.5})


def test_mistakes_are_named():
    with pytest.raises(InputError, match="1,000,000 budgets"):
        plan_sweep(["instances=two.csv", "capacities={cost:range(0,1000),staff:range(0,1000)}"])
    with pytest.raises(InputError, match="capacities must be numbers"):
        plan_sweep(["instances=one.csv", "capacities={cost:[1,x]}"])
    with pytest.raises(InputError, match="one objective"):
        stated_flags(["--max", "a", "--min=b"])
