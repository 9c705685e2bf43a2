"""Speed of the exact methods. Set MKPDIST_DATA, and keep the machine otherwise idle.

python benchmarks/proofs.py [workers] [limit] [commands] [--algorithm NAME]
python benchmarks/proofs.py compare [--other PYTHON] [--yardstick FILE] [--algorithm NAME]

`compare` proves generated problems in turn with this installation, with the mkpdist of another Python, and with a
yardstick: a Python file whose `prove(c, A, b)` returns the optimum first, and whose `warm_up()` compiles it.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import startup
from parts import parse_with_parts

import mkpdist
from mkpdist.formats.catalogue import best_known
from mkpdist.formats.sources import resolve_instances

COMPARED = ["gen:cb:n500:m5:t0.25:s301-303", "gen:cb:n180:m10:t0.5:s301-306", "gen:cb:n95:m30:t0.5:s301-304"]
# Each prover is a process of its own, which reads a problem a line and answers with its optimum and the CPU seconds.
MKPDIST = """
import mkpdist
prove = lambda c, A, b: mkpdist.solve(mkpdist.Instance(c, A, b), sys.argv[1], workers=1).value
mkpdist.solve(mkpdist.load_instance("gen:cb:n100:m10:s0"), sys.argv[1], workers=1)
"""
YARDSTICK = """
sys.dont_write_bytecode = True  # its folder is not ours
sys.path.insert(0, os.path.dirname(sys.argv[1]))
yardstick = runpy.run_path(sys.argv[1])
prove = lambda c, A, b: yardstick["prove"](c, A, b)[0]
yardstick["warm_up"]()
"""
PROVER = """
import json, os, runpy, sys, time, numpy
{}
for line in sys.stdin:
    problem = [numpy.array(numbers) for numbers in json.loads(line)]
    began = time.process_time()
    print(int(prove(*problem)), time.process_time() - began, flush=True)
"""


def timed_proof(instance, algorithm, workers=1):
    began = time.perf_counter()
    result = mkpdist.solve(instance, algorithm, workers=workers)
    seconds = time.perf_counter() - began
    if result.status != "optimal" or best_known(instance) not in (None, result.value):
        sys.exit(
            f"{instance.name}: {result.status} {result.value}, but the published optimum is {best_known(instance)}"
        )
    return seconds


def workers(algorithm):
    for name in ("cb5.500_0", "cb10.250_21", "cb10.500_29"):
        one, two = (timed_proof(mkpdist.load_instance(name), algorithm, count) for count in (1, 2))
        print(f"{name}, {algorithm}: {one:.2f} s on one thread, {two:.2f} s on two, {one / two:.2f} times faster")


def limit(algorithm):
    for name, seconds in (("cb30.500_0", 15), ("mk_gk11", 1), ("gen:cb:n100000:m10", 1)):
        result = mkpdist.solve(mkpdist.load_instance(name), algorithm, time_limit=seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"{name}: {result.seconds - seconds:+.2f} s past a limit of {seconds} s, peak memory {peak:.0f} MB")


def commands(algorithm):
    programs = {
        "mkpdist solve cb5.100_0": startup.COMMAND.format("cb5.100_0"),
        "mkpdist solve of a sheet of 25 items": startup.COMMAND.format("sheet.csv"),
        "a script that gives HiGHS 25 items": startup.HIGHS,
    }
    with tempfile.TemporaryDirectory() as folder:
        startup.write_problem(Path(folder))
        for name, program in programs.items():
            print(f"{name}: {statistics.median(startup.run(program, Path(folder))[0] for _ in range(5)):.2f} s")


def compare(algorithm, other, yardstick):
    provers = {"this": (sys.executable, MKPDIST, algorithm)}
    if other:
        provers["other"] = other.absolute(), MKPDIST, algorithm
    if yardstick:
        provers["yardstick"] = sys.executable, YARDSTICK, yardstick.absolute()
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())  # so that no Python imports the checkout by chance
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
        processes = {
            name: stack.enter_context(subprocess.Popen([python, "-c", PROVER.format(setup), argument], **pipes))
            for name, (python, setup, argument) in provers.items()
        }
        for set_name in COMPARED:
            totals = dict.fromkeys(processes, 0.0)
            for instance in resolve_instances(set_name):
                optima = {}
                for name, process in processes.items():
                    optima[name], seconds = ask(name, process, instance)
                    totals[name] += seconds
                if len(set(optima.values())) > 1:
                    sys.exit(f"{instance.name}: the optima differ: {optima}")
            cells = (f"{name} {seconds:.2f} s ({seconds / totals['this']:.2f} x)" for name, seconds in totals.items())
            print(f"{set_name}: {', '.join(cells)}", flush=True)


def ask(name, process, instance):
    print(json.dumps([instance.c.tolist(), instance.A.tolist(), instance.b.tolist()]), file=process.stdin, flush=True)
    answer = process.stdout.readline().split()
    if not answer:
        sys.exit(f"{name} gave no answer")
    return int(answer[0]), float(answer[1])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (workers, limit, commands)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--other", type=Path, metavar="PYTHON", help="the Python of another installation of mkpdist")
    parser.add_argument("--yardstick", type=Path, metavar="FILE")
    arguments = parse_with_parts(parser, [*parts, "compare"], default=list(parts))
    mkpdist.solve(mkpdist.load_instance("gen:cb:n100:m5"), arguments.algorithm)  # compiles
    for name in arguments.parts:
        if name == "compare":
            compare(arguments.algorithm, arguments.other, arguments.yardstick)
        else:
            parts[name](arguments.algorithm)
