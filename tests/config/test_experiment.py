from pathlib import Path
from textwrap import dedent

import pytest

from mkpdist import InputError
from mkpdist.config.compose import plan_sweep
from mkpdist.config.experiment import load_experiment

TINY = "3 1 0\n5 4 3\n4 3 2\n5\n"
STUDY = """\
description: Étude at ${HOME}
published: {a: 1.5, b: 2}
instances: [data/a.txt, "gen:cb:n5:s0-1"]
algorithm: my.py:f
time_limit: 1e-1
grids:
  - label: plain
  - label: tuned
    algorithm: {name: my.py:f, p: [0, 1]}
scales:
  quick:
    instances: data/a.txt
  full:
    published: {b: 3}
    grids: {plain: null, tuned: {seed: "range(0,2)"}}
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Writes an experiment in a folder that is not the current one, and gives its path."""
    folder = tmp_path / "my [study]"
    (folder / "data").mkdir(parents=True)
    (folder / "data/a.txt").write_text(TINY)
    (folder / "my.py").write_text("def f(instance, p: int = 0, tag=''): ...\ndef g(instance, q: int = 0): ...\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MKPDIST_DATA", str(tmp_path / "public"))

    def write(text, encoding="utf-8"):
        (folder / "study.yaml").write_text(dedent(text), encoding=encoding)
        return folder / "study.yaml"

    return write


def plan(path, *words):
    return plan_sweep([f"experiment={path}", *words])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_grids_share_equal_runs_at_the_first_scale(study, encoding):
    planned = plan(study(STUDY, encoding))
    assert [(run.instance.n, run.params.p, run.time_limit) for run in planned.runs] == [(3, 0, 0.1), (3, 1, 0.1)]
    assert planned.grids == {"plain": [0], "tuned": [0, 1]}
    assert planned.output == Path("results/local/study-quick")


def test_a_scale_changes_grids_and_sections(study):
    planned = plan(study(STUDY), "scale=full")
    assert planned.grids == {"tuned": list(range(3 * 2 * 2))}
    sections = load_experiment(study(STUDY), "full").sections
    assert sections == {"description": "Étude at ${HOME}", "published": {"a": 1.5, "b": 3}}


def test_the_command_line_wins(study):
    planned = plan(study(STUDY), "algorithm.p=7", "time_limit=null", "instances=gen:cb:n9")
    assert [(run.instance.n, run.params.p, run.time_limit) for run in planned.runs] == [(9, 7, None)]


def test_the_command_line_picks_among_the_described_algorithms(study):
    path = study("""
        instances: data/*.txt
        algorithm: [{name: my.py:f, as: mine, p: 4}, my.py:g]
        algorithm.q: 5
    """)
    assert [(run.algorithm.name, run.params.p) for run in plan(path, "algorithm=mine").runs] == [("mine", 4)]


def test_values_for_each_instance(study, caplog):
    path = study("""
        instances: [data, "gen:cb:n5:s0-1", gen:cb:n6, gen:cb:n7]
        algorithm:
          name: my.py:f
          p: {per_instance: {a: [1, 2], "gen:cb:n7:m5:t0.5:s00": 9}}
        time_limit:
          per_instance: {default: 4, "gen:cb:n[56]*": 3, "gen:cb:n5:m5:t0.5": 2, "gen:cb:n5:m5:t0.5:s1": 1}
    """)
    found = [(run.instance.n, run.time_limit, run.params.p) for run in plan(path).runs]
    assert found == [(3, 4, 1), (3, 4, 2), (5, 2, 0), (5, 1, 0), (6, 3, 0), (7, 4, 0)]
    assert "did you mean 'gen:cb:n7:m5:t0.5:s0'" in caplog.text


def test_scalars_keep_their_spelling_and_anchors_merge(study):
    path = study("""
        instances: data/a.txt
        output: 2024_01
        grids:
          - {label: no, algorithm: &base {name: my.py:f, tag: [1.10, off, 010]}}
          - {algorithm: {<<: *base, tag: x, p: 1_000}}
    """)
    planned = plan(path)
    assert [(run.params.tag, run.params.p) for run in planned.runs] == [
        ("1.10", 0),
        ("off", 0),
        ("010", 0),
        ("x", 1000),
    ]
    assert (list(planned.grids), planned.output) == (["no", "1"], path.parent / "2024_01")


