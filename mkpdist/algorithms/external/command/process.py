"""A program, and every process it starts, under our control."""

import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

import psutil

POLL_SECONDS = 0.02
_LOOK_FOR_CHILDREN_SECONDS = 0.5
_LONGEST_LINE = 2**24
_ERROR_TAIL = 2000

# Its input ends when we do, even by SIGKILL; it then ends the program's group.
_GUARDIAN = """
import os, sys
group = sys.stdin.read()
try:
    os.killpg(int(group), 9)
finally:
    import shutil
    shutil.rmtree(sys.argv[1], True)
"""


class Process:
    """Runs `argv` with no shell, in a process group of its own. `close` leaves nothing of it running."""

    def __init__(self, argv: Sequence[str], stdin: IO[bytes] | int, folder: Path, scratch: Path) -> None:
        self.exit_code: int | None = None
        self.cpu_seconds = 0.0
        self.error_tail = b""
        self._guardian = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARDIAN, str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            self._program = subprocess.Popen(
                argv, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=folder, start_new_session=True
            )
        except BaseException:
            self._dismiss_guardian()
            raise
        os.write(cast(IO[bytes], self._guardian.stdin).fileno(), str(self._program.pid).encode())
        self._pipes = selectors.DefaultSelector()
        for pipe in (self._program.stdout, self._program.stderr):
            self._pipes.register(cast(IO[bytes], pipe), selectors.EVENT_READ)
        self._unfinished_line = b""
        self._descendants: set[psutil.Process] = set()
        self._looked_at = time.monotonic()

    def lines(self) -> Iterator[str]:
        """Wait a moment, and yield the whole lines of standard output that came. Call until `exit_code` is set."""
        self._reap(os.WNOHANG)
        if self.exit_code is not None:
            self._signal(signal.SIGKILL)  # what it left behind may hold the pipes open
            deadline = time.monotonic() + 0.2
            while time.monotonic() < deadline and (ready := self._pipes.select(0)):
                yield from self._read(ready)
            if self.exit_code >= 0:  # a killed program's last line may be cut short
                yield self._unfinished_line.decode(errors="replace")
            return
        if time.monotonic() > self._looked_at + _LOOK_FOR_CHILDREN_SECONDS:
            self._look_for_children()
        yield from self._read(self._pipes.select(POLL_SECONDS if self._pipes.get_map() else POLL_SECONDS / 10))

    def end(self, *, at_once: bool) -> None:
        self._look_for_children()
        self._signal(signal.SIGKILL if at_once else signal.SIGTERM)

    def close(self) -> None:
        if self.exit_code is None:
            self.end(at_once=True)
            self._reap(0)
        self._dismiss_guardian()
        self._pipes.close()
        for pipe in (self._program.stdout, self._program.stderr):
            cast(IO[bytes], pipe).close()

    def _read(self, ready: list[tuple[selectors.SelectorKey, int]]) -> Iterator[str]:
        for key, _ in ready:
            if not (data := os.read(key.fd, 2**16)):
                self._pipes.unregister(key.fileobj)
            elif key.fileobj is self._program.stderr:
                self.error_tail = (self.error_tail + data)[-_ERROR_TAIL:]
            else:
                *whole, rest = (self._unfinished_line + data).split(b"\n")
                self._unfinished_line = rest if len(rest) < _LONGEST_LINE else b"..."
                yield from (line.decode(errors="replace") for line in whole)

    def _reap(self, options: int) -> None:
        pid, status, usage = os.wait4(self._program.pid, options)
        if pid:
            self.exit_code = self._program.returncode = os.waitstatus_to_exitcode(status)
            self.cpu_seconds = usage.ru_utime + usage.ru_stime

    def _look_for_children(self) -> None:
        """Some leave the process group, and are known only by their descent."""
        self._looked_at = time.monotonic()
        with suppress(psutil.Error):
            self._descendants.update(psutil.Process(self._program.pid).children(recursive=True))
        self._descendants = {process for process in self._descendants if process.is_running()}

    def _signal(self, number: signal.Signals) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._program.pid, number)
        for process in self._descendants:
            with suppress(psutil.Error, ProcessLookupError):
                if os.getpgid(process.pid) != self._program.pid:
                    process.send_signal(number)

    def _dismiss_guardian(self) -> None:
        self._guardian.kill()
        self._guardian.communicate()
