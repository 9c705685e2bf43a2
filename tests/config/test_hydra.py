"""What a user of Hydra tries."""

import re
from datetime import datetime
from pathlib import Path
from textwrap import dedent

import hydra
import pytest
import yaml
from omegaconf import OmegaConf
from typer.testing import CliRunner

from mkpdist import InputError
from mkpdist.cli.app import app
from mkpdist.config.bundled import CONF
from mkpdist.config.compose import plan_sweep
from mkpdist.config.experiment import load_experiment
from mkpdist.executors.settings import Executor
from mkpdist.store.identity import run_id

LAB = {
    "my.py": "def f(instance, p: int = 0, q: int = 0, tag: str = ''): ...\ndef g(instance, p: int = 0): ...\n",
    "algorithm/short.yaml": "name: ../my.py:f\np: 10",
    "algorithm/long.yaml": "defaults: [short, _self_]\nq: ${size}",
    "algorithm/other.yaml": "name: ../my.py:g",
    "executor/big.yaml": "name: slurm\nnodes: 4\ntime: 24:00:00\noptions: [--account=or]",
    "budget/small.yaml": "# @package _global_\ntime_limit: 1",
    "budget/large.yaml": "# @package _global_\ntime_limit: 100\nworkers: 2",
    "site/home.yaml": "scratch: /home",
    "instances/two.yaml": "- gen:cb:n5\n- gen:cb:n6",
    "experiment/a.yaml": "# @package _global_\ndefaults: [{override /algorithm: short}]\ninstances: gen:cb:n5",
    "experiment/b.yaml": "# @package _global_\ndefaults: [config, {override /algorithm: other}]\ninstances: gen:cb:n6",
    "study.yaml": """
        defaults:
          - config
          - budget: small
          - override algorithm: short
          - _self_
        instances: gen:cb:n5
        size: 7
        output: ${oc.env:SCRATCH}/short
    """,
}


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCRATCH", "/scratch")

    def write(name, text):
        Path("lab", name).parent.mkdir(parents=True, exist_ok=True)
        Path("lab", name).write_text(dedent(text) + "\n")

    for name, text in LAB.items():
        write(name, text)
    return write


def plan(*words, name="study"):
    return plan_sweep(words, "lab", name)


def variants(planned):
    return [(run.algorithm.name.removeprefix("my.py:"), *vars(run.params).values()) for run in planned.runs]


def printed(*words):
    return CliRunner().invoke(app, ["run", *words], catch_exceptions=False).stdout


def test_a_study_is_found_by_name_or_by_path():
    planned = plan()
    assert (variants(planned), planned.output) == ([("f", 10, 0, "")], Path("/scratch/short"))
    assert planned.runs[0].time_limit == 1
    assert plan_sweep(["experiment=lab/study.yaml"]) == plan("experiment=study", name=None) == planned
    assert plan_sweep([], config_name="lab/study.yaml") == planned


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["algorithm=long", "budget=large", "size=3"],
        ["algorithm.p=5", "+algorithm.tag=x${seed}", "seed=4", "output=out/${algorithm.p}"],
        ["+site=home", "output=${site.scratch}/${oc.env:UNSET,none}", "~budget"],
        ["+site=home", "site.scratch=/a", "output=${site.scratch}", "~algorithm.p"],
        ["algorithm={q:3}", "executor.address=auto"],
    ],
    ids=" ".join,
)
def test_the_config_is_the_one_that_hydra_composes(write, words):
    write("child.yaml", "defaults: [study, _self_]\nalgorithm: {q: 2}\nworkers: ${size}\n_x: {a: 1}")
    write("grandchild.yaml", "defaults: [child, _self_]\n_x:\n  b: ${.a}")
    with hydra.initialize_config_dir(str(Path("lab").resolve()), version_base="1.3"):
        theirs = hydra.compose("grandchild", [f"hydra.searchpath=[file://{CONF}]", *words])
    ours = printed("-cd", "lab", "-cn", "grandchild", "--cfg", "job", "--resolve", *words)
    assert yaml.safe_load(ours) == OmegaConf.to_container(theirs, resolve=True)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("algorithm=short,long", [("f", 10, 0, ""), ("f", 10, 7, "")]),
        ("algorithm=glob(*o*,exclude=[auto,enumeration,short]) algorithm.q=1", [("f", 10, 1, ""), ("g", 0)]),
        ("algorithm=sort(short,other)", [("g", 0), ("f", 10, 0, "")]),
        ("algorithm=lab/my.py:f", [("f", 0, 0, "")]),
        ("algorithm={name:lab/my.py:g,p:[1,2]},short", [("g", 1), ("g", 2), ("f", 10, 0, "")]),
        ("algorithm={name:long,p:range(0,${size},4)}", [("f", 0, 7, ""), ("f", 4, 7, "")]),
        ("~algorithm.p", [("f", 0, 0, "")]),
        ("algorithm=short,other ~algorithm.p=10", [("f", 0, 0, ""), ("g", 0)]),
        ("algorithm=long size=1,2 algorithm.p=${size}", [("f", 1, 1, ""), ("f", 2, 2, "")]),
        ("seed=range(0,2) algorithm.q=${seed}", [("f", 10, 0, ""), ("f", 10, 1, "")]),
        ("algorithm.tag=\\${seed}", [("f", 10, 0, "${seed}")]),
        ("algorithm=short,long algorithm.tag=${hydra:runtime.choices.algorithm}",
         [("f", 10, 0, "short"), ("f", 10, 7, "long")]),
    ],
)  # fmt: skip
def test_overrides(words, expected):
    assert variants(plan(*words.split())) == expected


