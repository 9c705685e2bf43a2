import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from mkpdist import InputError
from mkpdist.store.tables import read_arrow, read_table
from tests.store.sweeps import chosen, mkpdist, remains_of, sweep, write_code

RELEASED = Path(__file__).parents[1] / "store"
ALL = [(0, 0), (1, 0), (2, 0)]


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """Seeds 0 to 2 have chosen item 0, and seed 3 has failed."""
    monkeypatch.chdir(tmp_path)
    write_code(ending="assert run.seed < 3, 'too high'")
    sweep("seed=range(0,4)")


def status(*words):
    return json.loads(mkpdist("status", *words, "--json"))


def set_aside(folder="out"):
    return sorted(read_arrow(Path(folder), "runs", ["seed"], aside=True)["seed"].to_pylist())


def test_show_lists_runs_and_tells_all_about_one():
    table = mkpdist("show", "out").splitlines()
    assert len(table) == 6 and "failed (raised)" in table[4]
    one = mkpdist("show", "out", f"run_id={table[4][:6]}")
    for fact in ("mine.py:pick", "out/code/", "pandas==", "picking for seed 3", "AssertionError: too high"):
        assert fact in one


def test_status_keeps_failures_after_a_narrower_command():
    sweep("seed=0")
    now = status("out")
    assert (now["done"], now["remaining"], [run["seed"] for run in now["failures"]]) == (3, 0, [3])
    assert "too high" in mkpdist("status", "out") and status("out", "seed=0,1")["done"] == 2
    mkpdist("remove", "out", "status=failed")
    assert (status("out")["failed"], chosen()) == (0, ALL)


def test_restore_undoes_remove():
    before = status("out")
    assert "Set aside 3 runs" in mkpdist("remove", "out", "seed=1,2,3")
    assert chosen() == ALL[:1] and (status("out")["failed"], status("out")["remaining"]) == (0, 0)
    assert "3 runs." in mkpdist("show", "out", "--removed")
    mkpdist("restore", "out", "algorithm=pick")
    assert (chosen(), status("out"), set_aside()) == (ALL, before, [])


def test_a_removed_run_is_done_again_and_restore_displaces_nothing():
    mkpdist("remove", "out", "seed=1")
    (old_code,) = pd.read_parquet("out/replaced").code_digest
    write_code(item=1)
    assert sweep()[0].finished == 1
    assert "Left aside 1 run" in mkpdist("restore", "out", "seed=1") and chosen() == [(0, 0), (1, 1), (2, 0)]
    mkpdist("remove", "out", "seed=1")
    mkpdist("restore", "out", f"code={old_code}")
    assert (chosen(), set_aside()) == (ALL, [1])


@pytest.mark.parametrize("words", [("remove", "out", "algorithm=typo"), ("restore", "out", "seed=0")])
def test_a_filter_that_nothing_passes_is_an_error(words):
    with pytest.raises(InputError, match="no run"):
        mkpdist(*words)


def test_remove_and_restore_can_be_killed_at_any_point(monkeypatch):
    for folder in remains_of(lambda: mkpdist("remove", "out", "seed=1"), "out", monkeypatch):
        if (1, 0) in read_table(folder, "runs").assign(item=0)[["seed", "item"]].itertuples(index=False, name=None):
            mkpdist("remove", folder, "seed=1")
        assert set_aside(folder) == [1]
        mkpdist("restore", folder, "seed=1")
        assert chosen(folder) == ALL
        shutil.rmtree(folder)
    for folder in remains_of(lambda: mkpdist("restore", "out", "seed=1"), "out", monkeypatch):
        mkpdist("restore", folder, "seed=1")
        assert (chosen(folder), set_aside(folder)) == (ALL, [])


def test_merge_names_conflicts_and_loses_nothing():
    shutil.copytree("out", "copy")
    sweep("seed=2", output="twice")
    write_code(item=1)
    sweep("seed=0,3", output="changed")
    said = mkpdist("merge", "out", "copy", "twice", "changed", "--into", "all")
    assert "copy: added 0 runs to all; 3 were there already" in said
    assert "1 run made twice" in said and "1 run by other code" in said
    assert (chosen("all"), set_aside("all")) == (sorted([*ALL, (0, 1), (3, 1)]), [2])
    assert status("all")["failed"] == 0 and sweep("seed=0,3", output="all")[0].stored == 2
    assert "Conflicts" not in mkpdist("merge", "all", "twice", "changed", "--into", "all")
    mkpdist("verify", "all")


def test_merge_can_be_killed_at_any_point(monkeypatch):
    sweep("seed=0", output="first")
    for folder in remains_of(lambda: mkpdist("merge", "out", "--into", "first"), "first", monkeypatch):
        mkpdist("merge", "out", "--into", folder)
        assert (chosen(folder), set_aside(folder), len(read_table(folder, "failures"))) == (ALL, [0], 1)


def test_merge_takes_every_released_format_and_only_reads_it():
    sources = [shutil.copytree(path, path.name) for path in sorted(RELEASED.glob("format_?"))]
    before = {path: path.read_bytes() for source in sources for path in Path(source).rglob("*") if path.is_file()}
    mkpdist("merge", *sources, "--into", "all")
    assert all(path.read_bytes() == content for path, content in before.items())
    for table in ("runs", "units", "trace", "failures"):
        expected = [row for source in sources for row in read_arrow(Path(source), table).to_pylist()]
        assert read_arrow(Path("all"), table).to_pylist() == expected
    assert len(status("all")["checkpoints"]) == 2  # that of format 3 is of a run that is stored
    mkpdist("verify", "all")