def test_optional_instances_run_when_they_are_there(study):
    path = study("{optional_instances: [gk18, data/a.txt, data/b.txt], algorithm: my.py:f}")
    assert list(plan(path).missing) == ["gk18", "data/b.txt"]
    Path("public/gk").mkdir(parents=True)
    Path("public/gk/gk18.dat").write_text(TINY)
    planned = plan(path)
    assert ([run.instance.name for run in planned.runs], list(planned.missing)) == (["gk18", "a"], ["data/b.txt"])
    Path("public/gk/gk18.dat").write_text(TINY[:-3])
    with pytest.raises(InputError, match="gk18"):
        plan(path)


BOMB = "notes:\n  - &a0 [x, x]\n" + "".join(f"  - &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_limt: 3", "line 3: unknown key 'time_limt'; did you mean 'time_limit'"),
        ("grid: []", "did you mean 'grids'"),
        ("time_limit: 0,5", "line 3: time_limit: '0,5' is ambiguous"),
        ("time_limit: {a: 1}", "line 3: time_limit: expected a value, a list, or {per_instance"),
        ("time_limit: {per_instance: {b: 1}}", "no value for a"),
        ("algorithm.pp: 3", "line 3: unknown parameter of my.py:f 'pp'; did you mean 'p'"),
        ("grids:\n- algorithm:\n    name: my.py:f\n    p: x", "line 6: my.py:f: p must be a whole number"),
        ("grids: [{algorithm: [{p: 1}]}]", "needs one 'name:'"),
        ("grids: [{}, {algorithm: my.py:g, algorithm.pp: 1}]", "unknown parameter of my.py:g"),
        ("grids: [{}, {algorithm.q: 1}, {algorithm: my.py:g}]", "unknown parameter of my.py:f 'q'"),
        ("grids: [{algorithm: [{name: my.py:f, as: x}, {name: my.py:g, as: x}]}]", "both called x"),
        ("grids: [{seed: range(0,3)}]", "line 3: inside .* needs quotes"),
        ("grids: [{label: a}, {label: a}]", "no other grid has"),
        ("grids: [{output: x}]", "holds for the whole sweep"),
        ("grids: [1]", "must be a list"),
        ("grids: {a: 1}", "line 3: a must be a mapping"),
        ("grids: [{instances: {a: 1}}]", "must be a name or a path"),
        ("grids: [{instances: data/b.txt}]", "line 3: .*b.txt: no"),
        ("scales: {quick: {grids: {x: {}}}}", "unknown grid 'x'"),
        ("instances: x", "line 3: 'instances' is given twice"),
        ("seed: [1, 2", "not valid YAML"),
        ("grids:\n\t- seed: 1", "line 4: not valid YAML: indent with spaces"),
        ("notes: !!python/object/apply:os.getcwd []", "line 3: unknown tag"),
        ("notes: &a [*a]", "contains itself"),
        ("notes: " + "[" * 2000 + "]" * 2000, "nested too deeply|nesting depth"),
        (BOMB, "expand to more than"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named_with_their_line(study, text, message):
    with pytest.raises(InputError, match=message):
        plan(study(f"instances: data/a.txt\nalgorithm: my.py:f\n{text}\n"))


def test_files_that_are_no_experiments(study):
    with pytest.raises(InputError, match="line 1: not UTF-8"):
        plan(study(STUDY, "cp1252"))
    with pytest.raises(InputError, match="expected keys"):
        plan(study(""))
    with pytest.raises(InputError, match="did you mean 'full'"):
        plan(study(STUDY), "scale=ful")


def test_the_demo_needs_no_file_and_farms_out_units():
    runs = plan_sweep(["experiment=demo"]).runs
    assert {(run.instance.origin, run.algorithm.name, run.workers) for run in runs} == {("generated", "enumeration", 2)}


def test_a_list_of_millions_is_refused_before_it_is_built(study):
    with pytest.raises(InputError, match="line 2: it holds more than 1,100,000 values"):
        plan(study("instances: data/a.txt\nseed: [" + "1," * 4_000_000 + "1]"))
