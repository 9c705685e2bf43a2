"""What `solve` shows while it works, on standard error, and when each answer goes to standard output."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from mkpdist.config.plan import Plan
from mkpdist.display.answer import as_json, as_text, progress_line
from mkpdist.executors.jobs import Failure
from mkpdist.problem.messages import printable
from mkpdist.run.events import Improvement
from mkpdist.run.result import Result
from mkpdist.run.spec import RunSpec
from mkpdist.sweep.watcher import Outcome, Watcher

LINE_SECONDS = 1.0  # between two lines of a log, at least
SILENCE_SECONDS = 60.0  # and at most
_USUAL_COLUMNS = 80


class SolveDisplay(Watcher):
    wants_stored = True

    def __init__(self, plan: Plan, answers: TextIO, *, as_json: bool, selection: Path | None) -> None:
        self._plan, self._answers, self._as_json, self._selection = plan, answers, as_json, selection
        self._is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._printed = 0  # answers come in the order of the problems, however they finish
        self._ended: dict[int, Result | None] = {}
        self._live: dict[int, tuple[RunSpec, Improvement, float]] = {}
        self._shown_at = 0.0
        self._has_news = self._line_is_open = False
        self._was_stored = False
        self.exit_code = 0  # the highest that an answer calls for

    def stored(self, spec: RunSpec, result: Result) -> None:
        if not self._was_stored:
            self.notice(f"Taking what is already solved from {self._plan.output}.")
        self._was_stored = True
        self.finished(spec, result)

    def improved(self, spec: RunSpec, improvement: Improvement) -> None:
        self._live[id(spec)] = spec, improvement, time.monotonic()
        self._has_news = True

    def finished(self, spec: RunSpec, result: Result | None) -> None:
        self._live.pop(id(spec), None)
        self._ended[id(spec)] = result
        while self._printed < len(self._plan.runs) and id(self._plan.runs[self._printed]) in self._ended:
            self._print_next()

    def interrupted(self, spec: RunSpec, result: Result) -> None:
        self.finished(spec, result)

    def failed(self, spec: RunSpec, failure: Failure) -> None:
        if failure.kind == "raised" and spec.algorithm.bind is None:
            for line in failure.traceback.splitlines():
                self.notice(line)
        self.notice(f"mkpdist: {spec.algorithm.name} failed on {spec.instance.name}: {failure.error}")
        _, best, _ = self._live.get(id(spec), (spec, None, 0.0))
        if best and best.value is not None:
            self.notice(f"Its best until then was {best.value}, with the items {spec.instance.selection(best.items)}.")
        self.finished(spec, None)

    def notice(self, text: str) -> None:
        self._clear_line()
        print(printable(text), file=sys.stderr, flush=True)

    def tick(self) -> None:
        now = time.monotonic()
        pause = LINE_SECONDS if self._has_news else SILENCE_SECONDS
        if not self._live or (not self._is_terminal and now < self._shown_at + pause):
            return
        self._shown_at, self._has_news = now, False
        lines = [
            f"{printable(spec.instance.name)}  {progress_line(best.seconds + now - at, best)}"
            for spec, best, at in self._live.values()
        ]
        if self._is_terminal:
            print(f"\r{lines[0][-(_columns() - 1) :]}\x1b[K", end="", file=sys.stderr, flush=True)
            self._line_is_open = True
        else:
            print(*lines, sep="\n", file=sys.stderr, flush=True)

    def close(self) -> None:
        while self._printed < len(self._plan.runs):
            self._print_next()
        self._clear_line()

    def conclude(self, outcome: Outcome) -> None:
        if outcome.interrupted:
            again = " The same command goes on from here." if self._plan.output else ""
            self.notice(f"Interrupted: the answer is the best found so far.{again}")

    def _print_next(self) -> None:
        spec = self._plan.runs[self._printed]
        self._printed += 1
        if (result := self._ended.pop(id(spec), None)) is None:
            return
        self._clear_line()
        text = as_json(spec, result) if self._as_json else "\n" * (self._printed > 1) + as_text(spec, result)
        print(text, file=self._answers, flush=True)
        self.exit_code = max(self.exit_code, result.exit_code)
        if spec.certificate:
            self._show_certificate(spec, result)
        if self._selection and result.value is None:
            self.notice(f"There is no selection, so {self._selection} was not written.")
        elif self._selection:
            from mkpdist.formats.writing import write_selection

            write_selection(spec.instance, result.items, self._selection)
            self.notice(f"The selection is in {self._selection}.")

    def _show_certificate(self, spec: RunSpec, result: Result) -> None:
        from mkpdist.certificates.files import summary

        stats = result.stats.get("certificate", {"checked": False, "reason": "the run did not get that far"})
        is_file = stats["checked"] and spec.certificate not in ("check", "keep")
        self.notice(summary(stats) + (f", in {spec.certificate}" if is_file else ""))
        if not stats["checked"]:
            self.exit_code = max(self.exit_code, 1)

    def _clear_line(self) -> None:
        if self._line_is_open:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._line_is_open = False


def _columns() -> int:
    with suppress(OSError, ValueError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_COLUMNS
    return _USUAL_COLUMNS
