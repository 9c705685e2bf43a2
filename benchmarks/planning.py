"""How long `mkpdist run` takes to check a sweep, or to refuse one, in a fresh process with its imports."""

import statistics
import subprocess
import sys
import time

PLAN = """
import sys
from mkpdist.config.compose import plan_sweep
assert len(plan_sweep(sys.argv[1:]).runs) == 100_000
"""
CASES = {
    "plan 100,000 runs over seeds": (
        ["-c", PLAN, "instances=gen:cb:n50:s0-9", "algorithm=lp_tabu", "seed=range(0,10000)"],
        0,
    ),
    "plan 100,000 runs over a parameter": (
        ["-c", PLAN, "instances=gen:cb:n50", "algorithm=lp_tabu", "algorithm.iterations=range(1,100001)"],
        0,
    ),
    "plan 100,000 runs of a Hydra config": (["-c", PLAN, "experiment=demo", "seed=range(0,12500)"], 0),
    "refuse seed=range(0,10000000000)": (
        ["-m", "mkpdist", "run", "instances=gen:cb:n50", "seed=range(0,10000000000)"],
        2,
    ),
}


def seconds_of(arguments: list[str], exit_code: int) -> float:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    if done.returncode != exit_code:
        sys.exit(done.stderr)
    return time.perf_counter() - began


if __name__ == "__main__":
    for name, case in CASES.items():
        print(f"{name}: {statistics.median(seconds_of(*case) for _ in range(3)):.2f} s")
