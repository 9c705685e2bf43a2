"""One run from start to end, the same for `solve` and for a sweep."""

import threading

from mkpdist.problem.rounding import restricted, with_cut
from mkpdist.run.events import OURS, Checkpoint, Listener
from mkpdist.run.pool import Pool
from mkpdist.run.result import Result
from mkpdist.run.run import Run
from mkpdist.run.spec import RunSpec

MOST_CUTS = 32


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
            spec.instance,
            pool,
            stop,
            seed=spec.seed,
            time_limit=spec.time_limit,
            listener=listener,
            resume=resume,
            author=OURS if spec.algorithm.built_in else f"algorithm {spec.algorithm.name}",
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
    if run.value <= run.answer.value or run.answer.proved:
        return
    relaxed, misfit, proved = run.instance, run.items, run.proved
    if run.seconds_left:  # first a good solution that does fit, as the cuts may not end in time
        run.start_over(restricted(spec.instance), relaxation=False)
        spec.algorithm.function(run.instance, spec.params, run)
    for _ in range(MOST_CUTS):
        if run.answer.proved or not proved or not run.seconds_left:
            break
        run.start_over(with_cut(relaxed, misfit), relaxation=True)
        spec.algorithm.function(run.instance, spec.params, run)
        relaxed, misfit, proved = run.instance, run.items, run.proved
    if not run.answer.proved and len(misfit) and not spec.instance.fits(misfit):
        run.notify("a selection misses a limit only in the last digits; round your numbers if it should fit")
