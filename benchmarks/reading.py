"""Reading time at 2,500 x 100 and at ten times that, for each format; linear reading gives a ratio near 10.
Then that of a stated model, and the CPU time of the first `load_instance` of a small file in a fresh process,
imports included but for numpy's.

python benchmarks/reading.py [--full]
"""

import argparse
import logging
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from mkpdist import load_instance
from mkpdist.formats.writing import write_instance
from mkpdist.problem.generators import generate

QUICK = ("txt", "txt.gz", "sac94", "json", "csv", "mps", "lp")
FIRST_LOAD = """
import sys, time, numpy
began = time.process_time()
import mkpdist
mkpdist.load_instance(sys.argv[1])
print(time.process_time() - began)
"""
FRESH_PROCESSES = 5
STATED_ROWS = 100_000


def cpu_seconds(path: Path, digest: str, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        instance = load_instance(path)
        times.append(time.process_time() - began)
        if instance.digest != digest:
            raise SystemExit(f"{path.name} was read wrongly")
    return min(times)


def stated_seconds(folder: Path) -> float:
    rng, path = random.Random(0), folder / "players.csv"
    rows = (
        f"P{k},{rng.choice(['back', 'wing'])},C{rng.randrange(500)},{rng.randint(1, 90)},{rng.randint(1, 999) / 10}\n"
        for k in range(STATED_ROWS)
    )
    path.write_text("Player,Role,Club,Wage,Points\n" + "".join(rows))
    rules = ["Wage <= 150", "count = 5", "count >= 3 where Role = back", "count <= 2 per Club"]
    began = time.process_time()
    load_instance(path, objective="max Points * Wage", rules=rules)
    return time.process_time() - began


def first_load_seconds(source: Path) -> float:
    command = [sys.executable, "-c", FIRST_LOAD, str(source)]
    return min(float(subprocess.run(command, capture_output=True, check=True).stdout) for _ in range(FRESH_PROCESSES))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="also xlsx, which takes minutes to write")
    extensions = (*QUICK, "xlsx") if parser.parse_args().full else QUICK
    logging.disable()
    sizes = [(generate("cb", 2500, 100), 2), (generate("cb", 25_000, 100), 1)]
    print("| format | 2,500 x 100 | 25,000 x 100 | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for extension in extensions:
            path, seconds = Path(folder, f"instance.{extension}"), []
            for instance, repeats in sizes:
                write_instance(instance, path)
                seconds.append(cpu_seconds(path, instance.digest, repeats))
            print(
                f"| {extension} | {seconds[0]:.2f} s | {seconds[1]:.2f} s | {seconds[1] / seconds[0]:.1f} |", flush=True
            )
        print(f"\n{STATED_ROWS:,} rows with an objective and four rules: {stated_seconds(Path(folder)):.2f} s")
        print("\n| format | first load of 25 x 3 |\n|---|---|")
        for extension in ("txt", "json", "csv", "xlsx"):
            write_instance(generate("cb", 25, 3), path := Path(folder, f"small.{extension}"))
            print(f"| {extension} | {1000 * first_load_seconds(path):.0f} ms |", flush=True)


if __name__ == "__main__":
    main()
