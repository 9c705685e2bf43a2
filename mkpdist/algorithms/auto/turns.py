"""Lets several searches share the run's workers."""

from collections import Counter
from typing import Any, Protocol

from mkpdist.run.run import Run


class Engine(Protocol):
    def submit(self, seconds: float) -> int | None:
        """Start a unit of about this length, if there is one to start; returns its ticket."""
        ...

    def absorb(self, ticket: int, result: Any) -> None: ...


class Turns:
    """Each slice of time is owed to the engines by their shares; the one owed most goes next."""

    def __init__(self, run: Run, engines: dict[str, Engine], spent: dict[str, float]) -> None:
        self.spent = {name: spent.get(name, 0.0) for name in engines}
        self.improvements: Counter[str] = Counter()
        self._run, self._engines = run, engines
        self._owed = dict.fromkeys(engines, 0.0)
        self._running: dict[int, tuple[str, float]] = {}

    @property
    def slice_seconds(self) -> float:
        return max(self._run.shortest_slice, min(max(self._run.seconds / 20, 0.003), 0.25))

    def start_one(self, shares: dict[str, float]) -> bool:
        """False if no engine has anything to start."""
        seconds, busy = self.slice_seconds, Counter(name for name, _ in self._running.values())
        for name in sorted(shares, key=lambda name: (busy[name] - shares[name]) * seconds - self._owed[name]):
            began = self._run.seconds
            if (ticket := self._engines[name].submit(seconds)) is not None:
                self._running[ticket] = name, began
                return True
        return False

    def finish_one(self, shares: dict[str, float]) -> None:
        ticket, result = self._run.next_result()
        (name, began), value = self._running.pop(ticket), self._run.value
        self._engines[name].absorb(ticket, result)
        self.improvements[name] += self._run.value > value
        seconds, most = self._run.seconds - began, 3 * self.slice_seconds
        self.spent[name] += seconds
        self._owed[name] -= seconds
        for other, share in shares.items():  # an engine with nothing to do must not save up
            self._owed[other] = min(most, self._owed[other] + seconds * share / sum(shares.values()))
