"""Commands and experiment files of version 0.1.0 give the runs that it gave. Never regenerate `released/`."""

import hashlib
import json
import shlex
from pathlib import Path

import pytest

from mkpdist.config.compose import plan_sweep
from mkpdist.config.plan import plan_solve
from mkpdist.store.identity import run_id

FOLDER = Path(__file__).with_name("released")
RECORDED = json.loads((FOLDER / "runs.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("line", RECORDED)
def test_the_same_runs_in_the_same_order(line, monkeypatch):
    monkeypatch.chdir(FOLDER)
    command, *words = shlex.split(line)
    plan = plan_sweep(words) if command == "run" else plan_solve(words[0], words[1:])
    ids = [run_id(run) for run in plan.runs]
    executor, output = plan.executor, plan.output and str(plan.output)
    keys = [output, executor.name, executor.address, plan.memory_limit, plan.fail_fast, plan.dry_run]
    assert RECORDED[line] == {
        "runs": len(ids),
        "ids": hashlib.sha256(json.dumps([ids, plan.grids]).encode()).hexdigest()[:16],
        "keys": [*keys, list(plan.rerun), list(plan.missing)],
    }
