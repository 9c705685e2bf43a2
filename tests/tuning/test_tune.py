import json
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from mkpdist import InputError
from mkpdist.cli.app import app
from mkpdist.config.compose import plan_sweep

# It packs up to `most` items, so more is better.
MINE = """
import os, signal, time
def f(instance, seed, run, most: int = 1, noise: float = 0.0, kind: str = "one"):
    if kind == "broken":
        raise ValueError("no such kind")
    if kind == "late":
        time.sleep(0.15)
        most += 5
    if most > 1 and os.path.exists("stop"):
        os.remove("stop")
        os.kill(os.getpid(), signal.SIGINT)
        while not run.should_stop(): pass
    return list(range(most))
"""
USUAL = (
    "instances=gen:cb:n40:s0-4",
    "test_instances=gen:cb:n40:s10-16",
    "test_seeds=1",
    "executor=inline",
    "output=out",
)
SPACE = ("algorithm=my.py:f", "algorithm.most=interval(1,8)", "algorithm.noise=tag(log,interval(0.01,1))", "trials=6")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.py").write_text(MINE)


def tune(*words):
    return CliRunner().invoke(app, ["tune", *USUAL, *words], catch_exceptions=False)


def stored():
    runs = pd.read_parquet("out/runs")
    return runs.join(pd.DataFrame(map(json.loads, runs.params))).assign(is_test=runs.instance.str.contains(r"s1\d"))


def best():
    return yaml.safe_load(Path("out/best.yaml").read_text())


def test_tuning_is_stopped_resumed_tested_and_done_anew_after_an_edit():
    Path("stop").touch()
    assert tune(*SPACE).exit_code == 130
    done = tune(*SPACE)
    assert done.exit_code == 0 and "The difference is real: the tuned setting is better" in done.stdout
    runs = stored()
    training, test = runs[~runs.is_test], runs[runs.is_test]
    assert best()["most"] == training.most.max() and len(training) < 6 * 5
    assert (set(test.most), len(test), set(test.seed), set(training.seed)) == ({1, best()["most"]}, 14, {1}, {0})
    assert len(pd.read_csv("out/trials.csv")) == 6

    assert tune(*SPACE).stdout.splitlines()[1:] == done.stdout.splitlines()[1:] and len(stored()) == len(runs)
    (run,) = plan_sweep(["algorithm=out/best.yaml", "instances=gen:cb:n9"]).runs
    assert (run.algorithm.name, run.params.most) == ("my.py:f", best()["most"])
    assert len(plan_sweep(["experiment=out/config.yaml"]).runs) == 14

    Path("my.py").write_text(MINE.replace("range(most)", "range(9 - most)"))
    assert "(0 already stored)" in tune(*SPACE).stdout and best()["most"] == 1


def test_late_answers_and_failures_lose():
    done = tune("algorithm=my.py:f", "algorithm.kind=one,late,broken", "instances=gen:cb:n40:s0-2", "time_limit=0.05")
    assert best()["kind"] == "one" and "No setting beat the defaults" in done.stdout and "no such kind" in done.stderr
    assert stored().query("kind == 'late'").value.min() > stored().query("kind == 'one'").value.max()


def test_a_program_is_tuned_from_an_experiment_file():
    Path("go.sh").write_text('seq -s " " 0 $1\n')
    Path("study.yaml").write_text(
        "algorithm: {name: command, as: mine, argv: [sh, go.sh, '{last}'], last: [0, 1, 5]}\n"
        "baseline: {last: 0}\ntrials: 9"
    )
    done = tune("experiment=study.yaml", "test_instances=gen:cb:n40:s4-5")
    assert "could be chance" in done.stdout and "1 of the test instances are tuned on too" in done.stdout
    (run,) = plan_sweep(["algorithm=out/best.yaml", "instances=gen:cb:n9"]).runs
    assert (run.algorithm.name, run.params.last) == ("mine", 5)


def test_if_nothing_works_nothing_is_recommended():
    done = tune("algorithm=my.py:f", "algorithm.kind=broken", "algorithm.most=1,2", "instances=gen:cb:n9")
    assert done.exit_code == 1 and "none of 2 settings" in done.stderr and not Path("out/best.yaml").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("algorithm.most=1 algorithm.noise=1", "nothing to tune"),
        ("algorithm.most=interval(5,1)", "the lower one first"),
        ("algorithm.most=interval(1.5,3)", "must be a whole number"),
        ("algorithm.noise=tag(log,interval(0,1))", "start above 0"),
        ("algorithm.noise=tag(lgo,interval(1,2))", "unknown tag"),
        ("algorithm.noise=interval(0,1),2", "beside other values"),
        ("algorithm.kind=interval(0,1)", "must be text"),
        ("algorithm=my.py:f,lp_tabu", "one algorithm"),
        ("time_limit=1,2", "one time_limit"),
        ("on_change=keep", "never uses the runs of changed code"),
        ("baseline.kind=two", "unknown tuned parameter"),
        ("trails=5", "did you mean 'trials'"),
        ("test_instances=nowhere.txt", "nowhere.txt"),
    ],
)
def test_mistakes_are_named_before_anything_runs(words, message):
    with pytest.raises(InputError, match=message):
        tune(*SPACE, *words.split())
    assert not Path("out").exists()


def test_without_optuna_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(InputError, match=r"mkpdist\[tune\]"):
        tune(*SPACE)
