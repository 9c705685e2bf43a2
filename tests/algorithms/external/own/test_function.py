import json
import pickle
import shutil
import subprocess
import sys
import threading
from dataclasses import asdict, dataclass
from pathlib import Path

import pytest

import mkpdist
from mkpdist import InputError
from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.pool import InlinePool
from mkpdist.run.spec import RunSpec
from tests.oracles import awkward_instance, brute_force

TINY = mkpdist.Instance([5, 4, 3], [[4, 3, 2]], [5])

EXHAUSTIVE = '''
from __future__ import annotations
from dataclasses import dataclass
from lib.subsets import best_with

@dataclass(frozen=True)
class Params:
    most: int = 99

@dataclass
class Size:
    k: int

def unit_of(instance, size, unit):
    return best_with(instance, size.k)

def search(instance, params: Params, run):
    """Tries every subset."""
    for items in run.map(unit_of, map(Size, range(min(instance.n, params.most) + 1))):
        run.offer(items)
'''
SUBSETS = """
from itertools import combinations
from .check import fits

def best_with(instance, k):
    return max((s for s in combinations(range(instance.n), k) if fits(instance, s)), key=instance.value_of, default=())
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "project/lib").mkdir(parents=True)
    (tmp_path / "project/my search.py").write_text(EXHAUSTIVE)
    (tmp_path / "project/lib/subsets.py").write_text(SUBSETS)
    (tmp_path / "project/lib/check.py").write_text("def fits(instance, items):\n    return instance.fits(items)\n")
    return tmp_path / "project"


def test_a_function_may_simply_return_items():
    def first(instance, seed, time_limit, count=1, key=sorted):
        assert (seed, time_limit) == (3, 9)
        return key(range(instance.n - count, instance.n))

    result = mkpdist.solve(TINY, first, seed=3, time_limit=9, count=2)
    assert (result.status, result.value, result.items) == ("feasible", 7, [1, 2])
    with pytest.raises(WrongAnswer, match="infeasible"):
        mkpdist.solve(TINY, first, seed=3, time_limit=9, count=3)
    with pytest.raises(InputError, match="did you mean 'count'"):
        mkpdist.solve(TINY, first, cont=2)


def test_an_endless_generator_is_stopped_at_the_limit():
    def anytime(instance):
        yield [0]
        while True:
            yield [1, 2]

    assert mkpdist.solve(TINY, anytime, time_limit=0).items == [0]


def test_a_dataclass_of_parameters_checks_itself():
    @dataclass
    class Choice:
        items: list[int]

        def __post_init__(self):
            if not self.items:
                raise ValueError("choose something")

    def chosen(instance, choice: Choice, run):
        run.offer(choice.items + [2])  # noqa: RUF005 (a tuple would fail here)

    assert mkpdist.solve(TINY, chosen, items=[1]).value == 7
    with pytest.raises(InputError, match="choose something"):
        mkpdist.solve(TINY, chosen, items=[])
    with pytest.raises(InputError, match="needs the parameter 'items'"):
        mkpdist.solve(TINY, chosen)


def test_a_file_farms_out_units(project):
    instance = awkward_instance("correlated", 0, n=10)
    assert mkpdist.solve(instance, f"{project}/my search.py:search", workers=2).value == brute_force(instance)


class RecordingPool(InlinePool):
    def submit(self, task):
        self.last_task = pickle.dumps(task)
        super().submit(task)


@pytest.mark.parametrize("what", ["algorithm", "params", "unit"])
def test_each_part_reaches_a_process_that_has_none_of_the_files(project, what):
    algorithm = find_algorithm("my search.py:search", project)
    params, stop = algorithm.parameters({"most": 2}), threading.Event()
    pool = RecordingPool(TINY, stop)
    perform(RunSpec(TINY, algorithm, params), pool, stop)
    shutil.rmtree(project)
    sent, expression, expected = {
        "algorithm": (pickle.dumps(algorithm), "it.name, it.parameters({})", "my search.py:search Params(most=99)"),
        "params": (pickle.dumps(params), "it", "Params(most=2)"),
        "unit": (pool.last_task, "execute(Instance([5, 4, 3], [[4, 3, 2]], [5]), it, Event()).result", "(1, 2)"),
    }[what]
    script = (
        "import pickle, sys; from threading import Event; from mkpdist import Instance\n"
        f"from mkpdist.run.units import execute; it = pickle.load(sys.stdin.buffer); print({expression})"
    )
    printed = subprocess.run([sys.executable, "-c", script], input=sent, stdout=subprocess.PIPE, check=True).stdout
    assert printed.decode().strip() == expected


def test_units_reach_ray_workers_that_have_none_of_the_files(project, tmp_path):
    # Importing it removes its folder, so nothing can read it after the driver has.
    removal = f"import shutil; shutil.rmtree({str(project)!r}, True)"
    (project / "my search.py").write_text(f"{EXHAUSTIVE}\n{removal}\n")
    words = ["gen:cb:n10", f"algorithm={project}/my search.py:search", "executor=ray", "workers=2", "--json"]
    command = [sys.executable, "-m", "mkpdist", "solve", *words]
    answer = json.loads(subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, check=True, timeout=300).stdout)
    assert answer["value"] == brute_force(mkpdist.load_instance("gen:cb:n10"))


def test_the_digest_follows_the_code_and_not_its_place(project, tmp_path):
    before = find_algorithm("my search.py:search", project)
    moved = find_algorithm("my search.py:search", Path(shutil.copytree(project, tmp_path / "moved")))
    assert (moved.name, moved.code_digest, moved.summary) == (before.name, before.code_digest, "Tries every subset.")
    (project / "lib/check.py").write_text("def fits(instance, items):\n    return len(items) < 2\n")
    after = find_algorithm("my search.py:search", project)
    assert after.code_digest != before.code_digest
    assert asdict(after.parameters({})) == {"most": 99}
    assert mkpdist.solve(TINY, f"{project}/my search.py:search").value == 5
    assert mkpdist.solve(TINY, f"{tmp_path}/moved/my search.py:search").value == 7


def test_warm_up_comes_first_and_once(tmp_path):
    text = "calls = []\ndef warm_up(): calls.append(0)\ndef f(instance): return calls\n"
    (tmp_path / "colorsys.py").write_text("import colorsys\nassert colorsys.rgb_to_hls\n" + text)
    assert [mkpdist.solve(TINY, f"{tmp_path}/colorsys.py:f").items for _ in range(2)] == [[0], [0]]


@pytest.mark.parametrize(
    ("text", "reference", "message"),
    [
        ("def f(instance): ...", "my.py", "as in my.py:f"),
        ("def f(instance): ...", "other.py:f", "no Python file"),
        ("def f(): ...", "my.py:f", "the instance as its first argument"),
        ("\ndef f(:", "my.py:f", "my.py, line 2: invalid syntax"),
        ("\nimport no_such_module", "my.py:f", "my.py, line 2: ModuleNotFoundError"),
        ("raise SystemExit(3)", "my.py:f", "line 1: SystemExit"),
    ],
)
def test_mistakes_are_named(tmp_path, text, reference, message):
    (tmp_path / "my.py").write_text(text)
    with pytest.raises(InputError, match=message):
        find_algorithm(reference, tmp_path)
