import csv
import json
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

from mkpdist import InputError, Instance, run_sweep
from mkpdist.formats.json_format import to_json
from mkpdist.store import referee_check
from mkpdist.store.tables import read_table
from tests.store.sweeps import chosen, mkpdist, sweep, write_code

NUMBERS = [12.5, 4, 9, -1], [[40, 25, 30, 5], [3, 4, 2, 1]], [70, None]
MODELS = [
    Instance(*NUMBERS, minimums=[None, 5], sense="min", requires=[(0, 1)], name="=cheapest @a:b"),
    Instance(*NUMBERS, minimums=[None, 9], at_most_one=[[2, 3]], name="impossible"),
    Instance(*NUMBERS, quantity=[3, 1, (1, 2), 2], count=(2, 4), name="copies"),
    Instance([0.1, 0.2, 1 / 3], [[0.1, 0.2, 2 / 3]], [0.3], exactly_one=[[1, 2]], include=[0], name="fractions"),
    Instance([1, 2, 3], [[1, 1, 1]], [3], exclude=[2], name="without"),
]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exported(*words):
    mkpdist("export", "out", "paper.zip", *words)
    with ZipFile("paper.zip") as archive:
        archive.extractall("paper")
    return Path("paper")


def checked(folder):
    done = subprocess.run([sys.executable, "-S", "-E", folder / "check.py"], capture_output=True, text=True)
    assert not done.stderr
    return done.returncode, done.stdout


def change_row(folder, instance, **cells):
    with (folder / "solutions.csv").open(newline="") as file:
        rows = [row | cells if row["instance"] == instance else row for row in csv.DictReader(file)]
    with (folder / "solutions.csv").open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *map(dict.values, rows)])


def test_a_bare_python_rechecks_solutions_and_certificates():
    run_sweep(instances=MODELS, executor="inline", certificate="keep", output="out", progress=False)
    proofs = read_table("out", "runs").set_index("instance").proof.dropna()
    folder = exported()
    assert len(proofs) >= 3 and f"4 solutions and {len(proofs)} certificates" in mkpdist("verify", "out")
    assert checked(folder) == (
        0,
        f"Checked 4 solutions and {len(proofs)} certificates of 5 instances; all are correct.\n",
    )
    assert "'=cheapest" in (folder / "solutions.csv").read_text()

    change_row(folder, "copies", quantities="3 1")
    change_row(folder, "without", items="0", value="1", bound="1")
    for place in (folder, Path("out")):
        proof = place / "certificates" / proofs["impossible"]
        proof.write_bytes(proof.read_bytes()[:-1])
    code, said = checked(folder)
    assert code == 1 and "does not hold" in mkpdist("verify", "out", code=1)
    for flaw in (
        "copies breaks capacities[0]",
        "without has a certificate that proves",
        "impossible has a certificate",
    ):
        assert flaw in said


@pytest.mark.parametrize("instance", MODELS, ids=repr)
def test_the_checker_agrees_with_the_instance_on_random_selections(instance):
    record, random = json.loads(to_json(instance)), np.random.default_rng(0)
    for quantities in random.integers(0, 4 if instance.quantity else 2, (100, len(instance.profits))).tolist():
        selection = {item: copies for item, copies in enumerate(quantities) if copies}
        fits = instance.violation(selection) is None
        run = {"items": " ".join(map(str, selection)), "quantities": " ".join(map(str, selection.values()))}
        value = instance.value_of(selection) if fits else 0
        flaws = referee_check.solution_flaws(record, run | {"value": str(value)})
        assert any("worth" not in flaw for flaw in flaws) if not fits else flaws == []
        assert referee_check.solution_flaws(record, run | {"value": str(value + 1e-9)})


def test_the_archive_is_a_result_folder_whose_config_runs_without_the_originals():
    write_code(item=2)
    Path("plan.csv").write_text("item,profit,cost\na,3,2\nb,4,3\nc,5,4\n")
    sweep("instances=plan.csv", "capacities={cost:6}")
    folder = exported("seed=0,1")
    Path("mine.py").unlink()
    Path("plan.csv").unlink()
    assert "2 solutions" in mkpdist("verify", folder) and "picking for seed 1" in mkpdist("show", folder, "seed=1")
    mkpdist("run", f"experiment={folder}/config.yaml", "output=again")
    assert chosen("again") == chosen("out")
    assert read_table("again", "runs", ["run_id", "code_digest"]).equals(
        read_table("out", "runs", ["run_id", "code_digest"])
    )


def test_a_copy_of_code_that_was_altered_is_no_evidence():
    write_code()
    sweep()
    next(Path("out/code").rglob("mine.py")).write_text("# better")
    assert "not the file that was run" in mkpdist("verify", "out", code=1)
    with pytest.raises(InputError, match="not the file that was run"):
        mkpdist("export", "out", "paper.zip")
    assert not list(Path().glob("*paper*"))
