import subprocess
import sys

import pandas as pd


def mkpdist(*words, cwd):
    command = [sys.executable, "-m", "mkpdist", *words]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, encoding="utf-8", check=False)


def test_a_real_sweep_is_reported_from_its_folder(tmp_path):
    sweep = mkpdist("run", "instances=gen:cb:n12:m2", "algorithm=highs", "executor=inline", "output=out", cwd=tmp_path)
    assert sweep.returncode == 0, sweep.stderr
    done = mkpdist("report", "out", "output=paper", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("1 run of 1 method on 1 instance.")
    summary = pd.read_csv(tmp_path / "paper" / "summary.csv")
    assert summary[["method", "runs", "proved", "mean_gap"]].to_numpy().tolist() == [["highs", 1, 1, 0]]
    assert len(list(tmp_path.glob("paper/plots/bounds-*.pdf"))) == 1


def test_a_missing_folder_is_one_short_message(tmp_path):
    done = mkpdist("report", "nowhere", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "mkpdist: nowhere is not a result folder: there is no such folder\n"
