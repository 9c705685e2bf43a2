"""One run from start to end, the same for `solve` and for a sweep."""

import threading
import time
from collections.abc import Callable
from typing import Any

from mkpdist.algorithms.conflict import with_conflict, with_near_miss
from mkpdist.problem.rounding import restricted, with_cut
from mkpdist.run.clock import CpuClock
from mkpdist.run.events import OURS, Checkpoint, Listener
from mkpdist.run.managed import RANKING, ManagedRun
from mkpdist.run.parameters import for_subproblems
from mkpdist.run.pool import Pool
from mkpdist.run.result import Result
from mkpdist.run.run import Run
from mkpdist.run.spec import RunSpec

MOST_CUTS = 32
_SHARE_FOR_THE_BEST = 0.9  # of a time limit, when several solutions are asked for


def warm_up(spec: RunSpec) -> None:
    """Load and compile all that the run needs, off the clock."""
    if spec.algorithm.warm_up:
        spec.algorithm.warm_up(spec.params)
    if spec.certificate:
        from mkpdist.certificates import proving

        proving.warm_up()


def perform(
    spec: RunSpec,
    pool: Pool,
    stop: threading.Event,
    listener: Listener | None = None,
    resume: Checkpoint | None = None,
) -> Result:
    """Setting `stop`, which the pool shares, ends the run early with the best it has. Closes the pool."""
    algorithm = spec.algorithm
    try:
        warm_up(spec)
        run = ManagedRun(
            spec.instance,
            pool,
            stop,
            seed=spec.seed,
            time_limit=spec.time_limit,
            listener=listener,
            resume=resume,
            author=OURS if algorithm.built_in else f"algorithm {algorithm.name}",
            clock=CpuClock() if spec.clock == "cpu" else time.perf_counter,
        )
        if spec.certificate:
            from mkpdist.certificates.proving import with_certificate

            return with_certificate(run, spec.certificate, lambda: _result(spec, run))
        return _result(spec, run)
    except BaseException:
        stop.set()  # so that closing does not wait for whole units
        raise
    finally:
        pool.close()


def _result(spec: RunSpec, run: ManagedRun) -> Result:
    solve = _solver(spec, spec.params)
    if not spec.algorithm.built_in:  # a user's function is not prepared to be called on parts of its problem
        solve(run)
        return run.result()
    count = getattr(spec.params, "solutions", 1)
    if count == 1:
        solve(run)
    elif RANKING not in (run.saved_state or {}):
        with run.limited(_SHARE_FOR_THE_BEST * (spec.time_limit or run.seconds_left) - run.seconds):
            solve(run)
        run.start_over(spec.instance, relaxation=True)
    solve_subproblem = _solver(spec, for_subproblems(spec.params))
    if run.answer.proved and not run.answer.has_solution:
        return with_near_miss(with_conflict(run, solve_subproblem), run, solve_subproblem)
    if count > 1 and run.answer.has_solution:
        from mkpdist.algorithms.ranking import with_ranking  # it loads compiled code, which other runs may not need

        return with_ranking(run, count, solve_subproblem)
    return with_near_miss(run.result(), run, solve_subproblem)


def _solver(spec: RunSpec, params: Any) -> Callable[[ManagedRun], None]:
    """What finds the best solution of a run's instance that fits the user's own numbers."""

    def search(run: Run) -> None:
        spec.algorithm.function(run.instance, params, run)

    def solve(run: ManagedRun) -> None:
        run.call(search)
        if run.instance.rounded_rows:
            _settle_rounding(run, search)

    return solve


def _settle_rounding(run: ManagedRun, search: Callable[[Run], None]) -> None:
    """Search again while the best solution of the rounded weights does not fit the user's own, which is rare."""
    if run.value <= run.answer.value or run.answer.proved:
        return
    instance = relaxed = run.instance
    unfitting, proved = run.items, run.proved
    if run.seconds_left:  # first a good solution that does fit, as the cuts may not end in time
        run.start_over(restricted(instance), relaxation=False)
        search(run)
    for _ in range(MOST_CUTS):
        if run.answer.proved or not proved or not run.seconds_left:
            break
        run.start_over(with_cut(relaxed, unfitting), relaxation=True)
        search(run)
        relaxed, unfitting, proved = run.instance, run.items, run.proved
    if not run.answer.proved or not run.answer.has_solution:
        run.notify("a selection misses a limit only in the last digits; round your numbers if it should fit")
