"""`mkpdist.run_sweep`. The notebook in examples/ covers Jupyter."""

import functools
import importlib
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf

import mkpdist
from mkpdist import InputError
from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.config.compose import plan_sweep
from mkpdist.run.pool import InlinePool
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import run_id

TINY = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])


def one_item(instance, item: int = 0, note=None, order: tuple[int, ...] = ()):
    return [item]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(config=None, **keys):
    return mkpdist.run_sweep(config, **{"executor": "inline", "output": "out"} | keys)


def parameter(runs, name):
    return [json.loads(params)[name] for params in runs.params]


def test_the_rows_are_this_sweeps_in_its_order_and_none_is_done_twice(capsys):
    first = sweep(instances=TINY, algorithm={"name": one_item, "item": [2, 0]})
    assert (list(first.value), set(first.algorithm)) == ([3, 5], {"one_item"})
    second = sweep(instances=[TINY], algorithm={"name": one_item, "item": range(1, 3)})
    assert list(second.value) == [4, 3] and "1 already stored" in capsys.readouterr().err
    assert second.started_at[1] == first.started_at[0] and len(pd.read_parquet("out/runs")) == 3


def test_the_runs_are_those_of_the_command():
    words = ["instances=gen:cb:n9:s0-1", "algorithm=lp_tabu", "algorithm.iterations=5,10", "seed=0,1", "time_limit=5"]
    algorithm = {"name": "lp_tabu", "iterations": np.array([5, 10])}
    runs = sweep(instances="gen:cb:n9:s0-1", algorithm=algorithm, seed=(0, np.int64(1)), time_limit=5)
    assert list(runs.run_id) == list(map(run_id, plan_sweep(words).runs))


def test_instances_may_be_objects_paths_and_frames():
    Path("a.txt").write_text("3 1 0\n9 4 3\n4 3 2\n5\n")
    frame = pd.DataFrame({"item": ["a", "b", "capacity"], "profit": [7, 1, None], "weight": [1, 1, 1]})
    other = mkpdist.Instance([6, 1], [[1, 1]], [1])
    named = mkpdist.Instance([8, 1], [[1, 1]], [1], name="${named}")
    runs = sweep(instances=[TINY, other, frame, named, Path("a.txt"), TINY], algorithm=one_item)
    assert list(runs.value) == [5, 6, 7, 8, 9] and runs.instance.is_unique and "${named}" in set(runs.instance)


def test_python_values_keep_their_types():
    notes = ["1", 1, "${x}", "true", {"a": "2"}, None]
    runs = sweep(instances=TINY, algorithm={"name": one_item, "note": notes, "order": (1, 2)})
    assert parameter(runs, "note") == notes and parameter(runs, "order")[0] == [1, 2]


def test_keywords_override_a_file_a_mapping_and_a_dictconfig():
    Path("my.py").write_text("def f(instance, item: int = 0): return [item]\n")
    keys = {
        "instances": "gen:cb:n9",
        "algorithm": {"name": "my.py:f", "item": "${..first}"},
        "first": 1,
        "seed": [0, 1],
    }
    Path("study.yaml").write_text(json.dumps({"defaults": ["config", "_self_"]} | keys))
    inside_an_app = OmegaConf.create({"n": 9, "sweep": keys | {"instances": "gen:cb:n${n}", "output": "???"}})
    OmegaConf.set_readonly(inside_an_app, True)
    for config in ("study.yaml", Path("study.yaml"), OmegaConf.load("study.yaml"), inside_an_app.sweep):
        runs = sweep(config, first=2, seed=OmegaConf.create([3, 4]))
        assert (parameter(runs, "item"), list(runs.seed), list(runs.n)) == ([2, 2], [3, 4], [9, 9])
    grids = [{"seed": 1}, {"algorithm": {"item": 1}}]
    runs = sweep({"instances": TINY, "algorithm": one_item, "time_limit": 9}, grids=grids, time_limit=3)
    assert (list(runs.seed), list(runs.value), list(runs.time_limit)) == ([1, 0], [5, 4], [3, 3])


def test_presets_are_found_in_a_folder_of_configs():
    Path("lab/algorithm").mkdir(parents=True)
    Path("lab/my.py").write_text("def f(instance, item: int = 0): return [item]\n")
    Path("lab/algorithm/last.yaml").write_text("{name: ../my.py:f, item: 2}")
    assert list(sweep(config_dir="lab", instances=TINY, algorithm=["last", one_item]).value) == [3, 5]


def test_functions_of_every_kind():
    class Picker:
        def __call__(self, instance):
            return [1]

    algorithms = [functools.partial(one_item, item=2), Picker(), {"name": lambda instance: [0], "as": "first"}]
    runs = sweep(instances=TINY, algorithm=algorithms)
    assert dict(zip(runs.algorithm, runs.value, strict=True)) == {"one_item": 3, "Picker": 4, "first": 5}


def defined(source):
    """As in a notebook's cell."""
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return namespace["f"]


def test_a_change_to_a_function_or_to_what_it_uses_is_noticed(capsys):
    source = "ITEMS = [0]\nclass C:\n    def pick(self): return ITEMS\ndef f(instance): return C().pick()\n"
    sweep(instances=TINY, algorithm=defined(source))
    sweep(instances=TINY, algorithm=defined("pick = 'unrelated'\n\n" + source))
    assert "has changed" not in capsys.readouterr().err
    for changed in (source.replace("[0]", "[1]"), source.replace("return ITEMS", "return ITEMS[:0] + [1]")):
        assert list(sweep(instances=TINY, algorithm=defined(changed)).value) == [5]
        assert "rerun=f" in capsys.readouterr().err
    assert list(sweep(instances=TINY, algorithm=defined(changed), rerun=True).value) == [4]


