"""A solver in a child process, which can be ended at any moment and whose crash stays its own.

Solvers overrun their time limits, by minutes in the presolve of a large instance, and highspy and ortools
cannot share a process. A child that finished its job waits for the next, so that only the first pays for the start.
"""

import atexit
import os
from collections import defaultdict
from contextlib import suppress

import psutil

from mkpdist.algorithms.external.peers.messages import Message, Ready
from mkpdist.interpreter import Child
from mkpdist.run.clock import watch_child

POLL_SECONDS = 0.02


class SolverProcess(Child):
    def __init__(self, name: str) -> None:
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        super().__init__(name, "mkpdist.algorithms.external.peers.child", name, environment=environment)
        self.version: str | None = None  # known once the solver is loaded
        watch_child(self.process.pid)

    @classmethod
    def take(cls, name: str) -> "SolverProcess":
        """A waiting child, or a new one. Hand it back with `release`, or `close` it."""
        with suppress(IndexError):
            while not (process := _waiting[name].pop()).is_alive:
                process.close()
            return process
        return cls(name)

    def release(self) -> None:
        _waiting[self.name].append(self)

    @property
    def cpu_seconds(self) -> float:
        with suppress(psutil.Error):
            return float(sum(psutil.Process(self.process.pid).cpu_times()[:2]))
        return 0.0

    def receive(self, seconds: float | None = POLL_SECONDS) -> Message | None:
        message: Message | None = super().receive(seconds)
        if isinstance(message, Ready):
            self.version = message.version
        return message


_waiting: defaultdict[str, list[SolverProcess]] = defaultdict(list)


@atexit.register
def close_waiting() -> None:
    for processes in _waiting.values():
        while processes:
            processes.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_waiting.clear)  # a fork must not talk to its parent's children
