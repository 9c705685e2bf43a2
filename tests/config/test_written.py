"""The config.yaml of a result folder gives the same runs again, from any folder."""

import json
import shlex
from pathlib import Path

import pytest
import yaml

from mkpdist.config.compose import plan_sweep
from mkpdist.store.identity import run_id

RELEASED = Path(__file__).with_name("released")
LINES = [line for line in json.loads((RELEASED / "runs.json").read_text(encoding="utf-8")) if line.startswith("run")]


def again(plan, folder, monkeypatch):
    (folder / "out").mkdir()
    (folder / "out/config.yaml").write_text(yaml.safe_dump(plan.config, sort_keys=False), encoding="utf-8")
    monkeypatch.chdir(folder.parent)
    return plan_sweep([f"experiment={folder}/out/config.yaml"])


def identities(plan):
    return {(run_id(run), run.instance.name, run.algorithm.code_digest) for run in plan.runs}


@pytest.mark.parametrize("line", LINES)
def test_the_same_runs_into_the_same_folder(line, tmp_path, monkeypatch):
    monkeypatch.chdir(RELEASED)
    plan = plan_sweep(shlex.split(line)[1:])
    second = again(plan, tmp_path, monkeypatch)
    assert identities(second) == identities(plan)
    assert (second.output, second.executor, second.rerun) == (tmp_path / "out", plan.executor, ())


def test_programs_budgets_groups_and_the_report_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lab/algorithm").mkdir(parents=True)
    Path("lab/algorithm/rival.yaml").write_text("{name: command, as: rival, argv: [sh, ../go.sh, '{instance}']}")
    Path("lab/go.sh").write_text("echo 0")
    Path("lab/my.py").write_text("def f(instance, big=float('inf'), sizes=(1, 2), rule=len, deep=[[1]]): ...")
    Path("lab/plan.csv").write_text("item,profit,cost\na,5,4\nb,4,3\n")
    Path("lab/study.yaml").write_text(
        "defaults: [config, _self_]\ninstances: plan.csv\ncapacities: {cost: [4, 7]}\n"
        "report: {control: rival, at: [1, 10], published: [vasquez2001, rivals.csv]}\n"
    )
    plan = plan_sweep(["experiment=lab/study.yaml", "algorithm=rival,lab/my.py:f"])
    second = again(plan, tmp_path, monkeypatch)
    assert identities(second) == identities(plan) and len(plan.runs) == 4
    published = ["vasquez2001", str(tmp_path / "lab/rivals.csv")]
    assert second.config["report"] == {"control": "rival", "at": [1, 10], "published": published}
