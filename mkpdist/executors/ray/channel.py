"""The line between the driver's process and the scheduler's, and what goes over it."""

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeVar

from mkpdist.executors.jobs import Report

T = TypeVar("T")
Command = tuple[Any, ...]  # the name of a method of `Scheduler`, and its arguments


@dataclass(frozen=True)
class Update:
    """From the scheduler. The driver answers with lists of commands."""

    head: str = ""  # the address of the cluster's head
    phase: str = ""
    # The scheduler has room until the workers of all the jobs that it was ever sent add up to this.
    # A total stays true while jobs are on their way, which a count of idle workers would not.
    credit: int = 0
    reports: list[Report] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    error: str = ""  # with which the scheduler gives up


class Channel:
    """Neither end ever waits for the other. `on_message` is called on a thread, with None when the other is gone."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes], on_message: Callable[[Any], None]) -> None:
        self._unsent: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._read, args=[incoming, on_message], daemon=True).start()
        threading.Thread(target=self._write, args=[outgoing], daemon=True).start()

    def send(self, message: object) -> None:
        self._unsent.put(pickle.dumps(message))

    def close(self) -> None:
        self._unsent.put(None)

    def _read(self, incoming: IO[bytes], on_message: Callable[[Any], None]) -> None:
        try:
            with incoming, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    on_message(pickle.load(incoming))
        finally:
            on_message(None)

    def _write(self, outgoing: IO[bytes]) -> None:
        with suppress(OSError), outgoing:
            while message := self._unsent.get():
                outgoing.write(message)
                outgoing.flush()


def take_all(queue: SimpleQueue[T], seconds: float) -> list[T]:
    """All that is in the queue, after waiting this long at most for the first."""
    try:
        first = queue.get(timeout=seconds)
    except Empty:
        return []
    return [first, *(queue.get() for _ in range(queue.qsize()))]
