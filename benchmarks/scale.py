"""What a sweep costs on Ray, and an estimate of how it would fare on a large cluster.

python benchmarks/scale.py [overhead] [speedup] [estimate] [--full]

`--full` takes a proof of minutes for `speedup`, where the default takes one of seconds. `scaling.py` simulates
one proof on many workers.
"""

import argparse
import heapq
import json
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import pandas as pd
import psutil
from parts import parse_with_parts

from mkpdist.config.compose import plan_sweep
from mkpdist.sweep.driver import run_sweep
from mkpdist.sweep.watcher import Watcher

TRIVIAL = """
import time

def nothing(instance):
    return [0]

def empty_units(instance, run):
    list(run.map(_nothing, range(50)))
    wall, cpu = time.perf_counter(), time.process_time()
    list(run.map(_nothing, range(2000)))
    run.stats["handling"] = (time.process_time() - cpu) / 2000
    run.stats["round_trip"] = (time.perf_counter() - wall) / 2000 * run.workers
    return [0]

def _nothing(instance, argument, unit):
    return argument
"""
TINY = "instances=gen:cb:n10:m2"
CORES = (64, 1000)


class Meter(Watcher):
    """Reads the clocks and memory of the driver and its scheduler at the first start and after every thousand runs."""

    def __init__(self):
        self.count, self.readings = 0, []

    def started(self, spec):
        if not self.readings:
            self.read()

    def finished(self, spec, result):
        self.count += 1
        if self.count % 1000 == 0:
            self.read()

    def read(self):
        driver = psutil.Process()
        (scheduler,) = driver.children()
        cpu = [sum(process.cpu_times()[:2]) for process in (driver, scheduler)]
        memory = sum(process.memory_info().rss for process in (driver, scheduler)) / 1e6
        self.readings.append((time.perf_counter(), *cpu, memory))


def sweep(folder, *words, watcher=None):
    outcome = run_sweep(plan_sweep([*words, f"output={folder}"]), watcher)
    assert outcome.exit_code == 0, outcome
    return pd.read_parquet(folder / "runs")


def tiny_runs(scratch, count):
    """Returns the words of the sweep, and the readings of a `Meter`."""
    meter, words = Meter(), [TINY, f"algorithm={scratch}/trivial.py:nothing", f"seed=range(0,{count})"]
    sweep(scratch / f"tiny{count}", *words, watcher=meter)
    return words, pd.DataFrame(meter.readings, columns=["wall", "driver", "scheduler", "memory"])


def overhead(scratch):
    words, readings = tiny_runs(scratch, 10_000)
    print("runs done   ms a run   CPU ms a run: driver   scheduler   MB of both")
    for at in (1, 2, 5, 10):
        step = readings.iloc[at] - readings.iloc[at - 1]
        cpu = f"{step.driver:20.2f}   {step.scheduler:9.2f}"
        print(f"{1000 * at:9,}   {step.wall:8.2f}   {cpu}   {readings.memory[at]:10.0f}")
    total = readings.iloc[-1] - readings.iloc[0]
    print(f"all 10,000: {total.wall / 10:.2f} ms a run, in {len(list(scratch.glob('tiny10000/runs/*')))} parts")
    began = time.perf_counter()
    again = [sys.executable, "-m", "mkpdist", "run", *words, f"output={scratch}/tiny10000"]
    log = subprocess.run(again, check=True, capture_output=True, text=True).stderr
    print(f"the same command again: {time.perf_counter() - began:.1f} s; Ray started: {'Starting Ray' in log}")


def proofs(scratch, instance):
    return sweep(scratch / "proof", f"instances={instance}", "algorithm=enumeration", "workers=2,1")


def speedup(scratch, instance):
    runs = proofs(scratch, instance).set_index("workers")
    one, two = runs.seconds[1], runs.seconds[2]
    units = pd.read_parquet(scratch / "proof" / "units")
    busy = units[units.run_id == runs.run_id[2]].seconds.sum() / (2 * two)
    cpu = runs.cpu_seconds[2] / runs.cpu_seconds[1]
    print(f"{instance}: {one:.1f} s on one Ray worker, {two:.1f} s on two: {one / two:.2f} times faster")
    print(f"the two were busy {busy:.1%} of the time, and took {cpu:.2f} times the CPU")


def replay(works, cores, handling):
    """The efficiency with which `cores` get through `works`, when one process spends `handling` on each."""
    ends, clock = [], 0.0
    for work in works:
        if len(ends) == cores:
            clock = max(clock, heapq.heappop(ends))
        clock += handling
        heapq.heappush(ends, clock + handling + work)
    return sum(works) / (cores * max(ends))


def estimate(scratch):
    readings = tiny_runs(scratch, 3000)[1]
    spent = readings.iloc[-1] - readings.iloc[1]
    per_run = max(spent.driver, spent.scheduler) / 2000  # they work side by side, so the slower sets the pace
    empty = sweep(scratch / "empty", TINY, f"algorithm={scratch}/trivial.py:empty_units", "workers=2")
    unit = json.loads(empty.stats[0])
    print(f"measured: handing out a run takes {per_run * 1e3:.2f} ms; a proof's coordinator spends", end=" ")
    print(f"{unit['handling'] * 1e3:.2f} ms on a unit, whose round trip takes {unit['round_trip'] * 1e3:.2f} ms")
    print(f"ESTIMATED efficiency, not measured:{'':26}" + "".join(f"{cores:8} cores" for cores in CORES))

    def show(name, efficiency):
        print(f"  {name:58}" + "".join(f"{efficiency(cores):14.0%}" for cores in CORES))

    recorded = sweep(scratch / "short", "instances=cb10.100_1?", "algorithm=enumeration", "executor=threads")
    for mean in (0.1, 1, 10):
        runs = list(islice(cycle(recorded.cpu_seconds * mean / recorded.cpu_seconds.mean()), 100_000))
        name = f"100,000 runs like cb10.100's, of {mean:g} s on average"
        show(name, lambda cores, runs=runs: replay(runs, cores, per_run))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--instance", help="the proof to take instead")
    options = parse_with_parts(parser, ["overhead", "speedup", "estimate"])
    instance = options.instance or ("cb10.500_24" if options.full else "cb10.500_29")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "trivial.py").write_text(TRIVIAL)
        if "overhead" in options.parts:
            overhead(scratch)
        if "speedup" in options.parts:
            speedup(scratch, instance)
        if "estimate" in options.parts:
            estimate(scratch)


if __name__ == "__main__":
    main()
