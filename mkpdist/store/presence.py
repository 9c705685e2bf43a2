"""The note in which a driver tells who it is and what it is running."""

import json
import os
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from mkpdist.store.files import WriteError, reopening, write_text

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


class Note:
    def __init__(self, folder: Path) -> None:
        self._path = folder / _NOTE
        self._born, self._since = psutil.Process().create_time(), time.time()
        self._is_written = False

    def write(self, running: list[dict[str, Any]]) -> None:
        driver = Driver(socket.gethostname(), os.getpid(), self._born, self._since, time.time(), running)
        with suppress(WriteError):  # no reason to stop a sweep
            write_text(self._path, json.dumps(vars(driver)), durable=False)
            self._is_written = True

    def remove(self) -> None:
        if self._is_written:
            with suppress(OSError):
                self._path.unlink()


def live_driver(folder: Path) -> Driver | None:
    try:
        driver = Driver(**json.loads(reopening((folder / _NOTE).read_bytes)))
        if driver.host != socket.gethostname():
            return driver if time.time() - driver.seen < _SILENCE_SECONDS else None
        process = psutil.Process(driver.pid)
        is_same = abs(process.create_time() - driver.born) < _SILENCE_SECONDS  # it shifts when the clock is set
        return driver if is_same and process.status() != psutil.STATUS_ZOMBIE else None
    except (OSError, ValueError, TypeError, psutil.Error):
        return None
