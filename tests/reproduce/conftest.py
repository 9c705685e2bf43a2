"""A table of the tests' own, and a way to run a command on it."""

import pytest
from typer.testing import CliRunner

from mkpdist.cli.app import app

# Items 0 and 1 are worth 11; the optimum, 12, is items 1 and 2.
PROBLEM = "3 1 0\n4 7 5\n2 4 3\n7\n"
METHODS = """
import time

def by_seed(instance, run):
    return [[0], [0, 1]][run.seed]

def prove(instance, run):
    run.offer([1, 2])
    run.bound(12)

def break_on_b(instance):
    if instance.name == "b":
        raise RuntimeError("broken")
    return [0]

def spin(instance):
    end = time.thread_time() + {"a": 0.02, "b": 0.06}[instance.name]
    while time.thread_time() < end:
        pass
    return [0, 1]

def dawdle(instance, run):
    run.offer([0])
    time.sleep(0.1)
    return [0, 1]

def wait(instance, run):
    time.sleep(run.seconds_left + 0.01)
    return [0, 1]
"""
TABLE = """
title: A table
caption: Their machine was slow.
instances: [a.txt, b.txt, c.txt]
optional_instances: [gk18]
seed: [0, 1]
grids:
  - {label: method, algorithm: "methods.py:by_seed"}
scales:
  quick: {instances: [a.txt, b.txt], notes: Two will do.}
  full: {table: {cost: Next to nothing.}}
table:
  columns:
    z: {ours: method.value, better: higher, total: true}
published: |
  instances  z
  a         11
  b         10
  c         12
  gk18      11
"""


@pytest.fixture
def reproduce(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MKPDIST_DATA", raising=False)
    monkeypatch.setattr("mkpdist.report.plots.draw_plots", lambda *_: [])  # slow, and tested with the reports
    for name in "abc":
        (tmp_path / f"{name}.txt").write_text(PROBLEM)
    (tmp_path / "methods.py").write_text(METHODS)

    def run(*words, name="mine.yaml", changes=(), command="reproduce"):
        text = TABLE
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "mine.yaml").write_text(text)
        return CliRunner().invoke(app, [command, name, "executor=inline", "output=out", *words], catch_exceptions=False)

    return run