def test_a_function_travels_with_the_users_modules(tmp_path, monkeypatch):
    Path("local_moves.py").write_text("def last(instance): return [instance.n - 1]\n")
    Path("local_search.py").write_text(
        "from __future__ import annotations\nimport dataclasses, local_moves\n"
        "@dataclasses.dataclass\nclass Params:\n    depth: int\n"
        "def f(instance, params: Params): return local_moves.last(instance)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    algorithm = find_algorithm(importlib.import_module("local_search").f)
    parcel = pickle.dumps((algorithm, algorithm.parameters({"depth": 2})))
    for name in ("local_moves", "local_search"):
        del sys.modules[name]
        Path(f"{name}.py").unlink()
    arrived, params = pickle.loads(parcel)
    assert (arrived.code_digest, params.depth) == (algorithm.code_digest, 2)
    stop = threading.Event()
    assert perform(RunSpec(TINY, arrived, params), InlinePool(TINY, stop), stop).items == [2]


def test_failures_are_not_passed_over(capsys):
    keys = {"instances": TINY, "algorithm": {"name": one_item, "item": [7, 0]}, "progress": False}
    with pytest.raises(RuntimeError, match="1 of 2 runs failed"):
        sweep(**keys, fail_fast=True)
    with pytest.warns(RuntimeWarning, match="1 of 2 runs failed"):
        assert list(sweep(**keys).value) == [5]
    said = capsys.readouterr().err
    assert "FAILED" in said and "Runs:" not in said


def test_ctrl_c_raises_and_keeps_what_is_finished():
    def interrupting(instance, seed, run):
        if seed == 1:
            os.kill(os.getpid(), signal.SIGINT)
            while not run.should_stop():
                pass
        return [0]

    with pytest.raises(KeyboardInterrupt):
        sweep(instances=TINY, algorithm=interrupting, seed=range(3))
    assert list(pd.read_parquet("out/runs").seed) == [0]


def test_a_dry_run_runs_nothing(capsys):
    runs = sweep(instances=TINY, algorithm=one_item, dry_run=True)
    assert runs.empty and "value" in runs and "1 to run" in capsys.readouterr().out and not Path("out").exists()


def holding(lock):
    return lambda instance: [int(lock.locked())]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"item": 1}, "did you mean 'algorithm.item'"),
        ({"seed": range(10**20)}, "at most 1,000,000 runs"),
        ({"seed": []}, "no value"),
        ({"seed": 0.5}, "whole number"),
        ({"instances": 3}, "an Instance"),
        ({"algorithm": 3}, "needs one 'name:'"),
        ({"algorithm": [lambda instance: [0], lambda instance: [1]]}, "both called <lambda>"),
        ({"algorithm": defined("def auto(instance): ...\nf = auto")}, "both called auto"),
        ({"algorithm": holding(threading.Lock()), "executor": "ray"}, "cannot be sent.*executor=threads"),
        ({"executor": {"name": "slurm", "time": 86400}}, "executor.time is text"),
        ({"config": [TINY]}, "instances="),
        ({"config": OmegaConf.create({"seed": "${oc.env:UNSET_HERE}"})}, "seed: .*'UNSET_HERE' not found"),
        ({"config": OmegaConf.create({"seed": "???"})}, "seed: Missing"),
        ({"instances": mkpdist.Instance([1, 2], [[1, 1]], [2], minimums=[1])}, "one_item needs a pure MKP"),
    ],
)
def test_mistakes_are_named_before_anything_runs(keys, message):
    with pytest.raises(InputError, match=message):
        sweep(**{"instances": TINY, "algorithm": one_item} | keys)
    assert not Path("out").exists()


APP = """
import logging, os, signal, sys
from dataclasses import dataclass

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

import mkpdist

@dataclass
class Theirs:
    learning_rate: float = 0.1

ConfigStore.instance().store(name="config", node=Theirs)

def state():
    return (
        GlobalHydra.instance().hydra, HydraConfig.get().job.name, hydra.version.getbase(),
        OmegaConf.has_resolver("now"),
        list(logging.root.handlers), logging.root.level, sys.excepthook, dict(os.environ), os.getcwd(),
        signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM), "ray" in sys.modules,
    )

def pick(instance, item, unit):
    return [item]

def version(offset):
    def mine(instance, run, item: int = 0):
        run.stats["process"] = os.getpid()
        (items,) = run.map(pick, [item + offset])
        return items
    return mine

@hydra.main(config_path=".", config_name="app", version_base="1.2")
def main(cfg):
    signal.signal(signal.SIGTERM, lambda *_: None)
    before = state()
    instance = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])
    first = mkpdist.run_sweep(cfg.sweep, instances=instance, algorithm={"name": version(0), "item": cfg.choices})
    second = mkpdist.run_sweep(cfg.sweep, instances=instance, algorithm=version(2), rerun=version(2))
    assert (list(first.value), list(second.value), set(first.executor)) == ([5, 4], [3], {"ray"})
    assert set(second.stats) <= set(first.stats) and str(os.getpid()) not in second.stats[0], "the workers are kept"
    assert state() == before
    assert hydra.compose("app").limit == 60

main()
"""


def test_inside_a_hydra_app_with_functions_of_the_script_on_a_ray_that_is_kept():
    Path("app.py").write_text(APP)
    Path("app.yaml").write_text(
        "limit: 60\nchoices: [0, 1]\nsweep:\n  time_limit: ${limit}\n  output: ${hydra:runtime.output_dir}/runs\n"
    )
    environment = {name: value for name, value in os.environ.items() if name != "RAY_ADDRESS"}
    done = subprocess.run([sys.executable, "app.py"], capture_output=True, text=True, env=environment, timeout=600)
    assert done.returncode == 0, done.stderr
