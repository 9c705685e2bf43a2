"""A sweep's progress: a bar on a terminal or in a notebook, and plain lines on standard error anywhere else."""

import sys
import time
from contextlib import closing, suppress
from datetime import timedelta
from html import escape

from mkpdist.config.plan import Plan
from mkpdist.display.answer import standing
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
_SUMMARY_SECONDS, _QUIET_SECONDS = 5.0, 30.0  # between such lines, with news and without
_TRACEBACKS_SHOWN = 3
_BAR_WIDTH = 20  # characters
_PACE_SECONDS = 3600  # the time remaining is estimated from the pace over this long
_NOTEBOOK_SECONDS = 0.5  # between two updates, each of which is a message to the browser


def run_with_progress(plan: Plan, *, quiet: bool = False, keep_ray: bool = False) -> Outcome:
    """Run the plan, show failures as they happen, and say at the end how to go on if anything is left.

    If `quiet`, only failures and notices are shown.
    """
    kind = _Quiet if quiet else _NotebookBar if _is_notebook() else _TerminalBar if sys.stderr.isatty() else _Lines
    with closing(kind(plan)) as display:
        outcome = run_sweep(plan, display, keep_ray=keep_ray)
    display.conclude()
    return outcome


def show_missing(plan: Plan) -> None:
    for name, reason in plan.missing.items():
        print(printable(f"Leaving out {name}: {reason}"), file=sys.stderr)


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython) and hasattr(getattr(ipython, "get_ipython", lambda: None)(), "kernel")


def _described(spec: RunSpec) -> dict[str, object]:
    named = {"instance": spec.instance.name, "algorithm": spec.algorithm.name, "params": params_json(spec.params)}
    return vars(spec) | named


class _Lines(Watcher):
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._labels = Labels(map(_described, plan.runs))
        self._outcome = Outcome(len(plan.runs))
        self._running: dict[int, tuple[RunSpec, Improvement | None]] = {}
        self._errors: set[str] = set()
        self._began = self._said_at = time.monotonic()
        self._finished_when_said = 0
        self._phase_said = ""

    def planned(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._state(f"Runs: {outcome.total:,} in all, {outcome.stored:,} already stored, {outcome.remaining:,} to run")

    def started(self, spec: RunSpec) -> None:
        self._running[id(spec)] = spec, None

    def improved(self, spec: RunSpec, improvement: Improvement) -> None:
        self._running[id(spec)] = spec, improvement

    def restarted(self, spec: RunSpec) -> None:
        self._running.pop(id(spec), None)

    def finished(self, spec: RunSpec, result: Result) -> None:
        self._running.pop(id(spec), None)
        if self._outcome.total - self._outcome.stored <= _LINE_EACH_UP_TO:
            found = result.status if result.value is None else f"{result.status} {result.value}"
            self._log(f"{self._count()} {self._name(spec)}: {found} in {result.seconds:.2f} s")

    def interrupted(self, spec: RunSpec, result: Result) -> None:
        if self._running.pop(id(spec), None) and self._outcome.total <= _LINE_EACH_UP_TO:
            self.notice(f"stopped {self._name(spec)} after {result.seconds:.1f} s: {standing(result)}")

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
        has_new_phase = not self._running and self._outcome.phase != self._phase_said
        if time.monotonic() - self._said_at > (_SUMMARY_SECONDS if has_moved or has_new_phase else _QUIET_SECONDS):
            self._phase_said = self._outcome.phase
            self._log(self._progress())

    def close(self) -> None:
        pass

    def conclude(self) -> None:
        assert self._plan.output
        outcome = self._outcome
        again = "the same command without rerun=" if self._plan.rerun else "the same command"
        done = outcome.what_is_stored(self._plan.output)
        if outcome.interrupted and self._plan.executor.name != "slurm":  # a Slurm job goes on without us
            self.notice(f"Interrupted: {done}. To resume, run {again} again.")
        elif outcome.failed and not outcome.interrupted:
            stopped = "Stopped at the first failure: " if outcome.remaining else ""
            self.notice(
                f"{stopped}{done}; {outcome.failed:,} failed (tracebacks are in the table failures). "
                f"To try what is missing, run {again} again."
            )
        else:
            self._state(f"{done}.")

    def _name(self, spec: RunSpec) -> str:
        return self._labels.of_run(_described(spec))

    def _ended(self) -> int:
        return self._outcome.total - self._outcome.remaining

    def _count(self) -> str:
        return f"[{self._ended()}/{self._outcome.total}]"

    def _elapsed(self) -> timedelta:
        return timedelta(seconds=round(time.monotonic() - self._began))

    def _progress(self) -> str:
        return f"{self._count()} after {self._elapsed()}: {self._activity()}"

    def _activity(self) -> str:
        failed = f", {self._outcome.failed} failed" if self._outcome.failed else ""
        if not self._running:
            return self._outcome.phase + failed
        spec, best = next(iter(self._running.values()))  # the one that has been at it longest
        text = f"{len(self._running)} running{failed}"
        return f"{text}; {spec.instance.name}: {standing(best)}" if best else text

    def _state(self, text: str) -> None:
        """Say how the sweep stands, at its start and at its end."""
        self.notice(text)

    def _log(self, text: str) -> None:
        """Say what has happened meanwhile."""
        self.notice(text)

    def _print(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)


class _Quiet(_Lines):
    def _state(self, text: str) -> None:
        pass

    def _log(self, text: str) -> None:
        pass


class _NotebookBar(_Quiet):
    """One output that is updated in place. It is plain HTML, so it needs no widgets and survives saving."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._output = sys.modules["IPython"].display.DisplayHandle()
        self._shown_at: float | None = None

    def tick(self) -> None:
        if time.monotonic() > (self._shown_at or 0) + _NOTEBOOK_SECONDS:
            self._state(self._progress())

    def conclude(self) -> None:
        self._state(f"{self._count()} after {self._elapsed()}")
        super().conclude()

    def _state(self, text: str) -> None:
        bar = f'<progress value="{self._ended()}" max="{self._outcome.total}"></progress>'
        content = {"text/html": f"{bar} {escape(printable(text))}", "text/plain": printable(text)}
        show = self._output.display if self._shown_at is None else self._output.update
        show(content, raw=True)
        self._shown_at = time.monotonic()


class _TerminalBar(_Lines):
    def __init__(self, plan: Plan) -> None:
        from rich import progress
        from rich.console import Console
        from rich.table import Column

        super().__init__(plan)
        activity = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        self._bar = progress.Progress(
            progress.BarColumn(_BAR_WIDTH),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=activity),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            expand=True,
            speed_estimate_period=_PACE_SECONDS,
        )

    def planned(self, outcome: Outcome) -> None:
        super().planned(outcome)
        self._task = self._bar.add_task(outcome.phase, total=outcome.total, completed=outcome.stored)
        self._bar.start()

    def tick(self) -> None:
        with suppress(OSError):
            self._bar.update(self._task, completed=self._ended(), description=printable(self._activity()), refresh=True)

    def close(self) -> None:
        with suppress(OSError):
            self._bar.stop()

    def _log(self, text: str) -> None:
        """The bar says it."""

    def _print(self, text: str) -> None:
        self._bar.console.out(text, highlight=False)
