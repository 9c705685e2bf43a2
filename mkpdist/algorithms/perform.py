"""One run from start to end, the same for `solve` and for a sweep."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from mkpdist.algorithms.algorithm import Algorithm
from mkpdist.errors import InputError
from mkpdist.execution.events import Checkpoint, Listener
from mkpdist.execution.pools import Pool
from mkpdist.execution.result import Result
from mkpdist.execution.run import Run
from mkpdist.problem.instance import Instance
from mkpdist.problem.rounding import restricted, with_cut

MOST_CUTS = 32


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
        if spec.instance.rounded_rows:
            _settle_rounding(spec, run)
        return run.result()
    except BaseException:
        stop.set()  # so that closing does not wait for whole units
        raise
    finally:
        pool.close()


def _settle_rounding(spec: RunSpec, run: Run) -> None:
    """Search again while the best solution of the rounded weights does not fit the user's own, which is rare."""

    def unsettled() -> bool:
        return run.value > run.answer.value and not run.answer.optimal

    for _ in range(MOST_CUTS):
        if not (unsettled() and run.proved and run.seconds_left):
            break
        run.start_over(with_cut(run.instance, run.items), relaxation=True)
        spec.algorithm.function(run.instance, spec.params, run)
    if not unsettled():
        return
    run.notify("better selections exceed a capacity only in the last digits; round your numbers if they should fit")
    if run.seconds_left:
        run.start_over(restricted(spec.instance), relaxation=False)
        with suppress(InputError):  # the user's start solution or lower bound need not hold there
            spec.algorithm.function(run.instance, spec.params, run)
