"""`mkpdist reproduce` from end to end, on tables of the tests' own."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from mkpdist.cli.app import app
from mkpdist.errors import InputError

# Items 0 and 1 are worth 11; the optimum, 12, is items 1 and 2.
PROBLEM = "3 1 0\n4 7 5\n2 4 3\n7\n"
METHODS = """
def by_seed(instance, run):
    return [[0], [0, 1]][run.seed]

def prove(instance, run):
    run.offer([1, 2])
    run.bound(12)

def break_on_b(instance):
    if instance.name == "b":
        raise RuntimeError("broken")
    return [0]
"""
TABLE = """
title: A table
caption: Their machine was slow.
instances: [a.txt, b.txt, c.txt]
optional_instances: [gk18]
seed: [0, 1]
grids:
  - {label: method, algorithm: "methods.py:by_seed"}
scales:
  quick: {instances: [a.txt, b.txt], notes: Two will do.}
  full: {table: {cost: Next to nothing.}}
table:
  columns:
    z: {ours: method.value, better: higher, total: true}
published: |
  instances  z
  a         11
  b         10
  c         12
  gk18      11
"""


@pytest.fixture
def reproduce(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MKPDIST_DATA", raising=False)
    monkeypatch.setattr("mkpdist.report.plots.draw_plots", lambda *_: [])  # slow, and tested with the reports
    for name in "abc":
        (tmp_path / f"{name}.txt").write_text(PROBLEM)
    (tmp_path / "methods.py").write_text(METHODS)

    def run(*words, name="mine.yaml", changes=()):
        text = TABLE
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "mine.yaml").write_text(text)
        return CliRunner().invoke(
            app, ["reproduce", name, "executor=inline", "output=out", *words], catch_exceptions=False
        )

    return run


def written():
    return pd.read_csv("out/table.csv", index_col="instances")


def test_quick_is_the_default_and_states_its_subset(reproduce, tmp_path):
    result = reproduce()
    assert result.exit_code == 0
    assert written().verdict.dropna().to_dict() == {"a": "match", "b": "beat", "gk18": "missing file"}
    assert written().z_ours.dropna().to_dict() == {"a": 11, "b": 11}  # and no total, as a row has no figure
    for text in ("Their machine was slow.", "2 of 4 instances; the best of seeds 0, 1", "Two will do.", "Run on "):
        assert text in result.stdout
    assert result.stdout.strip().endswith("1 match, 1 beat, 0 miss. Rows whose instance file is missing: 1.")
    for file in ("table.md", "table.tex", "report.html"):
        assert "1 match, 1 beat, 0 miss" in (tmp_path / "out" / file).read_text()


def test_full_says_its_cost_first_and_runs_only_what_is_missing(reproduce):
    reproduce()
    before = pd.read_parquet("out/runs").set_index("run_id").started_at
    result = reproduce("scale=full")
    assert result.output.startswith("mine at scale=full: 6 runs. Next to nothing.")
    assert "1 match, 1 beat, 1 miss" in result.stdout
    after = pd.read_parquet("out/runs").set_index("run_id").started_at
    assert len(after) == 6
    assert after[before.index].equals(before)


def test_a_dry_run_writes_nothing(reproduce, tmp_path):
    assert "6 runs, at most 6.00 CPU hours" in reproduce("scale=full", "time_limit=3600", "--dry-run").stdout
    assert not (tmp_path / "out").exists()


def test_other_stored_runs_stay_out_and_changes_are_stated(reproduce):
    reproduce()
    assert "Changed on the command line: seed=0." in reproduce("seed=0").stdout
    assert written().z_ours["a"] == 4


def test_a_supplied_file_fills_its_row(reproduce, tmp_path, monkeypatch):
    monkeypatch.setenv("MKPDIST_DATA", str(tmp_path))
    (tmp_path / "gk").mkdir()
    (tmp_path / "gk" / "gk18.txt").write_text(PROBLEM)
    assert "missing" not in reproduce().stdout.lower()
    assert written().z_ours.to_dict() == {"a": 11, "b": 11, "gk18": 11, "total": 33}


@pytest.mark.parametrize(
    ("method", "claim", "value", "error"),
    [
        ("prove", "optimum", 12, None),
        ("prove", "optimum", 11, "the proved optimum 12 of a contradicts the published optimum 11"),
        ("prove", "optimum", 13, "the proved optimum 12 of a contradicts the published optimum 13"),
        ("prove", "attained", 11, None),
        ("prove", "attained", 13, "the proved optimum 12 of a contradicts the published value 13"),
        ("by_seed", "optimum", 12, None),
        ("by_seed", "optimum", 10, "a solution of 11 of a contradicts the published optimum 10"),
    ],
)
def test_contradicting_a_published_value_is_an_error(reproduce, method, claim, value, error):
    changes = [("by_seed", method), ("  columns:", f"  {claim}: z\n  columns:"), ("a         11", f"a {value}")]
    result = reproduce("instances=a.txt", changes=changes)
    assert result.exit_code == (1 if error else 0)
    assert f"Error: {error}." in result.stdout if error else "Error" not in result.stdout


def test_a_false_proof_of_a_public_instance_is_an_error(reproduce, public_data, monkeypatch, tmp_path):
    monkeypatch.setenv("MKPDIST_DATA", str(public_data))
    (tmp_path / "liar.py").write_text("def prove(instance, run):\n    run.bound(0)\n")
    result = reproduce("instances=petersen1", "algorithm=liar.py:prove", name="vasquez2001/classical")
    assert result.exit_code == 1
    assert "the proved optimum 0 of petersen1 contradicts the published optimum 3800" in result.stdout


MEANS = [
    ("  columns:", "  row_size: 3\n  columns:\n    whole: {ours: method.value, whole_row: true}"),
    ("  a         11\n  b         10\n  c         12\n  gk18      11", "  [abc] 11"),
]


def test_a_mean_over_a_subset_is_called_one(reproduce):
    assert "Means over only a part of the row's instances: 1 of 1" in reproduce(changes=MEANS).stdout
    assert written().ran["[abc]"] == 2
    assert written().whole_ours.isna().all()
    assert "a part" not in reproduce("scale=full", changes=MEANS).stdout
    assert written().whole_ours["[abc]"] == 11


def test_a_failed_run_is_not_dropped_from_a_mean(reproduce):
    result = reproduce(changes=[*MEANS, ("by_seed", "break_on_b")])
    assert result.exit_code == 1
    assert "0 match, 0 beat, 0 miss. Rows with a failed run: 1." in result.stdout
    assert written().z_ours.isna().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("b         10", "b 10 7"), "has 3 cells, not 2"),
        (("better: higher", "beter: higher"), "did you mean 'better'"),
        (("method.value", "method.value +"), "cannot read the formula"),
        (("method.value", "metod.value"), "did you mean 'method'"),
        (("instances  z", "instances  y"), "unknown published column 'z'"),
        (("published: |", "notes: |"), "is no table"),
    ],
)
def test_a_faulty_table_is_refused_before_anything_runs(reproduce, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        reproduce(changes=[change])
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "word", "message"),
    [
        ("vimont2009", "scale=quick", "did you mean 'vimont2008'"),
        ("vimont2008/tabel1", "scale=quick", "did you mean 'vimont2008/table1'"),
        ("vimont2008/table1", "scale=ful", "did you mean 'full'"),
        ("vimont2008", "experiment=demo", "first argument"),
        ("demo", "seed=0", "is no table"),
    ],
)
def test_mistyped_names(reproduce, name, word, message):
    with pytest.raises(InputError, match=message):
        reproduce(word, name=name)
