"""Reading time at 2,500 x 100 and at ten times that, for each format; linear reading gives a ratio near 10.

python benchmarks/reading.py [--full]
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path

from mkpdist import load_instance
from mkpdist.problem.generators import generate
from mkpdist.problem.writing import write_instance

QUICK = ("txt", "txt.gz", "sac94", "json", "csv", "mps", "lp")


def cpu_seconds(path: Path, digest: str, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        instance = load_instance(path)
        times.append(time.process_time() - began)
        if instance.digest != digest:
            raise SystemExit(f"{path.name} was read wrongly")
    return min(times)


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


if __name__ == "__main__":
    main()
