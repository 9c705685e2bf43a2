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

SEEDS = (0, 10, 20)
COMMAND = (
    "algorithm=lp_tabu",
    "algorithm.radius_factor=tag(log,interval(0.2,5))",
    "algorithm.core=interval(15,150)",
    "algorithm.widen=true,false",
    "algorithm.iterations=300",
    "algorithm.hyperplanes=3",
    "instances=cb10.250_0-19",
    "test_instances=cb10.250_20-29",
    "trials=40",
    "executor=inline",
)


def tuned(seed: int, drop: bool, folder: Path) -> dict[str, float]:
    words = [*COMMAND, f"seed={seed}", f"drop={drop}", f"output={folder}"]
    tuner = Tuner(Study(command_line(words), more_keys=TUNE_KEYS), say=lambda _: None)
    print(f"seed={seed} drop={drop}", *tuner.tune(), sep="\n  ", flush=True)
    runs = scored_runs([folder])
    training, test = runs[runs.seed == seed], runs[runs.seed != seed]
    is_default = test.params.str.contains('"core": null')
    return {
        "runs": len(training),
        "CPU seconds": training.cpu_seconds.sum(),
        "test gap, tuned": test.gap[~is_default].mean(),
        "test gap, defaults": test.gap[is_default].mean(),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cases = [(seed, drop) for seed in SEEDS for drop in (True, False)]
        rows = {(drop, seed): tuned(seed, drop, Path(scratch, f"{seed}-{drop}")) for seed, drop in cases}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["drop", "seed"]).sort_index()
    print(table.round(3), table.groupby("drop").mean().round(3), sep="\n")


if __name__ == "__main__":
    main()