def test_groups_are_swept():
    budgets = [(run.time_limit, run.workers) for run in plan("budget=glob(*)").runs]
    assert budgets == [(100, 2), (1, 1)]
    assert [(run.time_limit, run.workers) for run in plan("budget=[large,small]").runs] == [(1, 2)]
    assert [run.instance.n for run in plan("instances=two,gen:cb:n7").runs] == [5, 6, 7]
    for word in ("+experiment=a,b", "experiment=glob(*)"):
        runs = plan(word, name=None).runs
        assert [(run.instance.n, run.algorithm.name) for run in runs] == [(5, "my.py:f"), (6, "my.py:g")]


def test_executors_have_presets(write):
    executor = plan("executor=big", "executor.cpus=8").executor
    assert executor == Executor("slurm", nodes=4, cpus=8, time="24:00:00", options=("--account=or",))
    assert plan("executor={name:slurm,nodes:4,cpus:8,time:24:00:00,options:[--account=or]}").executor == executor
    write("far.yaml", "defaults: [study, {override executor: big}, _self_]\nexecutor: {cpus: 8}")
    assert plan(name="far").executor == executor
    assert plan("executor=threads", name="far").executor.name == "threads"


def test_a_study_builds_on_another_wherever_it_is(write):
    write("../base/a.txt", "3 1 0\n5 4 3\n4 3 2\n5")
    write(
        "../base/common.yaml",
        """
        defaults: [config, _self_]
        instances: a.txt
        _plain: {name: my.py:f, p: 1}
        time_limit: {per_instance: {a: 1, default: 2}}
        table: {columns: {x: {decimals: 1}}}
        grids: [{label: old, algorithm: enumeration}, {label: kept, algorithm: highs}]
        scales: {quick: {seed: 1}, full: {seed: 2}}
        """,
    )
    write(
        "mine.yaml",
        """
        defaults: [../base/common, _self_]
        description: ${scale} with ${_plain.p}
        scale: full
        time_limit: {per_instance: {default: 3}}
        table: {columns: {y: {total: true}}}
        grids:
          old: null
          kept: {workers: 2}
          new: {algorithm: "${_plain}", algorithm.q: "${seed}"}
          presets: {algorithm: [short, {name: other, p: 3}]}
        """,
    )
    planned = plan_sweep(["experiment=lab/mine.yaml"])
    assert variants(planned)[1:] == [("f", 1, 2, ""), ("f", 10, 0, ""), ("g", 3)]
    assert {(run.instance.n, run.time_limit, run.seed) for run in planned.runs} == {(3, 1, 2)}
    assert (planned.grids, planned.runs[0].workers) == ({"kept": [0], "new": [1], "presets": [2, 3]}, 2)
    assert load_experiment("lab/mine.yaml", "quick").sections == {
        "description": "quick with 1",
        "table": {"columns": {"x": {"decimals": 1}, "y": {"total": True}}},
    }
    words = [
        "grids.kept.workers=1",
        "~grids.presets",
        "grids.new.algorithm.tag=x",
        "seed=5",
        "_plain.p=9",
        "time_limit.per_instance.a=4",
    ]
    changed = plan(*words, name="mine")
    assert (variants(changed)[1:], changed.runs[0].time_limit) == ([("f", 9, 5, "x")], 4)

    write("printed.yaml", printed("-cd", "lab", "-cn", "mine", "--cfg", "job", "--resolve").replace("../my", "my"))
    again = plan_sweep(["experiment=lab/printed.yaml", "instances=base/a.txt"])
    assert list(map(run_id, again.runs)) == list(map(run_id, planned.runs))


