"""`mkpdist record`, and what it has put into results/."""

import json
from pathlib import Path

import pandas as pd
import pytest

import mkpdist
from mkpdist.formats.catalogue import best_known
from mkpdist.reproduce.recording import INDEX_HEAD, put_in_index

RESULTS = Path(__file__).parents[2] / "results"
COMMITTED = sorted(path.parent.relative_to(RESULTS).as_posix() for path in RESULTS.glob("*2???/*/table.md"))


def test_a_table_is_recorded_with_its_solutions_and_listed(reproduce, tmp_path):
    assert reproduce("--machine", "idle", "seed=1", command="record").exit_code == 0
    assert sorted(path.name for path in (tmp_path / "results/mine").iterdir()) == [
        "solutions.csv",
        "table.csv",
        "table.md",
    ]
    row = (tmp_path / "results/README.md").read_text().splitlines()[-1]
    assert row.startswith("| [mine](mine/table.md) | quick, changed | `mkpdist reproduce mine scale=quick seed=1`")
    assert ", idle | 1 match, 1 beat, 0 miss." in row


def test_stored_runs_nothing_and_records_only_what_is_finished(reproduce, tmp_path):
    reproduce()
    result = reproduce("scale=full", "--stored", command="record")
    assert (result.exit_code, result.stdout) == (1, "mine is not recorded: 2 of its 6 runs are not stored.\n")
    assert not (tmp_path / "results").exists()
    assert reproduce("--stored", command="record").exit_code == 0
    assert (tmp_path / "results/mine/table.md").exists()


@pytest.mark.parametrize(
    "changes",
    [[("by_seed", "break_on_b")], [("  columns:", "  optimum: z\n  columns:")]],
    ids=["failed", "contradicted"],
)
def test_a_faulty_outcome_is_not_recorded(reproduce, tmp_path, changes):
    assert reproduce(command="record", changes=changes).exit_code == 1
    assert not (tmp_path / "results").exists()


def test_a_study_is_recorded_as_its_runs_and_their_summary(reproduce, tmp_path):
    (tmp_path / "study.yaml").write_text("instances: [a.txt, b.txt]\nalgorithm: methods.py:prove\n")
    assert reproduce("--into", "kept", name="study.yaml", command="record").exit_code == 0
    runs = pd.read_csv(tmp_path / "kept/study/runs.csv")
    assert runs[["instance", "status", "value"]].values.tolist() == [["a", "optimal", 12], ["b", "optimal", 12]]
    assert runs[["items", "seed", "params"]].values.tolist() == [["1 2", 0, "{}"]] * 2
    assert "prove" in (tmp_path / "kept/study/summary.md").read_text()


def test_a_row_is_added_or_replaced_and_the_rest_of_the_index_is_kept(tmp_path):
    index, before, after = tmp_path / "README.md", "# Results\n\n", "\n## More\n\n| [other](x) | stays |\n"
    index.write_text(before + INDEX_HEAD + after)
    for row in ("| [b](b) | old |\n", "| [a](a) | new |\n", "| [b](b) | new |\n"):
        put_in_index(index, row)
    assert index.read_text() == before + INDEX_HEAD + "| [a](a) | new |\n| [b](b) | new |\n" + after


@pytest.mark.parametrize("name", COMMITTED)
def test_the_index_gives_the_verdict_of_each_committed_table(name):
    verdict = (RESULTS / name / "table.md").read_text("utf-8").partition("**Verdict: ")[2].strip().removesuffix("**")
    (row,) = [line for line in (RESULTS / "README.md").read_text("utf-8").splitlines() if f"| [{name}]" in line]
    assert f"| {verdict} |".replace("\\", "") in row.replace("\\", "")
    assert "Error" not in verdict


@pytest.mark.parametrize(
    "path", sorted(RESULTS.glob("*/*/solutions.csv")), ids=lambda path: str(path.relative_to(RESULTS))
)
def test_each_committed_solution_fits_and_has_its_value(path, public_data):
    for name, solutions in pd.read_csv(path).groupby("instance"):
        instance = mkpdist.load_instance(name)
        for value, x in zip(solutions.value, solutions.x, strict=True):
            items = [item for item, bit in enumerate(reversed(f"{int(x, 16):b}")) if bit == "1"]
            assert instance.fits(items)
            assert instance.value_of(items) == value


@pytest.mark.parametrize("path", sorted(RESULTS.glob("proofs/*.json")), ids=lambda path: path.stem)
def test_each_committed_proof_is_closed_at_the_published_value_and_listed(path, public_data):
    proof, instance = json.loads(path.read_text()), mkpdist.load_instance(path.stem)
    assert instance.fits(proof["items"])
    assert instance.value_of(proof["items"]) == proof["value"] == proof["upper_bound"] == best_known(instance)
    assert {plane["outcome"] for plane in proof["stats"]["hyperplanes"]} == {"closed"}
    pages = "".join((folder / "README.md").read_text("utf-8") for folder in (RESULTS, path.parent))
    assert f"{path.name}) | {proof['value']} |" in pages
