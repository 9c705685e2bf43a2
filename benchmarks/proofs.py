"""Speed of the exact methods. Set MKPDIST_DATA, and keep the machine otherwise idle.

python benchmarks/proofs.py [sets] [workers] [limit] [commands] [--algorithm auto]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time

from parts import parse_with_parts

import mkpdist
from mkpdist.problem.catalogue import best_known
from mkpdist.problem.sources import resolve_instances

SETS = {"cb5.100": 1, "cb10.100": 1, "cb5.250": 1, "cb5.500": 3, "cb30.100": 3}  # and which share of each: one in ...
FRESH = ["gen:cb:n250:m5:t0.5:s101-110", "gen:cb:n100:m10:t0.5:s101-110"]


def timed_proof(instance, algorithm, workers=1):
    began = time.perf_counter()
    result = mkpdist.solve(instance, algorithm, workers=workers)
    seconds = time.perf_counter() - began
    if result.status != "optimal" or best_known(instance) not in (None, result.value):
        sys.exit(
            f"{instance.name}: {result.status} {result.value}, but the published optimum is {best_known(instance)}"
        )
    return seconds, result.stats["nodes"]


def sets(algorithm):
    for name in [*SETS, *FRESH]:
        seconds, nodes = zip(
            *(timed_proof(it, algorithm) for it in resolve_instances(name)[:: SETS.get(name, 1)]), strict=True
        )
        rate = sum(nodes) / sum(seconds) / 1e6
        print(
            f"{name}: {len(seconds)} proofs in {sum(seconds):.2f} s, slowest {max(seconds):.2f} s, {rate:.1f} M nodes/s"
        )


def workers(algorithm):
    for name in ("cb5.500_0", "cb5.500_10", "cb10.250_10"):
        one, two = (timed_proof(mkpdist.load_instance(name), algorithm, count)[0] for count in (1, 2))
        print(f"{name}: {one:.2f} s on one worker, {two:.2f} s on two, {one / two:.2f} times faster")


def limit(algorithm):
    for name, seconds in (("cb30.500_0", 15), ("mk_gk11", 1), ("gen:cb:n100000:m10", 1)):
        result = mkpdist.solve(mkpdist.load_instance(name), algorithm, time_limit=seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"{name}: {result.seconds - seconds:+.2f} s past a limit of {seconds} s, peak memory {peak:.0f} MB")


def commands(algorithm):
    def seconds(*words, **variables):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "mkpdist", *words], env=os.environ | variables, check=True, capture_output=True
        )
        return time.perf_counter() - began

    solve = ("solve", "cb5.100_0", f"algorithm={algorithm}")
    print(f"--help: {min(seconds('--help') for _ in range(3)):.2f} s")
    print(f"solve cb5.100_0: {min(seconds(*solve) for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as empty:
        print(f"the same with the first compile: {seconds(*solve, NUMBA_CACHE_DIR=empty):.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sets, workers, limit, commands)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--algorithm", default="enumeration")
    arguments = parse_with_parts(parser, parts)
    mkpdist.solve(mkpdist.load_instance("cb5.100_0"), arguments.algorithm)  # compiles
    for name in arguments.parts:
        parts[name](arguments.algorithm)
