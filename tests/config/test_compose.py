import json
import subprocess
import sys
from pathlib import Path

import pytest

from mkpdist import InputError
from mkpdist.algorithms.registry import DEFAULT, MODULES
from mkpdist.config.bundled import CONF
from mkpdist.config.compose import plan_sweep
from mkpdist.config.plan import plan_solve
from mkpdist.executors.cores import all_cores
from mkpdist.executors.settings import Executor

TINY = "3 1 0\n5 4 3\n4 3 2\n5\n"
MINE = """
def f(instance, p: int = 0, rate: float = 1, tag: str = "", order: tuple[int, ...] = (), anything=None): ...
def g(instance, q: bool = False, gap: float = 0.0): ...
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.py").write_text(MINE)


def plan(*words):
    return plan_sweep(["instances=gen:cb:n5", "algorithm=my.py:f", *words])


def swept(name, *words):
    return [getattr(run.params, name) for run in plan(*words).runs]


def test_defaults():
    planned = plan()
    (run,) = planned.runs
    assert (run.seed, run.time_limit, run.workers) == (0, None, 1)
    assert (planned.output, planned.executor) == (Path("results/local/sweep"), Executor("ray", None))


def test_conf_agrees_with_the_code():
    assert {path.stem for path in (CONF / "algorithm").iterdir()} == set(MODULES)
    without_conf = plan_sweep(["instances=gen:cb:n5", "~seed", "~time_limit", "~workers", "~algorithm", "~executor"])
    assert without_conf == plan_sweep(["instances=gen:cb:n5"])
    assert without_conf.runs[0].algorithm.name == DEFAULT


def test_every_combination_is_planned_once():
    runs = plan("-m", "instances=gen:cb:n5:s0-1,gen:cb:n5:s1", "seed=range(0,2),1,7", "+time_limit=1,1.0,2.5").runs
    found = [(run.instance.name[-2:], run.seed, run.time_limit) for run in runs]
    assert found == [(name, seed, limit) for name in ("s0", "s1") for seed in (0, 1, 7) for limit in (1, 2.5)]


def test_a_parameter_reaches_only_the_algorithms_that_have_it():
    runs = plan("algorithm=my.py:f,my.py:g", "algorithm.p=1,2").runs
    assert [(run.algorithm.name, getattr(run.params, "p", None)) for run in runs] == [
        ("my.py:f", 1), ("my.py:f", 2), ("my.py:g", None),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("word", "values"),
    [
        ("p=1_000,1e3,-2", [1000, -2]),
        ("p=choice(1,2)", [1, 2]),
        ("p=[1, 2]", [1, 2]),
        ("p=range(6,0,-3)", [6, 3]),
        ("p=sort(3,1,2,reverse=true)", [3, 2, 1]),
        ("p=sort([2,1])", [1, 2]),
        ("rate=range(0,1,0.5),1e-3", [0, 0.5, 0.001]),
        ("rate=range(0.1,0.4,0.1)", pytest.approx([0.1, 0.2, 0.3])),
        ("rate=range(0,0.9,0.3)", pytest.approx([0, 0.3, 0.6])),
        ("rate=range(0.4,0.1,-0.1)", pytest.approx([0.4, 0.3, 0.2])),
        ("rate=sort(range(0.1,0.4,0.1),reverse=true)", pytest.approx([0.3, 0.2, 0.1])),
        ("rate={per_instance:{gen:cb:n5*:[2,3],default:1}}", [2, 3]),
        ("anything={a:[1,2],b:{c:x},d:'x,y'}", [{"a": [1, 2], "b": {"c": "x"}, "d": "x,y"}]),
        ("tag=2024_01,1.10,true,${oc.env:HOME}", ["2024_01", "1.10", "true", "${oc.env:HOME}"]),
        ("tag=l'été,'a,b',c\\,d", ["l'été", "a,b", "c,d"]),
        ("order=[1,2]", [(1, 2)]),
        ("order=[1,2],[],[3]", [(1, 2), (), (3,)]),
        ("order=range(0,3)", [(0, 1, 2)]),
        ("anything=1,x,null,false,[1,y],{a:1}", [1, "x", None, False, [1, "y"], {"a": 1}]),
    ],
)  # fmt: skip
def test_text_is_read_by_the_type_of_its_key(word, values):
    assert swept(word.partition("=")[0], f"algorithm.{word}") == values


@pytest.mark.parametrize("name", ["données été.txt", "a,b.txt", "2024_01", "x=1 (copy).txt", "it's [new].txt", "${x}"])
def test_paths_work_as_typed(name):
    Path(name).write_text(TINY)
    planned = plan(f"instances={name}", f"output=out {name}")
    assert [run.instance.c.tolist() for run in planned.runs] == [[5, 4, 3]]
    assert planned.output == Path(f"out {name}")


def test_home_and_problem_number(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("two.txt").write_text("2\n" + TINY + TINY.replace("5 4 3", "9 4 3"))
    planned = plan("instances=~/two.txt#1", "output=~/2024_01")
    assert ([run.instance.c[0] for run in planned.runs], planned.output) == ([9], tmp_path / "2024_01")
    assert plan("output=2024_01").output == Path("2024_01")


def test_keys_of_the_whole_sweep():
    planned = plan("executor.address=127.0.0.1:6379", "memory_limit=1.5GiB", "fail_fast=true", "dry_run=yes", "rerun=f")
    assert (planned.executor, planned.memory_limit) == (Executor("ray", "127.0.0.1:6379"), 3 * 2**29)
    assert (planned.fail_fast, planned.dry_run, planned.rerun) == (True, True, ("my.py:f",))
    assert plan("executor=threads", "memory_limit=500MB").memory_limit == 500 * 10**6
    assert plan("report.grace=0.5", "report.at=[1,2]").config["report"] == {"grace": 0.5, "at": [1, 2]}
    assert [run.certificate for run in plan("algorithm=auto", "certificate=keep").runs] == ["keep"]
    assert json.loads(json.dumps(planned.config))["algorithm"]["rate"] == 1


def test_reading_options_reach_the_reader():
    Path("plan.csv").write_text("what,gain,Büro 1,staff\nA,5,4,1\nB,4,3,1\n", encoding="utf-8")
    for capacities in ("[7,2]", "7,2", "{staff:2, Büro 1:7}"):
        (run,) = plan("instances=plan.csv", "profit_column=gain", f"capacities={capacities}").runs
        assert (run.instance.c.tolist(), run.instance.b.tolist()) == ([5, 4], [7, 2])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("time_limt=3", "did you mean 'time_limit'"),
        ("instance=x", "did you mean 'instances'"),
        ("rate=3", "did you mean 'algorithm.rate'"),
        ("executor.adress=auto", "did you mean 'executor.address'"),
        ("algorithm=enumeraton", "did you mean 'enumeration'"),
        ("algorithm.rat=1", "did you mean 'rate'"),
        ("algorithm=HiGHS algorithm.x=1", "unknown parameter of highs"),
        ("algorithm=my.py:ff", "did you mean 'f'"),
        ("instances=cb5.10_0", "did you mean 'cb5.100_0'"),
        ("experiment=dmeo", "did you mean 'demo'"),
        ("executor=rey", "one of inline, threads, ray"),
        ("executor=ray,threads", "cannot be swept"),
        ("executor=threads executor.address=auto", "is for executor=ray"),
        ("algorithm.p=1,2,x", "p must be a whole number, not 'x'"),
        ("algorithm.p=100,000", "not '000'"),
        ("seed=range(-1,5)", "at least 0"),
        ("seed=range(0,10000000000)", "at most 1,000,000 runs"),
        ("seed=range(0,2000) algorithm.p=range(0,2000)", "this sweep has 4,000,000 runs"),
        ("seed=range(0,5,0)", "is empty"),
        ("seed=range(a,b)", "cannot read"),
        ("seed=", "no value"),
        ("time_limit=nan", "must be a number"),
        ("time_limit=1e999", "must be a number"),
        ("time_limit=interval(0,1)", "use range"),
        ("workers=0", "at least 1"),
        ("memory_limit=500", "such as 4GB"),
        ("rerun=highs", "unknown algorithm of this sweep"),
        ("output=my.py/out", "my.py is a file"),
        ("instances=", "no instance to run"),
        ("scale=full", "needs experiment="),
        ("cb5.100", "expected KEY=VALUE"),
        ("--seed=1", "unknown option"),
    ],
)
def test_mistakes_are_named(words, message):
    with pytest.raises(InputError, match=message):
        plan(*words.split())


def test_solve_takes_all_cores_and_keeps_nothing():
    planned = plan_solve("gen:cb:n5", ["algorithm=my.py:g", "gap=0.01"])
    assert (planned.output, planned.executor.name) == (None, "threads")
    assert [(run.workers, run.params.gap) for run in planned.runs] == [(all_cores(), 0.01)]
    with pytest.raises(InputError, match="`mkpdist run` sweeps"):
        plan_solve("gen:cb:n5", ["algorithm=my.py:g", "seed=1,2"])


def test_revisions_pass_through_the_grammar():
    def git(*words):
        subprocess.run(["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *words], check=True)

    git("init", "-q")
    for number in (1, 2):
        Path("my.py").write_text(f"def f(instance, p: int = {number}): ...")
        git("add", "my.py")
        git("commit", "-qm", "edit")
    runs = plan("algorithm=my.py:f@HEAD~1,my.py:f@HEAD").runs
    assert [(run.algorithm.name, run.params.p) for run in runs] == [("my.py:f@HEAD~1", 1), ("my.py:f@HEAD", 2)]


def test_code_and_version_say_what_counts_as_the_same_code():
    def digests(text):
        Path("data.json").write_text(text)
        words = ("seed=0", "algorithm.code=[*.json]", "algorithm.version=1.10")
        return [plan(word).runs[0].algorithm.code_digest for word in words]

    assert [a == b for a, b in zip(digests("1"), digests("2"), strict=True)] == [True, False, True]
    Path("my.py").write_text("def f(instance, version: int = 0): ...")
    assert swept("version", "algorithm.version=1,2") == [1, 2]


def test_built_ins_take_another_name_and_programs_take_parameters():
    runs = plan("algorithm={name:lp_tabu,as:short,iterations:5},lp_tabu").runs
    assert [run.algorithm.name for run in runs] == ["short", "lp_tabu"]
    assert swept("t0", "algorithm=command", "algorithm.argv=[true,--t0={t0}]", "algorithm.t0=1,2.5") == [1, 2.5]
    for typed, build in {"echo a,b > c": "echo a,b > c", "[echo,a]": ("echo", "a")}.items():
        assert swept("build", "algorithm=command", "algorithm.argv=[true]", f"algorithm.build={typed}") == [build]
    with pytest.raises(InputError, match="both called x"):
        plan("algorithm={name:lp_tabu,as:x},{name:ilph,as:x}")
    with pytest.raises(InputError, match="unknown parameter of command 't1'"):
        plan("algorithm=command", "algorithm.argv=[true,{t0}]", "algorithm.t1=1")


def test_solve_loads_little_and_no_hydra():
    script = (
        "import sys; from mkpdist.config.plan import plan_solve; plan_solve('gen:cb:n5', ['seed=1']);"
        "print(*(name for name in sys.modules if name.startswith(('mkpdist.config', 'hydra', 'omegaconf', 'yaml'))))"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert len(loaded) <= 5 and all(name.startswith("mkpdist") for name in loaded)
