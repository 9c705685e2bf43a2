import json
import subprocess
import sys
from pathlib import Path

import pytest

from mkpdist import load_instance
from tests.certificates.making import checked
from tests.certificates.vipr_checker import check_vipr

EXAMPLES = Path(__file__).parents[2] / "examples/certificates"


@pytest.fixture
def mkpdist(tmp_path):
    def run(*words):
        command = [sys.executable, "-m", "mkpdist", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr

    return run


def test_what_solve_writes_holds_for_the_stated_model_and_no_other(mkpdist, tmp_path):
    (tmp_path / "plan.csv").write_text("Name,Gain,Cost\na,1.5,4\nb,2.25,5\nc,3,7\n")
    model = ["plan.csv", "--max", "Gain", "--rule", "Cost <= 10"]
    assert mkpdist("solve", *model, "certificate=plan.proof")[0] == 0
    code, text = mkpdist("check", *model, "plan.proof")
    assert code == 0 and "optimal" in text and "3.75" in text
    assert mkpdist("check", *model, "plan.proof", "--rule", "count = 1") == (
        1,
        "Not proved: it is about another problem.\n",
    )
    assert mkpdist("check", *model, "missing.proof")[0] == mkpdist("check", *model)[0] == 2


def test_a_sweep_keeps_certificates_and_verify_notices_damage(mkpdist, tmp_path):
    keys = ["instances=gen:cb:n30:m5:s1", "executor=threads", "workers=2", "output=out"]
    assert mkpdist("run", *keys, "certificate=keep")[0] == mkpdist("verify", "out")[0] == 0
    (kept,) = (tmp_path / "out").rglob("*.proof")
    kept.write_bytes(kept.read_bytes()[:-1])
    code, text = mkpdist("verify", "out")
    assert code == 1 and "certificate does not hold" in text


def test_the_committed_examples_still_hold():
    claims = {}
    for path in EXAMPLES.glob("*.proof"):
        claims[path.stem] = str(checked(load_instance(path.with_suffix(".json")), path.read_bytes())).partition(":")[0]
    assert claims == {"knapsack": "optimal", "rules": "optimal", "infeasible": "infeasible", "stopped": "bound"}
    objective, _, ends = check_vipr((EXAMPLES / "knapsack.vipr").read_text())
    assert list(objective.values()) == json.loads((EXAMPLES / "knapsack.json").read_text())["profits"]
    assert ends[0] == ends[1]
