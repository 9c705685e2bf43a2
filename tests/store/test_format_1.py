"""`format_1/` was written by the first release. Never write it anew: every later release must open it as it is."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from mkpdist import Instance, load_instance
from mkpdist.config.plan import Executor, Plan
from mkpdist.run.algorithm import Algorithm
from mkpdist.run.spec import RunSpec
from mkpdist.store.layout import FORMAT, check_folder
from mkpdist.store.recovery import upgrade
from mkpdist.store.standing import standing
from mkpdist.store.tables import read_table
from mkpdist.store.verification import verify
from mkpdist.sweep.driver import run_sweep

PLANNER = Instance([120.5, 80, 95], [[40, 25, 30], [3, 4, 2]], [70, 6], name="plan", origin="file")


@dataclass(frozen=True)
class Params:
    items: tuple[int, ...] = (0, 2)


def one_by_one(instance, params, run):
    """Adds an item with each unit."""
    first = run.saved_state["next"] if run.saved_state else 0
    for count in run.map(lambda _, at, __: at + 1, range(first, len(params.items)), label=str):
        run.offer(params.items[:count])
        run.checkpoint(lambda count=count: {"next": count})


def plan(folder, function=one_by_one):
    algorithm, generated = Algorithm("one_by_one", "", function, Params), load_instance("gen:cb:n12:m2:s0")
    runs = [RunSpec(instance, algorithm, Params(), seed) for seed in (0, 1) for instance in (generated, PLANNER)]
    return Plan(runs, folder, Executor("inline"))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "out")


def test_it_is_read_and_verified(folder):
    sweep = standing(folder)
    assert (sweep.done, len(sweep.failed), sweep.remaining, len(sweep.resumable)) == (2, 1, 1, 1)
    assert read_table(folder, "runs").set_index("instance").value["plan"] == 215.5
    verdict = verify(folder)
    assert (verdict.runs, verdict.findings) == (2, [])


def test_its_ids_hold_and_its_checkpoint_resumes(folder):
    outcome = run_sweep(plan(folder))
    assert (outcome.stored, outcome.finished) == (2, 2)
    runs, units = read_table(folder, "runs"), read_table(folder, "units")
    assert list(runs.resumed) == [False, False, False, True]
    assert units.groupby("run_id").label.agg(list).tolist() == [["0", "1"]] * 4


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_reading_leaves_it_unchanged(folder):
    before = contents(folder)
    standing(folder), verify(folder), read_table(folder, "trace")
    assert contents(folder) == before


@pytest.mark.parametrize("table", ["runs", "trace"])
def test_writing_migrates_it_whole_so_that_pandas_sees_the_new_columns(folder, table):
    before = pd.read_parquet(folder / table)
    upgrade(folder)
    (folder / "mkpdist.json").write_text('{"format": 1}')  # as if killed before the marker was written
    upgrade(folder)
    after = pd.read_parquet(folder / table)
    pd.testing.assert_frame_equal(after[before.columns], before)
    assert list(after.lower_bound) == list(before.value) != []
    assert (check_folder(folder), verify(folder).findings) == (FORMAT, [])


def test_a_damaged_part_does_not_stop_the_migration(folder):
    damaged = min((folder / "runs").iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-20])
    outcome = run_sweep(plan(folder))
    assert (outcome.stored, outcome.finished, set(pd.read_parquet(folder / "runs").sense)) == (1, 3, {"max"})
