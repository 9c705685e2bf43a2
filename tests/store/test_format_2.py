"""`format_2/` was written by the release that brought side constraints. Never write it anew."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from mkpdist import Instance
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.config.plan import Executor, Plan
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.parameters import NoParams
from mkpdist.run.spec import RunSpec
from mkpdist.store.schemas import SCHEMAS
from mkpdist.store.tables import read_table
from mkpdist.store.verification import verify
from mkpdist.sweep.driver import run_sweep

NAMES = {"item_names": ["Lab", "Roof", "Kiln", "Dock"], "resource_names": ["budget", "jobs"], "origin": "file"}
NUMBERS = [12.5, 4, 9, -1], [[40, 25, 30, 5], [3, 4, 2, 1]], [70, None]
CHEAPEST = Instance(*NUMBERS, minimums=[None, 5], sense="min", requires=[("Lab", "Roof")], name="cheapest", **NAMES)
IMPOSSIBLE = Instance(*NUMBERS, minimums=[None, 9], at_most_one=[["Kiln", "Dock"]], name="impossible", **NAMES)


def prefix(instance, length, unit):
    return list(range(length))


def prefixes(instance, params, run):
    """Has no state of its own, and finds no solution of IMPOSSIBLE."""
    for items in run.map(prefix, range(4)):
        if instance.fits(items):
            run.offer(items)


def plan(folder, function=prefixes):
    auto, own = find_algorithm("auto"), Algorithm("prefixes", "", function, NoParams, side_constraints=True)
    runs = [RunSpec(it, auto, auto.parameters({"solutions": k})) for it, k in ((CHEAPEST, 3), (IMPOSSIBLE, 1))]
    runs += [RunSpec(it, replace(own, built_in=False), NoParams()) for it in (IMPOSSIBLE, CHEAPEST)]
    return Plan(runs, folder, Executor("inline"))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "out")


def test_it_is_read_and_verified(folder):
    runs = read_table(folder, "runs")
    assert list(runs.status) == ["optimal", "infeasible", "unknown"]
    assert [solution["value"] for solution in runs.ranking[0]] == [3, 12, 13]
    assert [constraint["kind"] for constraint in runs.conflict[1]] == ["capacity", "minimum"]
    verdict = verify(folder)
    assert (verdict.runs, verdict.without_solution, verdict.findings) == (3, 2, [])


def test_its_ids_hold_and_its_finished_units_are_not_done_again(folder):
    outcome = run_sweep(plan(folder))
    assert (outcome.stored, outcome.finished) == (3, 1)
    resumed = read_table(folder, "runs").query("resumed")
    assert list(resumed.value) == [16.5]
    assert list(read_table(folder, "units", run_ids=resumed.run_id).label) == ["0", "1", "2", "3"]


def second_solution(change):
    return lambda row: {"ranking": [row["ranking"][0], row["ranking"][1] | change, row["ranking"][2]]}


@pytest.mark.parametrize(
    ("position", "change", "message"),
    [
        (0, lambda row: {"items": [0, 2], "value": 21.5}, "Lab requires Roof"),
        (0, lambda row: {"items": [1], "value": 4}, "jobs at least 5"),
        (0, lambda row: {"lower_bound": 2}, "says optimal"),
        (0, lambda row: {"sense": "max"}, "do not go with"),
        (0, second_solution({"value": 11}), "at rank 2, its items are worth 12"),
        (0, second_solution({"value": 3, "items": [1, 3]}), "twice"),
        (0, second_solution({"value": 16.5, "items": [0, 1]}), "out of order"),
        (1, lambda row: {"value": 1}, "has items or a value"),
        (2, lambda row: {"upper_bound": None}, "its bound is None"),
    ],
)
def test_a_falsehood_in_one_row_is_found(folder, position, change, message):
    rows = read_table(folder, "runs").to_dict("records")
    (finding,) = findings_for(folder, [row | change(row) if at == position else row for at, row in enumerate(rows)])
    assert rows[position]["run_id"] in finding and message in finding


NO_RANKING = {"ranking": None, "ranking_is_complete": None}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda row: {"status": "infeasible", "items": [], "value": None, "lower_bound": None} | NO_RANKING,
            "says inf",
        ),
        (lambda row: {"status": "unknown", "items": [], "value": None, "lower_bound": 4} | NO_RANKING, "lies above"),
        (lambda row: {"ranking": row["ranking"][::2]}, "lacks a known solution of value 12"),
    ],
)
def test_a_claim_that_another_run_refutes_is_found(folder, change, message):
    true = read_table(folder, "runs").to_dict("records")[0]
    (finding,) = findings_for(folder, [true, true | change(true) | {"run_id": "false"}])
    assert "run false" in finding and message in finding


def findings_for(folder, rows):
    shutil.rmtree(folder / "runs")
    (folder / "runs").mkdir()
    pd.DataFrame(rows).to_parquet(folder / "runs" / "part-0.parquet", schema=SCHEMAS["runs"])
    return verify(folder).findings
