"""A solver in a child process, which can be ended at any moment and whose crash stays its own.

Solvers overrun their time limits, by minutes in the presolve of a large instance, and highspy and ortools
cannot share a process. A child that finished its job waits for the next, so that only the first pays for the start.
"""

import atexit
import os
import pickle
import subprocess
import tempfile
import threading
from collections import defaultdict
from contextlib import suppress
from queue import Empty, SimpleQueue

import psutil

from mkpdist.algorithms.external.children import OWN_GROUP
from mkpdist.algorithms.external.peers.messages import Message, Ready, Request
from mkpdist.interpreter import python_running

POLL_SECONDS = 0.02


class SolverDied(RuntimeError):
    """The child process ended by itself."""


class SolverProcess:
    def __init__(self, name: str) -> None:
        self.name = name
        self.version: str | None = None  # known once the solver is loaded
        self._messages: SimpleQueue[Message | None] = SimpleQueue()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the child)
        self._child = subprocess.Popen(
            python_running("mkpdist.algorithms.external.peers.child", name),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            **OWN_GROUP,
        )
        threading.Thread(target=self._listen, name=f"mkpdist-{name}", daemon=True).start()

    @classmethod
    def take(cls, name: str) -> "SolverProcess":
        """A waiting child, or a new one. Hand it back with `release`, or `close` it."""
        with suppress(IndexError):
            while not (process := _waiting[name].pop()).alive:
                process.close()
            return process
        return cls(name)

    def release(self) -> None:
        _waiting[self.name].append(self)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    @property
    def cpu_seconds(self) -> float:
        with suppress(psutil.Error):
            return float(sum(psutil.Process(self._child.pid).cpu_times()[:2]))
        return 0.0

    def send(self, request: Request) -> None:
        assert self._child.stdin
        with suppress(OSError):  # `receive` tells why the child is gone
            pickle.dump(request, self._child.stdin)
            self._child.stdin.flush()

    def receive(self) -> Message | None:
        """The next message, or None after a moment without one."""
        try:
            message = self._messages.get(timeout=POLL_SECONDS)
        except Empty:
            return None
        if message is None:
            code = self._child.wait()
            self._errors.seek(0)
            last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise SolverDied(f"{self.name} ended with exit code {code}" + (f": {last_words}" if last_words else ""))
        if isinstance(message, Ready):
            self.version = message.version
        return message

    def close(self) -> None:
        assert self._child.stdin
        self._child.kill()
        self._child.wait()
        self._errors.close()
        with suppress(OSError):
            self._child.stdin.close()

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout as line, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(line))
        self._messages.put(None)


_waiting: defaultdict[str, list[SolverProcess]] = defaultdict(list)


@atexit.register
def close_waiting() -> None:
    for processes in _waiting.values():
        while processes:
            processes.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_waiting.clear)  # a fork must not talk to its parent's children
