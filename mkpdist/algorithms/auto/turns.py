"""Lets several searches share the run's workers."""

from collections import Counter
from typing import Any, NamedTuple, Protocol

from mkpdist.run.run import Run

_MOST_SLICES_OWED = 3  # an engine with nothing to do must not save up


class Engine(Protocol):
    def submit(self, seconds: float) -> int | None:
        """Start a unit of about this length, if there is one to start; returns its ticket."""
        ...

    def absorb(self, ticket: int, result: Any) -> None: ...


class _Turn(NamedTuple):
    engine: str
    began: float


class Turns:
    """Each slice of time is owed to the engines by their shares; the one owed most goes next."""

    def __init__(self, run: Run, engines: dict[str, Engine], spent: dict[str, float]) -> None:
        self.spent = {name: spent.get(name, 0.0) for name in engines}
        self.improvements: Counter[str] = Counter()
        self._run, self._engines = run, engines
        self._owed = dict.fromkeys(engines, 0.0)
        self._running: dict[int, _Turn] = {}

    def start_one(self, shares: dict[str, float], slice_seconds: float) -> bool:
        """False if no engine has anything to start."""
        busy = Counter(turn.engine for turn in self._running.values())
        claims = {name: self._owed[name] + (share - busy[name]) * slice_seconds for name, share in shares.items()}
        for name in sorted(claims, key=claims.__getitem__, reverse=True):
            began = self._run.seconds
            if (ticket := self._engines[name].submit(slice_seconds)) is not None:
                self._running[ticket] = _Turn(name, began)
                return True
        return False

    def finish_one(self, shares: dict[str, float], slice_seconds: float) -> None:
        ticket, result = self._run.next_result()
        turn, value_before = self._running.pop(ticket), self._run.value
        self._engines[turn.engine].absorb(ticket, result)
        self.improvements[turn.engine] += self._run.value > value_before

        seconds = self._run.seconds - turn.began
        self.spent[turn.engine] += seconds
        self._owed[turn.engine] -= seconds
        for name, share in shares.items():
            earned = seconds * share / sum(shares.values())
            self._owed[name] = min(self._owed[name] + earned, _MOST_SLICES_OWED * slice_seconds)
