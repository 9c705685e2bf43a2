"""The examples, run as a reader would."""

import json
import re
import runpy
import sys
from pathlib import Path

import nbformat
import pandas as pd
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_notebook_runs_in_a_real_kernel(tmp_path, monkeypatch):
    kernel = tmp_path / "kernels/this-python"
    kernel.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": argv, "display_name": "", "language": "python"}))
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    notebook = nbformat.read(EXAMPLES / "compare.ipynb", as_version=4)
    NotebookClient(notebook, kernel_name=kernel.name, timeout=600).execute(cwd=tmp_path)

    shown = {
        cell.id: "".join(it.get("data", {}).get("text/html", "") for it in cell.get("outputs", ()))
        for cell in notebook.cells
    }
    assert "feasible" in shown["try"]
    assert shown["sweep"].count("<progress") == 1 and 'value="18" max="18"' in shown["sweep"]
    assert "grasp" in shown["report"] and "lp_tabu" in shown["report"]
    runs = pd.read_parquet(tmp_path / "results/local/compare/runs")
    assert set(runs.executor) == {"ray"} and runs.algorithm.value_counts().to_dict() == {"grasp": 12, "lp_tabu": 6}


def test_tuning_judges_on_other_instances_than_it_tunes_on(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "tuning.py"), run_name="__main__")
    radius, gain = map(float, re.search(r"factor: ([\d.]+),.*\n.*gains (-?[\d.]+)%", capsys.readouterr().out).groups())

    runs = pd.read_parquet("results/local/tuning/runs")
    runs["radius"] = [json.loads(params)["radius_factor"] for params in runs.params]
    means = runs.pivot_table(index="instance", columns="radius", values="value")
    gains = 100 * (means.div(means[1.0], axis=0) - 1)
    is_test = means.index.str.contains(r":s1\d\d$")
    assert len(means.columns) > 2 and gains[~is_test].mean().max() == gains[~is_test].mean()[radius]
    assert set(means[is_test].dropna(axis=1).columns) == {1.0, radius}
    assert round(gains[is_test][radius].mean(), 3) == gain