def test_a_study_builds_on_a_bundled_experiment(write):
    write("more.yaml", "defaults: [demo, _self_]\nworkers: 1")
    runs, demo = plan(name="more").runs, plan_sweep(["experiment=demo"]).runs
    assert [(run.instance, run.workers) for run in runs] == [(run.instance, 1) for run in demo]


def test_parameters_stay_with_their_algorithm(write):
    write("same.yaml", "defaults: [study, _self_]\nalgorithm: {name: my.py:f, q: 1}")
    write("changed.yaml", "defaults: [study, _self_]\nalgorithm: {name: my.py:g}")
    assert variants(plan(name="same")) == [("f", 10, 1, "")]
    assert variants(plan(name="changed")) == [("g", 0)]
    assert variants(plan("algorithm=long", name="changed")) == [("f", 10, 7, "")]


def test_the_users_own_config_yaml(write, caplog):
    write("config.yaml", "defaults: [config, _self_]\nseed: 5\ninstances: gen:cb:n9")
    assert [(run.seed, run.instance.n) for run in plan(name=None).runs] == [(5, 9)] and not caplog.text
    assert plan().runs[0].seed == 0 and "config.yaml: not read" in caplog.text


def test_without_a_defaults_list_text_stays_text(write, caplog):
    write("plain.yaml", "instances: gen:cb:n5\nalgorithm: {name: my.py:f, tag: '\\${x} ${'}\noutput: ${oc.env:SCRATCH}")
    assert plan_sweep(["experiment=lab/plain.yaml"]).output == Path("lab/${oc.env:SCRATCH}")
    assert "plain.yaml, line 3: " in caplog.text and "defaults: [config, _self_]" in caplog.text
    assert plan("output=${algorithm.tag}", name="plain").output == Path("\\${x} ${")


def test_what_comes_from_data_or_the_environment_is_not_interpolated(write, monkeypatch):
    write("data/${seed}.txt", "3 1 0\n5 4 3\n4 3 2\n5")
    monkeypatch.setenv("SCRATCH", "/${seed}")
    planned = plan("instances=lab/data")
    assert (planned.runs[0].instance.name, planned.output) == ("${seed}", Path("/${seed}/short"))


def test_hydras_own_keys(write):
    write(
        "app.yaml",
        """
        defaults: [study, {override hydra/job_logging: disabled}, _self_]
        hydra:
          job: {chdir: false}
          run:
            dir: out/${hydra:job.name}/${now:%Y}
        """,
    )
    planned = plan("hydra.mode=MULTIRUN", name="app")
    assert planned.output == Path(f"out/app/{datetime.now():%Y}")
    assert plan_sweep(["instances=gen:cb:n5", "hydra.sweep.dir=there"]).output == Path("there")


