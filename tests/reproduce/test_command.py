"""`mkpdist reproduce` from end to end, on tables of the tests' own."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from mkpdist.cli.app import app
from mkpdist.errors import InputError
from tests.reproduce.conftest import PROBLEM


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
    verdict = "0 match, 0 beat, 0 miss, 1 not comparable. Means over only a part of the row's instances: 1 figure"
    assert verdict in reproduce(changes=MEANS).stdout
    assert written().ran["[abc]"] == 2
    assert written().whole_ours.isna().all()
    assert "a part" not in reproduce("scale=full", changes=MEANS).stdout
    assert written().whole_ours["[abc]"] == 11


def test_a_failed_run_is_not_dropped_from_a_mean(reproduce):
    result = reproduce(changes=[*MEANS, ("by_seed", "break_on_b")])
    assert result.exit_code == 1
    assert "no figure is judged. Rows with a failed run: 1." in result.stdout
    assert written().z_ours.isna().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("b         10", "b 10 7"), "has 3 cells, not 2"),
        (("better: higher", "beter: higher"), "did you mean 'better'"),
        (("method.value", "method.value +"), "cannot read the formula"),
        (("method.value", "metod.value"), "did you mean 'method'"),
        (("instances  z", "instances  y"), "unknown published column 'z'"),
        (("  columns:", "  conclusions: [{claim: a, test: method.value}]\n  columns:"), "must compare formulas"),
        (("  columns:", "  conclusions: [{claim: a, test: metod.value > 1}]\n  columns:"), "did you mean 'method'"),
        (("  columns:", "  conclusions: [it works]\n  columns:"), "must be a list of mappings"),
        (("  columns:", "  not_comparable: [{reason: a, columns: [y]}]\n  columns:"), "unknown column 'y'"),
        (("  columns:", "  not_comparable: [{reason: a, where: y > 1}]\n  columns:"), "unknown published column 'y'"),
        (("  columns:", "  equal_time: {control: method}\n  columns:"), "unknown grid in equal_time 'control'"),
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
        ("scale=complete", "seed=0", "needs a table, a paper or all"),
        ("demo", "seed=0", "is no table"),
    ],
)
def test_mistyped_names(reproduce, name, word, message):
    with pytest.raises(InputError, match=message):
        reproduce(word, name=name)


def test_each_difference_is_shown_with_its_size(reproduce):
    result = reproduce("scale=full")
    assert written().z_difference.dropna().to_dict() == {"a": 0, "b": 1, "c": -1}
    assert "z: mean 0, from -1 to 1." in result.stdout


def test_a_second_column_of_ours_is_judged_by_the_same_published_one(reproduce):
    twice = "  columns:\n    twice: {ours: 2 * method.value, better: higher, against: z}"
    verdict = "Verdict: twice: 0 match, 2 beat, 0 miss; z: 1 match, 1 beat, 0 miss."
    assert verdict in reproduce(changes=[("  columns:", twice)]).stdout
    assert written().loc["a", ["twice_ours", "twice_difference", "verdict"]].tolist() == [22, 11, "beat, match"]


def test_what_does_not_compare_is_counted_apart_and_left_out_of_the_mean_difference(reproduce):
    rule = "  not_comparable: [{where: z < 11, reason: Theirs had help}]\n  columns:"
    result = reproduce("scale=full", changes=[("  columns:", rule)])
    assert written().verdict["b"] == "not comparable"
    assert "1 match, 0 beat, 1 miss, 1 not comparable. Theirs had help: 1 figure." in result.stdout
    assert "z: mean -0.5, from -1 to 0." in result.stdout


@pytest.mark.parametrize(
    ("conclusion", "scale", "finding"),
    [
        ("test: method.value >= z", "full", "does not hold: it is true in 2 of 3 rows, and needs 3"),
        ("test: method.value >= z, share: 0.67", "full", "holds: it is true in 2 of 3 rows, and needs 2"),
        ("test: method.value >= z, rows: '[ab]'", "full", "holds: it is true in 2 of 2 rows"),
        ("test: z < method.value < 12 and method.k == 2, where: z == 10", "full", "holds: it is true in 1 of 1 row,"),
        ("test: method.value >= z", "quick", "is undecided: it is true in 2 of 3 rows (1 not tested)"),
        ("test: method.value > z", "quick", "does not hold: it is true in 1 of 3 rows (1 not tested)"),
        ("test: method.optimum >= z", "full", "does not hold: it is true in 0 of 3 rows"),
        ("test: method.value > z, rows: gk18", "full", "is undecided: no row could be tested"),
    ],
)
def test_the_paper_s_conclusion_is_tested_on_our_figures(reproduce, conclusion, scale, finding):
    block = f"  conclusions: [{{claim: It is good., {conclusion}}}]\n  columns:"
    result = reproduce(f"scale={scale}", changes=[("  columns:", block)])
    assert f"The paper concludes: It is good. In this run that {finding}" in result.stdout


@pytest.mark.parametrize(
    "changes", [[("  a  ", "  d  "), ("  b  ", "  e  ")], [("[a.txt, b.txt], notes", "[], notes")]]
)
def test_a_table_with_no_rows_is_no_success(reproduce, changes):
    result = reproduce(changes=changes)
    assert result.exit_code == 1
    assert "Verdict: none, as no row was run" in result.stdout


def test_a_control_gets_the_cpu_time_that_its_method_took_and_is_not_run_again(reproduce):
    grids = '"methods.py:spin"}\n  - {label: control, algorithm: "methods.py:by_seed", time_limit: 100}'
    changes = [('"methods.py:by_seed"}', grids), ("  columns:", "  equal_time: {control: method}\n  columns:")]
    changes.append(("ours: method.value", "ours: control.value"))
    for _ in range(2):
        assert reproduce("seed=0", changes=changes).exit_code == 0
        runs = pd.read_parquet("out/runs").set_index("instance")
        method, control = (runs[runs.algorithm.str.endswith(name)] for name in ("spin", "by_seed"))
        assert control.time_limit.to_dict() == pytest.approx(method.cpu_seconds.to_dict(), abs=0.006)
        assert len(runs) == 4
    assert written().z_ours["a"] == 4


def test_the_grids_take_turns_on_each_instance(reproduce):
    reproduce(changes=[("scales:", '  - {label: rival, algorithm: "methods.py:prove"}\nscales:')])
    runs = pd.read_parquet("out/runs").sort_values("started_at")
    assert " ".join(runs.instance + runs.algorithm.str[-1] + runs.seed.astype(str)) == "ad0 ae0 ad1 ae1 bd0 be0 bd1 be1"


def test_a_run_that_waited_out_its_time_limit_is_not_judged(reproduce):
    result = reproduce("instances=a.txt", "seed=0", "time_limit=0.2", changes=[("by_seed", "wait")])
    assert written().verdict["a"] == "not comparable"
    assert "1 run reached a time limit while waiting for a CPU" in result.stdout


def test_the_solutions_stand_beside_the_table(reproduce):
    reproduce()
    kept = pd.read_csv("out/solutions.csv")[["instance", "grids", "value", "x", "seed", "params"]].values.tolist()
    assert kept == [[name, "method", *run, "{}"] for name in "ab" for run in ((4, "0x1", 0), (11, "0x3", 1))]


@pytest.mark.parametrize(("formula", "hint"), [("method.vlaue", "'value'"), ("method.absent or method.kk", "'k'")])
def test_a_misspelt_field_is_an_error(reproduce, formula, hint):
    with pytest.raises(InputError, match=f"unknown field of method .*did you mean {hint}"):
        reproduce(changes=[("method.value", formula)])


def test_an_answer_after_the_limit_and_its_grace_is_a_miss(reproduce):
    words, slow = ("instances=a.txt", "seed=0", "time_limit=0.01"), ("by_seed", "dawdle")
    assert "Warning: methods.py:dawdle overran" in reproduce(*words, changes=[slow]).stdout
    assert written().z_ours["a"] < 11
    assert (
        "overran"
        not in reproduce(*words, changes=[slow, ("table:\n  col", "report: {grace: 60}\ntable:\n  col")]).stdout
    )
    assert written().z_ours["a"] == 11


def test_a_table_says_when_it_mixes_revisions(reproduce, tmp_path):
    assert "revisions" not in reproduce().stdout
    (tmp_path / "methods.py").write_text("def by_seed(instance):\n    return [2]\n")
    assert "The runs of methods.py:by_seed come from 2 revisions" in reproduce("scale=full").stdout
    assert "2 revisions" in (tmp_path / "out/table.md").read_text()


def test_without_a_name_it_lists_the_tables():
    result = CliRunner().invoke(app, ["reproduce"], catch_exceptions=False)
    names = [line.split()[0] for line in result.stdout.splitlines() if "/" in line]
    assert result.exit_code == 0
    assert sum(name[:-1].endswith("/table") for name in names) == 17
    assert "vasquez2001/classical" in names
    assert "peers/proofs" not in names
