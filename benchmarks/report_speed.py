"""Time `mkpdist report` on a made-up sweep of 100,000 runs, with five rows of trace and three units a run.

python benchmarks/report_speed.py [--instances N] [--methods N] [--seeds N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from mkpdist.store.layout import mark_folder

RUNS_A_PART, WORKERS, TIME_LIMIT = 1000, 64, 10.0


def made_up_runs(instances: int, methods: int, seeds: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    instance, method, seed = np.indices((instances, methods, seeds)).reshape(3, -1)
    seconds = np.minimum(rng.lognormal(method / methods * 2, 1.2), TIME_LIMIT)
    proved, best = seconds < TIME_LIMIT, 100_000 + instance
    worker = np.arange(len(seconds)) % WORKERS
    started = pd.Series(seconds).groupby(worker).cumsum() - seconds
    planes = [{"k": 70 + k, "lp_bound": 102_000 - 50 * (k - 4) ** 2, "nodes": 1000 * k} for k in range(9)]
    columns = {
        "run_id": [f"{number:016x}" for number in range(len(seconds))],
        "instance": [f"set{number % 9}_{number}" for number in instance],
        "set": [f"set{number % 9}" for number in instance],
        "best_known": best.astype(float),
        "algorithm": np.where(method % 2, "first", "second"),
        "params": [json.dumps({"depth": int(number) // 2, "rule": "penalty"}) for number in method],
        "seed": seed,
        "workers": 1,
        "time_limit": TIME_LIMIT,
        "status": np.where(proved, "optimal", "feasible"),
        "value": (best - ~proved * rng.integers(0, 100, len(best))).astype(float),
        "upper_bound": (best + ~proved * 200).astype(float),
        "items": [np.arange(70, dtype=np.int32)] * len(best),
        "seconds": seconds,
        "seconds_to_best": seconds / 2,
        "stats": json.dumps({"hyperplanes": planes}),
        "node": [f"node{number // 16}" for number in worker],
        "pid": worker,
        "cpu_model": "made up",
        "started_at": pd.to_datetime(started, unit="s", utc=True).dt.as_unit("us"),
    }
    return pd.DataFrame(columns)


def store(runs: pd.DataFrame, folder: Path) -> None:
    mark_folder(folder)
    for first in range(0, len(runs), RUNS_A_PART):
        part = runs.iloc[first : first + RUNS_A_PART]
        ends, thirds = part[["run_id", "seconds", "value", "upper_bound"]], part[["run_id", "node", "seconds"]]
        trace = [ends.assign(seconds=ends["seconds"] / 2**k, value=ends["value"] - 50 * k) for k in range(5)]
        thirds = thirds.assign(seconds=thirds["seconds"] / 3, kind="hyperplane")
        units = [thirds.assign(start=k * thirds["seconds"]) for k in range(3)]
        for name, rows in (("runs", part), ("trace", pd.concat(trace)), ("units", pd.concat(units))):
            (folder / name).mkdir(exist_ok=True)
            rows.to_parquet(folder / name / f"part-{first}.parquet", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("instances", 1000), ("methods", 10), ("seeds", 10)):
        parser.add_argument(f"--{name}", type=int, default=default)
    runs = made_up_runs(**vars(parser.parse_args()))
    with tempfile.TemporaryDirectory() as folder:
        store(runs, Path(folder))
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mkpdist", "report", folder], check=True, stdout=subprocess.DEVNULL)
        seconds, used = time.perf_counter() - began, os.times()
    print(f"{len(runs):,} runs: {seconds:.1f} s, {used.children_user + used.children_system:.1f} s of CPU")


if __name__ == "__main__":
    main()