def test_the_config_is_printed_as_it_was_written():
    shown = list(yaml.safe_load_all(printed("-cd", "lab", "-cn", "study", "--cfg", "job", "algorithm=short,long")))
    assert [config["algorithm"].get("q") for config in shown] == [None, "${size}"]
    assert shown[0]["output"] == "${oc.env:SCRATCH}/short"
    assert yaml.safe_load(printed("--cfg", "job", "seed=1,2", "time_limit=0.5"))["seed"] == [1, 2]


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("defaults: [bad]", "", "lab/bad.yaml: .*cycle"),
        ("defaults: [loop]", "", "lab/bad.yaml: .*cycle"),
        ("defaults: [stduy]", "", "bad.yaml, line 1: unknown config 'stduy'; did you mean 'study'"),
        ("defaults: [config, {solver: x}]", "", "line 1: there is no config group 'solver'"),
        ("defaults: [study, {override algorithm: shrot}]", "", "bad.yaml, line 1: .*did you mean 'short'"),
        ("defaults: [config, {algorithm: short}]", "", "use 'override algorithm"),
        ("defaults: [{override algorithm: short}]", "", "Begin the list with '- config'"),
        ("defaults:\n- config\n- budget: ???", "", "must specify 'budget'.*large small"),
        ("defaults: config", "", "line 1: defaults: expected a list"),
        ("defaults: [[config]]", "", "line 1: defaults: each entry"),
        ("defaults: [config, {override hydra/launcher: joblib}]", "", "line 1: .*executor="),
        ("defaults: [config, {stray: x}]", "", "stray/x.yaml: .*# @package _global_"),
        ("defaults: [study]\nseed: ${oc.env:UNSET}", "", "bad.yaml, line 2: seed: .*variable 'UNSET' not found"),
        ("defaults: [study]\nseed: ${sise}", "", "line 2: seed: .*'sise' not found"),
        ("defaults: [study]\nseed: ${workers}\nworkers: ${seed}", "", "line [23]: .*(Recursive|itself)"),
        ("defaults: [study]\nseed: ${seed", "", "line 2: seed: cannot resolve"),
        ("defaults: [study]\nseed: ${no.such:x}", "", "line 2: seed: .*no.such"),
        ("defaults: [study]\nseed: [${size}]", "", "line 2: .*needs quotes"),
        ("defaults: [study]\ninstances: ???", "", "line 2: instances: .*give instances=VALUE"),
        ("defaults: [study]\nseed: ${output}", "", "line 2: seed must be a whole number, not '/scratch/short'"),
        ("defaults: [study]\ntime_limt: 3", "", "line 2: unknown key 'time_limt'; did you mean 'time_limit'"),
        ("defaults: [study]\nhydra: {sweeper: {params: {seed: 1}}}", "", "line 2: .*mkpdist tune"),
        ("defaults: [study]\nalgorithm: [short, greedy]", "", "greedy.yaml: it sets time_limit too"),
        ("defaults: [study]", "algorithm=wrong", "wrong.yaml, line 2: my.py:f: p must be a whole number"),
        ("defaults: [study]", "algorithm=nameless", "nameless.yaml: a preset needs a 'name:'"),
        ("defaults: [study]", "algorithm=shrot", "did you mean 'short'"),
        ("defaults: [study]", "algorithm=glob(z*)", "matches none of"),
        ("defaults: [study]", "budget=smal", "unknown option of budget 'smal'; did you mean 'small'"),
        ("defaults: [study]", "hydra/launcher=submitit_slurm", "executor="),
        ("defaults: [study]", "hydra.searchpath=[x]", "--config-dir"),
        ("defaults: [study]", "experiment=z", "unknown option of experiment 'z'"),
        ("defaults: [study]\ngrids: {tabu: {}}", "grids.tbau.seed=1", "unknown grid 'tbau'"),
        ("defaults: [study, experiment/b]", "", "more than once.*Begin the list"),
        ("defaults: [study]", "~memory_limit", "nothing to delete"),
        ("defaults: [study]", "~size=8", "~size: there is nothing to delete"),
        ("defaults: [study]", "+sise=3", "unknown key 'sise'"),
        ("defaults: [study]", "budget=small,large output=${time_limit}", "output holds for the whole sweep"),
        ("defaults: [study]", "seed=range(0,20000) algorithm.p=${seed}", "20,000 compositions"),
    ],
)
def test_mistakes_are_named_in_one_line(write, text, words, message):
    write("bad.yaml", text)
    write("loop.yaml", "defaults: [bad]")
    write("stray/x.yaml", "time_limit: 1")
    write("algorithm/wrong.yaml", "name: ../my.py:f\np: x")
    write("algorithm/nameless.yaml", "p: 1")
    write("algorithm/greedy.yaml", "# @package _global_\nalgorithm: ../my.py:g\ntime_limit: 1")
    with pytest.raises(InputError) as caught:
        plan(*words.split(), name="bad")
    assert re.search(message, str(caught.value))
    assert "\n" not in str(caught.value) and "_study_" not in str(caught.value)


@pytest.mark.parametrize("level", ['"{0}"', "[{1}]", "\"${{oc.select:_none,'{0}'}}\""])
def test_references_that_multiply_are_refused(write, level):
    lines = ["defaults: [study]", "_a0: x", "notes: ${_a12}"]
    for k in range(12):
        reference = f"${{_a{k}}}"
        lines.append(f"_a{k + 1}: " + level.format(reference * 10, f'"{reference}",' * 10))
    write("bad.yaml", "\n".join(lines))
    with pytest.raises(InputError, match=r"bad.yaml, line \d+: _a\d.*multiply"):
        plan(name="bad")
