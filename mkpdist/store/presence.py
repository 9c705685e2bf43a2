"""Who is writing to a folder: the lock that keeps a second driver out, and the note that `status` reads."""

import json
import os
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from mkpdist.errors import InputError
from mkpdist.store.files import WriteError, write_text, writing

_NOTE = "running.json"
_SILENCE_SECONDS = 60.0  # after which a driver on another machine counts as dead


@dataclass(frozen=True)
class Driver:
    host: str
    pid: int
    born: float
    since: float
    seen: float
    running: list[dict[str, Any]]


class Presence:
    """Holds the folder. The system drops the lock with the process, so a dead driver blocks nobody."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = FileLock(folder / ".lock")
        self._born, self._since = psutil.Process().create_time(), time.time()
        self._announced = False
        with writing(folder):
            try:
                self._lock.acquire(timeout=1)
            except Timeout:
                other = live_driver(folder)
                who = f" (process {other.pid} on {other.host})" if other else ""
                raise InputError(
                    f"{folder} is in use: another mkpdist is running there{who}; wait for it or choose another output"
                ) from None

    def announce(self, running: list[dict[str, Any]]) -> None:
        note = Driver(socket.gethostname(), os.getpid(), self._born, self._since, time.time(), running)
        with suppress(WriteError):  # no reason to stop a sweep
            write_text(self._folder / _NOTE, json.dumps(vars(note)), durable=False)
            self._announced = True

    def leave(self) -> None:
        with suppress(OSError):
            if self._announced:
                (self._folder / _NOTE).unlink()
        self._lock.release()


def live_driver(folder: Path) -> Driver | None:
    try:
        driver = Driver(**json.loads((folder / _NOTE).read_bytes()))
        if driver.host != socket.gethostname():
            return driver if time.time() - driver.seen < _SILENCE_SECONDS else None
        process = psutil.Process(driver.pid)
        is_same = abs(process.create_time() - driver.born) < _SILENCE_SECONDS  # it shifts when the clock is set
        return driver if is_same and process.status() != psutil.STATUS_ZOMBIE else None
    except (OSError, ValueError, TypeError, psutil.Error):
        return None
