"""How long a whole process takes, against one that solves a 25-item model with highspy: python benchmarks/startup.py

The package is measured in three states. "cached" is any use but the first. "first use" has an empty cache and only
what the build compiled, if anything; "other CPU" is the same for a wheel that was built on another kind of machine.
"nothing compiled" has neither. It needs the public instance cb5.100_0, and takes about two minutes.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mkpdist
from mkpdist.config.bundled import CONF, EXPERIMENTS
from mkpdist.kernels.native.cache import PREBUILT

PUBLIC = "cb5.100_0"
HIGHS = (
    "import highspy; h = highspy.Highs(); h.silent(); h.readModel('sheet.lp'); h.run(); print(h.getObjectiveValue())"
)
COMMAND = "import sys; from mkpdist.cli.app import main; sys.argv[1:] = ['solve', {!r}]; main()"
LIBRARY = "import mkpdist; print(mkpdist.solve(mkpdist.load_instance({!r})).status)"
WORKER = """
import ray, psutil, mkpdist.executors.ray.worker
from mkpdist.algorithms.auto import ALGORITHM as auto
auto.warm_up(auto.parameters({}))
print(psutil.Process().memory_info().rss >> 20)
"""


def write_problem(folder: Path) -> None:
    """The same 25 items and 3 resources, as a sheet and as a model."""
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 100, (3, 25))
    profits, capacities = weights.sum(axis=0) // 3 + rng.integers(1, 50, 25), weights.sum(axis=1) // 2
    rows = [["item", "profit", "cost", "staff", "space"]]
    rows += [[f"x{j}", profits[j], *weights[:, j]] for j in range(25)]
    rows += [["capacity", "", *capacities]]
    (folder / "sheet.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))

    def linear(numbers: np.ndarray) -> str:
        return " + ".join(f"{number} x{j}" for j, number in enumerate(numbers))

    limits = [f"{linear(row)} <= {capacity}" for row, capacity in zip(weights, capacities, strict=True)]
    model = ["Maximize", linear(profits), "Subject To", *limits, "Binary", *(f"x{j}" for j in range(25)), "End\n"]
    (folder / "sheet.lp").write_text("\n".join(model))


def run(program: str, folder: Path, **variables: str) -> tuple[float, str]:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, done.stdout


def seconds_to_solve(program: str, folder: Path, *, empty_cache: bool, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as cache:
            seconds, output = run(program, folder, **({"NUMBA_CACHE_DIR": cache} if empty_cache else {}))
        assert "optimal" in output, output
        times.append(seconds)
        if sum(times) > 3:
            break
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_problem(folder)
        # The processes import this copy, from which compiled code can be taken away.
        shutil.copytree(Path(mkpdist.__file__).parent, folder / "mkpdist")
        for bundled in (CONF, EXPERIMENTS):
            shutil.copytree(bundled, folder / "mkpdist" / bundled.name, dirs_exist_ok=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        prebuilt = folder / "mkpdist/kernels" / PREBUILT.name
        run(COMMAND.format(PUBLIC), folder)
        yardstick = statistics.median(run(HIGHS, folder)[0] for _ in range(2 * repeats))
        print(f"highspy on the sheet's model: {yardstick:.2f} s")
        print(f"a process with Ray and the kernels of auto loaded: {run(WORKER, folder)[1].strip()} MB\n")
        print(f"{'':18}{'':12}{'mkpdist solve':>20}{'mkpdist.solve':>20}")
        states = {"cached": None, "first use": None, "other CPU": "*.native", "nothing compiled": "*.portable"}
        for state, removed in states.items():
            if state in ("first use", "other CPU") and not any(prebuilt.glob("*.portable")):
                print(f"{state:18}(this installation has no prebuilt kernels)")
                continue
            for path in prebuilt.glob(removed) if removed else []:
                path.unlink()
            for problem in ("sheet.csv", PUBLIC):
                times = [
                    seconds_to_solve(door.format(problem), folder, empty_cache=state != "cached", repeats=repeats)
                    for door in (COMMAND, LIBRARY)
                ]
                cells = "".join(f"{seconds:10.2f} s{seconds / yardstick:6.1f} x" for seconds in times)
                print(f"{state:18}{problem:12}{cells}", flush=True)


if __name__ == "__main__":
    main()
