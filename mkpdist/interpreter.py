"""Child processes. A `Child` is another Python that finds our modules; it talks to us through its `Parent`."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

# Arguments of Popen for a child in a process group of its own. The terminal's Ctrl-C is then ours alone to handle.
if sys.platform == "win32":
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}

# Adds to the stored output of the run that this thread works for, without showing it. For what a program prints.
run_output: ContextVar[Callable[[bytes], None] | None] = ContextVar("run_output", default=None)

# The path is not given in PYTHONPATH, since pip takes folders out of that while it builds a wheel.
_CALL_MAIN = (
    "import importlib, json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "importlib.import_module(sys.argv[2]).main(*sys.argv[3:])"
)
_ABOVE_PACKAGE = Path(__file__).parent.parent  # an import hook may have found us off the path
_HUNG_UP = object()


class ChildDied(RuntimeError):
    """A child has ended by itself. The message has its exit code and the last line that it printed."""


class Child:
    """Runs `main(*arguments)` of one of our modules. A message is anything that can be pickled, but None.

    `name` begins the message of `ChildDied`. Other threads may put messages of their own in `inbox`.
    """

    def __init__(
        self, name: str, module: str, *arguments: str, environment: Mapping[str, str], folder: str | None = None
    ) -> None:
        self.name = name
        self.inbox: SimpleQueue[Any] = SimpleQueue()
        self._unsent: SimpleQueue[bytes] = SimpleQueue()
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the child)
        self.process = subprocess.Popen(
            python_running(module, *arguments),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            cwd=folder,
            env=environment,
            **OWN_GROUP,
        )
        _listen(self.process.stdout, self.inbox, lambda: self.inbox.put(_HUNG_UP))
        threading.Thread(target=self._write, args=[self.process.stdin], daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def send(self, message: object) -> None:
        """Never waits and never fails: `receive` tells if the child is gone."""
        self._unsent.put(pickle.dumps(message))

    def receive(self, seconds: float | None = None) -> Any:
        """The next message, or None if none comes within `seconds`. After the last one it raises `ChildDied`, once."""
        try:
            message = self.inbox.get(timeout=seconds)
        except Empty:
            return None
        if message is _HUNG_UP:
            ending = f"{self.name} ended with exit code {self.process.wait()}"
            said = last_line(self._printed)
            raise ChildDied(f"{ending}: {said}" if said else ending)
        return message

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._unsent.put(b"")
        self._printed.close()

    def _write(self, outgoing: IO[bytes]) -> None:
        with suppress(OSError), outgoing:
            while message := self._unsent.get():
                outgoing.write(message)
                outgoing.flush()


class Parent:
    """What a child's `main` makes first. Its messages arrive in `inbox`.

    Once the parent is gone, however it died, this process calls `clean_up` and ends, even in the middle of its work.
    """

    def __init__(self, clean_up: Callable[[], None] = lambda: None) -> None:
        self.inbox: SimpleQueue[Any] = SimpleQueue()
        self._clean_up, self._sending = clean_up, threading.Lock()
        incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)  # what libraries print must not land among the messages
        _listen(incoming, self.inbox, self._end)

    def send(self, message: object) -> None:
        """Writes at once, since a solver may hold the GIL for long afterwards."""
        with self._sending, suppress(OSError):
            self._outgoing.write(pickle.dumps(message))
            self._outgoing.flush()

    def _end(self) -> None:
        try:
            self._clean_up()
        finally:
            os._exit(0)


def _listen(incoming: Any, inbox: SimpleQueue[Any], on_hang_up: Callable[[], None]) -> None:
    def read() -> None:
        try:
            with incoming, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    inbox.put(pickle.load(incoming))
        finally:
            on_hang_up()

    threading.Thread(target=read, daemon=True).start()


def last_line(log: IO[bytes]) -> str:
    log.seek(0)
    return log.read().decode(errors="replace").strip().rpartition("\n")[2][:300]


def python_running(module: str, *arguments: str) -> list[str]:
    """The command that calls `main` of one of our modules."""
    path = json.dumps([*absolute_python_path(), str(_ABOVE_PACKAGE)])
    return [sys.executable, "-P", "-c", _CALL_MAIN, path, module, *arguments]


def absolute_python_path() -> list[str]:
    folders = []
    for folder in sys.path:
        with suppress(FileNotFoundError):  # relative to a working folder that has been deleted
            folders.append(str(Path(folder).absolute()))
    return folders
