"""Runs whose events a test can see, and stop on."""

import itertools
import threading

from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.run.events import UnitRecord
from mkpdist.run.pool import local_pool
from mkpdist.run.run import Run
from mkpdist.run.spec import RunSpec


def new_run(instance, stop=None, **options):
    """For calling the parts of an algorithm directly, on one worker."""
    stop = stop or threading.Event()
    return Run(instance, local_pool(instance, stop, 1), stop, **options)


def watched(name, instance, stop_when=lambda event: False, workers=1, resume=None, **parameters):
    events, stop, algorithm = [], threading.Event(), find_algorithm(name)

    def listen(event):
        events.append(event)
        if stop_when(event):
            stop.set()

    spec = RunSpec(instance, algorithm, algorithm.parameters(parameters), workers=workers)
    return perform(spec, local_pool(instance, stop, workers), stop, listen, resume), events


def after_units(count, kinds=("hyperplane", "subtree")):
    seen = itertools.count(1)
    return lambda event: isinstance(event, UnitRecord) and event.kind in kinds and next(seen) >= count
