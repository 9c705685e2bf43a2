"""What dropping saves in `mkpdist tune`, and what it costs in quality: python benchmarks/tuning.py

It tunes lp_tabu with and without dropping. The budget is in moves, so all but the seconds repeat exactly.
"""

import tempfile
from pathlib import Path

import pandas as pd

from mkpdist.config.experiment import Study
from mkpdist.config.keys import TUNE_KEYS, command_line
from mkpdist.report.scores import scored_runs
from mkpdist.tuning.tuner import Tuner

SEEDS = range(0, 80, 10)
COMMAND = (
    "algorithm=lp_tabu",
    "algorithm.radius_factor=tag(log,interval(0.2,5))",
    "algorithm.core=interval(15,150)",
    "algorithm.widen=true,false",
    "algorithm.iterations=300",
    "algorithm.hyperplanes=3",
    "instances=gen:cb:n250:m10:t0.25:s0-19",
    "test_instances=gen:cb:n250:m10:t0.25:s100-149",
    "test_seeds=1",
    "trials=40",
    "executor=inline",
)


def tuned(seed: int, drop: bool, folder: Path) -> dict[str, float]:
    words = [*COMMAND, f"seed={seed}", f"drop={drop}", f"output={folder}"]
    tuner = Tuner(Study(command_line(words), more_keys=TUNE_KEYS), say=lambda _: None)
    conclusion = tuner.tune()
    runs = scored_runs([folder])
    training, test = runs[runs.seed == seed], runs[runs.seed != seed]
    values = test.assign(is_default=test.params.str.contains('"core": null'))
    values = values.pivot(index="instance", columns="is_default", values="value")
    return {
        "runs": len(training),
        "CPU seconds": training.cpu_seconds.sum(),
        "percent gained in the test": 100 * (values[False] / values[True] - 1).mean() if len(test) else 0.0,
        "called real": any("is real" in line for line in conclusion),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cases = [(seed, drop) for seed in SEEDS for drop in (True, False)]
        rows = {(drop, seed): tuned(seed, drop, Path(scratch, f"{seed}-{drop}")) for seed, drop in cases}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["drop", "seed"]).sort_index()
    print(table.round(3), table.groupby("drop").agg(["mean", "sem"]).round(3).T, sep="\n")


if __name__ == "__main__":
    main()
