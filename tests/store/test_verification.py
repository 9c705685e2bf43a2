import shutil

import pandas as pd
import pytest

from mkpdist.store.verification import verify
from tests.sweep.harness import SMALL, sweep


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verified")
    (folder / "plan.csv").write_text("item,profit,budget\nA,120.5,40\nB,80.25,25\nC,95,30\ncapacity,,70\n")
    sweep(folder, instances=f"{folder}/plan.csv,{SMALL}", seed="range(0,4)")
    (folder / "plan.csv").unlink()
    return folder / "out"


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


def edit(folder, change):
    """Apply `change` to the worst run of the generated instance; returns its id."""
    rows = pd.read_parquet(folder / "runs").sort_values("value").to_dict("records")
    row = next(row for row in rows if row["instance"] == SMALL)
    row |= change(row)
    shutil.rmtree(folder / "runs")
    (folder / "runs").mkdir()
    pd.DataFrame(rows).to_parquet(folder / "runs" / "part-0.parquet")
    return row["run_id"]


def test_a_true_folder_passes_without_the_users_file(folder):
    verdict = verify(folder)
    assert (verdict.runs, verdict.instances, verdict.findings) == (8, 2, [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda row: {"value": row["value"] + 1}, "not the stored value"),
        (lambda row: {"items": list(range(14))}, "infeasible"),
        (lambda row: {"items": [14]}, "between 0 and 13"),
        (lambda row: {"items": [1, 1]}, "twice"),
        (lambda row: {"status": "optimal"}, "says optimal"),
        (lambda row: {"status": "optimal", "upper_bound": row["value"]}, "below a known solution"),
        (lambda row: {"instance": "gen:nonsense"}, "cannot be read"),
        (lambda row: {"digest": "0" * 32}, "numbers are not those"),
    ],
)
def test_each_falsehood_is_found(folder, change, message):
    run_id = edit(folder, change)
    (finding,) = verify(folder).findings
    assert run_id in finding and message in finding


def test_a_changed_copy_of_an_instance_is_found(folder):
    (copy,) = (folder / "instances").iterdir()
    copy.write_text(copy.read_text().replace("70", "71"))
    assert ["numbers are not those" in finding for finding in verify(folder).findings] == [True] * 4


def test_doubled_runs_and_damaged_parts_are_found(folder):
    shutil.copy(min((folder / "runs").iterdir()), folder / "runs" / "part-copy.parquet")
    min((folder / "trace").iterdir()).write_bytes(b"PAR1")
    *doubles, damage = verify(folder).findings
    assert doubles and all("stored 2 times" in double for double in doubles) and "damaged" in damage
