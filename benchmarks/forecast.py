"""A rough forecast of the CPU time that a proof would take: python benchmarks/forecast.py INSTANCES [--seconds 2]

`auto` first looks for a good solution. Short exact passes, each a little further below the LP bound, then show how
the work grows, and that trend is carried on down to the solution's value. Each half takes the given seconds.
"""

import argparse
import threading

import mkpdist
from mkpdist.algorithms import greedy
from mkpdist.algorithms.auto.proof import Proof
from mkpdist.run.pool import InlinePool

SLICE_SECONDS = 0.05


def forecast(instance, seconds):
    """The best value found, and the CPU seconds foreseen for proving that none is better."""
    found = mkpdist.solve(instance, time_limit=seconds, workers=1)
    if found.status == "optimal":
        return found.value, found.cpu_seconds
    stop = threading.Event()
    run = mkpdist.Run(instance, InlinePool(instance, stop), stop, time_limit=seconds)
    run.offer(found.items)
    proof = Proof(run, greedy.start(instance, run), gap=0.0)
    while not run.should_stop():
        if proof.submit(SLICE_SECONDS) is not None:
            proof.absorb(*run.next_result())
    foreseen = proof.forecast()
    return found.value, foreseen.total if foreseen else float("nan")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances")
    parser.add_argument("--seconds", type=float, default=2)
    arguments = parser.parse_args()
    for instance in mkpdist.read_instances(arguments.instances):
        value, seconds = forecast(instance, arguments.seconds)
        print(f"{instance.name}: value {value}, about {seconds / 60:.3g} CPU minutes", flush=True)
