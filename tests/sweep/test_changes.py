import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mkpdist import InputError
from mkpdist.config.compose import plan_sweep
from mkpdist.run.events import Checkpoint
from mkpdist.run.provenance import Provenance
from mkpdist.store.checkpoints import Checkpoints
from mkpdist.store.copies import copied_files, described_code, described_environment
from mkpdist.store.identity import proof_id, run_id
from mkpdist.store.tables import read_table
from mkpdist.sweep.driver import run_sweep
from tests.store.sweeps import chosen, mkpdist, remains_of, sweep, write_code
from tests.sweep.harness import Diary

OLD, NEW = [(seed, 0) for seed in range(3)], [(seed, 1) for seed in range(3)]


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """Three runs that chose item 0, and code that by now chooses item 1."""
    monkeypatch.chdir(tmp_path)
    write_code(item=0)
    sweep()
    write_code(item=1)


def status(folder="out"):
    return json.loads(mkpdist("status", folder, "--json"))


def test_every_row_leads_to_its_code_and_environment():
    sweep("seed=3")
    runs = read_table("out", "runs")
    for run in runs.itertuples():
        assert f"return [{run.items[0]}]" in copied_files(Path("out"), run.sources)["mine.py"].decode()
        assert described_code(Path("out"), run.sources)["origin"] == "mine.py:pick"
        assert described_environment(Path("out"), run.environment)["packages"]["pandas"] == pd.__version__
    assert (len(list(Path("out").glob("code/*.json"))), len(list(Path("out").glob("environments/*")))) == (2, 1)


def test_stale_runs_are_shown_before_anything_runs():
    assert [run["edited"] for run in status()["stale_runs"]] == [["mine.py"]] * 3
    shown = mkpdist("run", "instances=gen:cb:n12:m2", "algorithm=mine.py:pick", "seed=0,1,2", "output=out", "--dry-run")
    assert "3 stored in out, 0 to run" in shown and "Stale: 3 stored runs" in shown
    write_code(item=0, ending="pass  # a comment is no change")
    assert status()["stale"] == 0 and sweep()[1] == []


@pytest.mark.parametrize(("seeds", "added", "told"), [("0,1,2", [], "rerun=mine.py:pick"), ("3", [(3, 1)], "apart")])
def test_keep_says_what_has_changed(seeds, added, told):
    (notice,) = sweep(f"seed={seeds}")[1]
    assert "(mine.py) since 3 of its runs" in notice and told in notice
    assert chosen() == OLD + added and status()["stale"] == 3


@pytest.mark.parametrize("seeds", ["0,1,2", "3"])
def test_fail_touches_nothing(seeds):
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    with pytest.raises(InputError, match="has changed"):
        sweep("on_change=fail", f"seed={seeds}")
    assert {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()} == before


def test_beside_keeps_both_and_each_code_finds_its_own():
    assert sweep("on_change=beside")[0].finished == 3
    assert chosen() == sorted(OLD + NEW) and status()["stale"] == 0
    for item in (1, 0):
        write_code(item)
        diary = Diary()
        outcome, notices = sweep("on_change=fail", diary=diary)
        assert (outcome.stored, notices, [it.items for it in diary.stored_results]) == (3, [], [[item]] * 3)


def test_rerun_replaces_only_what_is_stale():
    sweep("seed=3")
    assert sweep("seed=range(0,4)", "on_change=rerun")[0].finished == 3
    assert chosen() == [*NEW, (3, 1)] and len(pd.read_parquet("out/replaced")) == 3
    assert not Path("out/redo.json").exists()


def test_a_rerun_that_fails_leaves_the_old_rows():
    write_code(item=1, ending="assert run.seed == 0")
    assert sweep("rerun=true")[0].failed == 2
    assert chosen() == [(0, 1), (1, 0), (2, 0)]
    assert (status()["done"], status()["failed"]) == (3, 2) and sweep()[0].stored == 3


def test_a_rerun_killed_at_any_point_has_every_run_once_and_goes_on(monkeypatch):
    for folder in remains_of(lambda: sweep("rerun=true", "seed=0"), "out", monkeypatch):
        assert [seed for seed, _ in chosen(folder)] == [0, 1, 2]
        has_begun = (folder / "redo.json").exists()
        sweep("seed=0", output=folder)
        assert chosen(folder) == ([NEW[0], *OLD[1:]] if has_begun else OLD)
        assert len(pd.read_parquet(folder / "runs")) == 3


def as_released(digest):
    """Turn the folder into one that an earlier release wrote."""
    for path in Path("out/runs").iterdir():
        rows = pq.read_table(path).drop_columns(["code_digest", "sources", "clock"])
        pq.write_table(rows.append_column("code_digest", pa.repeat(digest, len(rows))), path)
    shutil.rmtree("out/code")
    Path("out/mkpdist.json").write_text('{"format": 2}')


def test_rows_of_an_earlier_release_are_stale_only_after_a_change():
    write_code(item=0)
    plan = plan_sweep(["instances=gen:cb:n12:m2", "algorithm=mine.py:pick"])
    as_released(plan.provenance(plan.runs[0]).released_digest)
    assert sweep("on_change=fail", "seed=range(0,4)")[1] == []
    write_code(item=0, ending="pass  # which that release would have counted")
    assert sweep("on_change=fail")[1] == [] and read_table("out", "runs").code_digest.nunique() == 1
    write_code(item=1)
    assert status()["stale"] == 4 and "since 3 of its runs" in sweep()[1][0]


def test_another_release_costs_a_built_in_neither_runs_nor_checkpoints():
    plan = plan_sweep(["instances=gen:cb:n12:m2", "algorithm=highs", "seed=0,1", "executor=inline", "output=other"])
    first, second = plan.runs
    earlier = replace(first, algorithm=replace(first.algorithm, code_digest=""))
    run_sweep(replace(plan, runs=[earlier], provenances={("highs", ""): Provenance("", "highs")}))
    checkpoints = Checkpoints(Path("other"), print)
    details = {"units": {"seconds": []}, "trace": {"seconds": []}}
    checkpoints.save(run_id(second), proof_id(second), "other", Checkpoint(7.0, 7.0, 0.0, (), 10**6, {}), details)
    checkpoints.write_all()
    outcome = run_sweep(replace(plan, on_change="fail"), diary := Diary())
    assert (outcome.stored, list(read_table("other", "runs").resumed)) == (1, [False, True])
    assert "an earlier release of mkpdist made 1 stored run of highs" in diary.notices[0]
