"""One run from start to end, the same for `solve` and for a sweep."""

import threading
from dataclasses import dataclass
from typing import Any

from mkpdist.algorithms.algorithm import Algorithm
from mkpdist.execution.events import Checkpoint, Listener
from mkpdist.execution.pools import Pool
from mkpdist.execution.result import Result
from mkpdist.execution.run import Run
from mkpdist.problem.instance import Instance


@dataclass(frozen=True)
class RunSpec:
    """One algorithm with its checked parameters, instance, seed and budget."""

    instance: Instance
    algorithm: Algorithm
    params: Any
    seed: int = 0
    time_limit: float | None = None
    workers: int = 1


def perform(
    spec: RunSpec,
    pool: Pool,
    stop: threading.Event,
    listener: Listener | None = None,
    resume: Checkpoint | None = None,
) -> Result:
    """Setting `stop`, which the pool shares, ends the run early with the best it has. Closes the pool."""
    try:
        if spec.algorithm.warm_up:
            spec.algorithm.warm_up(spec.params)
        run = Run(
            spec.instance, pool, stop, seed=spec.seed, time_limit=spec.time_limit, listener=listener, resume=resume
        )
        spec.algorithm.function(spec.instance, spec.params, run)
        return run.result()
    except BaseException:
        stop.set()  # so that closing does not wait for whole units
        raise
    finally:
        pool.close()
