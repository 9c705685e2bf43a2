"""A sweep's progress on standard error: a bar on a terminal, plain lines anywhere else."""

import sys
import time
from contextlib import closing, suppress
from datetime import timedelta

from mkpdist.config.plan import Plan
from mkpdist.executors.jobs import Failure
from mkpdist.problem.messages import printable
from mkpdist.run.events import Improvement
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.store.identity import params_json
from mkpdist.store.labels import Labels
from mkpdist.sweep.driver import run_sweep
from mkpdist.sweep.watcher import Outcome, Watcher

_LINE_EACH_UP_TO = 200  # runs; a larger sweep gets a line now and then
_SUMMARY_SECONDS, _QUIET_SECONDS = 5.0, 30.0
_TRACEBACKS_SHOWN = 3


def run_with_progress(plan: Plan) -> Outcome:
    """Run the plan, show failures as they happen, and say at the end how to go on if anything is left."""
    with closing(_Bar(plan) if sys.stderr.isatty() else _Lines(plan)) as display:
        outcome = run_sweep(plan, display)
    display.conclude()
    return outcome


def _described(spec: RunSpec) -> dict[str, object]:
    named = {"instance": spec.instance.name, "algorithm": spec.algorithm.name, "params": params_json(spec.params)}
    return vars(spec) | named


def _bounds(state: Improvement | Result) -> str:
    return f"value {state.value}, upper bound {state.upper_bound}"


class _Lines(Watcher):
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._labels = Labels(map(_described, plan.runs))
        self._outcome = Outcome(len(plan.runs))
        self._running: dict[int, tuple[RunSpec, Improvement | None]] = {}
        self._errors: set[str] = set()
        self._began = self._said_at = time.monotonic()
        self._finished_when_said = 0

    def planned(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self.notice(f"Runs: {outcome.total:,} in all, {outcome.stored:,} already stored, {outcome.remaining:,} to run")

    def started(self, spec: RunSpec) -> None:
        self._running[id(spec)] = spec, None

    def improved(self, spec: RunSpec, improvement: Improvement) -> None:
        self._running[id(spec)] = spec, improvement

    def finished(self, spec: RunSpec, result: Result) -> None:
        self._running.pop(id(spec), None)
        if self._outcome.total - self._outcome.stored <= _LINE_EACH_UP_TO:
            self._log(f"{self._count()} {self._name(spec)}: {result.status} {result.value} in {result.seconds:.2f} s")

    def interrupted(self, spec: RunSpec, result: Result) -> None:
        if self._running.pop(id(spec), None) and self._outcome.total <= _LINE_EACH_UP_TO:
            self.notice(f"stopped {self._name(spec)} after {result.seconds:.1f} s: {_bounds(result)}")

    def failed(self, spec: RunSpec, failure: Failure) -> None:
        self._running.pop(id(spec), None)
        self.notice(f"{self._count()} FAILED {self._name(spec)}: {failure.error:.500}")
        if failure.kind == "raised" and failure.error not in self._errors and len(self._errors) < _TRACEBACKS_SHOWN:
            self._errors.add(failure.error)
            places = [line.strip() for line in failure.traceback.splitlines() if line.startswith('  File "')]
            for place in places[-1:]:
                self.notice(f"  {place}")

    def notice(self, text: str) -> None:
        self._said_at, self._finished_when_said = time.monotonic(), self._outcome.finished
        with suppress(OSError):  # a closed pipe or a full log is no reason to stop a sweep
            self._print(printable(text))

    def tick(self) -> None:
        has_moved = self._outcome.finished > self._finished_when_said
        if time.monotonic() - self._said_at > (_SUMMARY_SECONDS if has_moved else _QUIET_SECONDS):
            elapsed = timedelta(seconds=round(time.monotonic() - self._began))
            self._log(f"{self._count()} after {elapsed}: {self._activity()}")

    def close(self) -> None:
        pass

    def conclude(self) -> None:
        outcome, folder = self._outcome, self._plan.output
        again = "the same command without rerun=" if self._plan.rerun else "the same command"
        done = f"{outcome.stored + outcome.finished:,} of {outcome.total:,} runs are stored in {folder}"
        if outcome.interrupted:
            self.notice(f"Interrupted: {done}. To resume, run {again} again.")
        elif outcome.failed:
            stopped = "Stopped at the first failure: " if outcome.remaining else ""
            self.notice(
                f"{stopped}{done}; {outcome.failed:,} failed (tracebacks are in the table failures). "
                f"To try what is missing, run {again} again."
            )
        else:
            self.notice(f"{done}.")

    def _name(self, spec: RunSpec) -> str:
        return self._labels.of_run(_described(spec))

    def _count(self) -> str:
        return f"[{self._outcome.total - self._outcome.remaining}/{self._outcome.total}]"

    def _activity(self) -> str:
        if not (self._running or self._outcome.finished or self._outcome.failed):
            return "starting"
        text = f"{len(self._running)} running" + (f", {self._outcome.failed} failed" if self._outcome.failed else "")
        spec, best = next(iter(self._running.values()), (None, None))  # the one that has been at it longest
        return f"{text}; {spec.instance.name}: {_bounds(best)}" if spec and best else text

    def _log(self, text: str) -> None:
        self.notice(text)

    def _print(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)


class _Bar(_Lines):
    def __init__(self, plan: Plan) -> None:
        from rich import progress
        from rich.console import Console
        from rich.table import Column

        super().__init__(plan)
        activity = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        self._bar = progress.Progress(
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=activity),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            expand=True,
            speed_estimate_period=3600,
        )

    def planned(self, outcome: Outcome) -> None:
        super().planned(outcome)
        self._task = self._bar.add_task("starting", total=outcome.total, completed=outcome.stored)
        self._bar.start()

    def tick(self) -> None:
        completed = self._outcome.total - self._outcome.remaining
        with suppress(OSError):
            self._bar.update(self._task, completed=completed, description=printable(self._activity()), refresh=True)

    def close(self) -> None:
        with suppress(OSError):
            self._bar.stop()

    def _log(self, text: str) -> None:
        """The bar says it."""

    def _print(self, text: str) -> None:
        self._bar.console.out(text, highlight=False)
