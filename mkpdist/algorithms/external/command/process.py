"""A program, and every process it starts, under our control."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, Full, Queue
from typing import IO

import psutil

from mkpdist.interpreter import OWN_GROUP, run_output

POLL_SECONDS = 0.02
_LOOK_FOR_CHILDREN_SECONDS = 0.5
_LAST_OUTPUT_SECONDS = 2.0  # after its end: a process that we could not find may hold its pipes open
_CHUNK_BYTES, _CHUNKS_HELD = 2**16, 16  # a program that prints faster than we read has to wait
_LONGEST_LINE = 2**24
_ERROR_TAIL = 2000

# Its input ends when we do, even by SIGKILL; it then ends the program with its children.
_GUARDIAN = """
import os, sys
pid = int(sys.stdin.read())
try:
    os.killpg(pid, 9) if hasattr(os, "killpg") else os.system(f"taskkill /F /T /PID {pid}")
finally:
    import shutil
    shutil.rmtree(sys.argv[1], True)
"""


class Process:
    """Runs `argv` with no shell, in a process group of its own. `close` leaves nothing of it running."""

    def __init__(
        self, argv: Sequence[str], stdin: IO[bytes] | int, folder: Path, scratch: Path, environment: Mapping[str, str]
    ) -> None:
        self.exit_code: int | None = None
        self.cpu_seconds = 0.0
        self.error_tail = b""
        self._keep = run_output.get() or (lambda _: None)  # looked up here, on the run's own thread
        self._guardian = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARDIAN, str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **OWN_GROUP,
        )
        try:
            self._program = subprocess.Popen(
                argv,
                bufsize=0,
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=folder,
                env=environment,
                **OWN_GROUP,
            )
        except BaseException:
            self._dismiss_guardian()
            raise
        self.pid = self._program.pid
        assert self._guardian.stdin
        os.write(self._guardian.stdin.fileno(), str(self._program.pid).encode())
        self._output: Queue[bytes] = Queue(_CHUNKS_HELD)  # ends with an empty chunk
        self._has_output_ended = self._is_closed = self._was_signalled = False
        self._unfinished_line = b""
        self._descendants: set[psutil.Process] = set()
        self._looked_at = time.monotonic()
        # Threads, since Windows cannot wait for several pipes at once.
        self._error_reader = threading.Thread(target=self._read_errors, args=[self._program.stderr], daemon=True)
        self._error_reader.start()
        threading.Thread(target=self._read_output, args=[self._program.stdout], daemon=True).start()

    def lines(self) -> Iterator[str]:
        """Wait a moment, and yield the whole lines of standard output that came. Call until `exit_code` is set."""
        self._reap(wait=False)
        if self.exit_code is not None:
            yield from self._last_lines()
            return
        if time.monotonic() > self._looked_at + _LOOK_FOR_CHILDREN_SECONDS:
            self._look_for_children()
        yield from self._next_lines(POLL_SECONDS / 10 if self._has_output_ended else POLL_SECONDS)

    def end(self, *, at_once: bool) -> None:
        self._was_signalled = True
        self._look_for_children()
        self._signal(at_once=at_once)

    def close(self) -> None:
        self._is_closed = True
        if self.exit_code is None:
            self.end(at_once=True)
            self._reap(wait=True)
        self._dismiss_guardian()

    def _last_lines(self) -> Iterator[str]:
        assert self.exit_code is not None
        self._signal(at_once=True)  # what it left behind may hold the pipes open
        deadline = time.monotonic() + _LAST_OUTPUT_SECONDS
        while not self._has_output_ended and time.monotonic() < deadline:
            yield from self._next_lines(POLL_SECONDS)
        self._error_reader.join(max(0.0, deadline - time.monotonic()))
        was_killed = self._was_signalled if sys.platform == "win32" else self.exit_code < 0
        if not was_killed:  # else its last line may be cut short
            yield self._unfinished_line.decode(errors="replace")

    def _next_lines(self, seconds: float) -> list[str]:
        try:
            chunk = self._output.get(timeout=seconds)
        except Empty:
            return []
        self._has_output_ended = not chunk
        *whole, rest = (self._unfinished_line + chunk).split(b"\n")
        self._unfinished_line = rest if len(rest) < _LONGEST_LINE else b"..."
        return [line.decode(errors="replace") for line in whole]

    def _read_output(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := pipe.read(_CHUNK_BYTES):
                self._keep(chunk)
                self._pass_on(chunk)
        self._pass_on(b"")

    def _pass_on(self, chunk: bytes) -> None:
        while not self._is_closed:
            with suppress(Full):
                self._output.put(chunk, timeout=POLL_SECONDS)
                return

    def _read_errors(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := pipe.read(_CHUNK_BYTES):
                self._keep(chunk)
                self.error_tail = (self.error_tail + chunk)[-_ERROR_TAIL:]

    def _reap(self, *, wait: bool) -> None:
        if sys.platform == "win32":
            with suppress(psutil.Error):
                self.cpu_seconds = sum(psutil.Process(self._program.pid).cpu_times()[:2])
            self.exit_code = self._program.wait() if wait else self._program.poll()
        else:
            pid, status, usage = os.wait4(self._program.pid, 0 if wait else os.WNOHANG)
            if pid:
                self.exit_code = self._program.returncode = os.waitstatus_to_exitcode(status)
                self.cpu_seconds = usage.ru_utime + usage.ru_stime

    def _look_for_children(self) -> None:
        """Some leave the process group, and are known only by their descent."""
        self._looked_at = time.monotonic()
        with suppress(psutil.Error):
            self._descendants.update(psutil.Process(self._program.pid).children(recursive=True))
        self._descendants = {process for process in self._descendants if process.is_running()}

    def _signal(self, *, at_once: bool) -> None:
        if sys.platform == "win32":  # which can only kill
            self._program.kill()
            for process in self._descendants:
                with suppress(psutil.Error):
                    process.kill()
        else:
            number = signal.SIGKILL if at_once else signal.SIGTERM
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._program.pid, number)
            for process in self._descendants:
                with suppress(psutil.Error, ProcessLookupError):
                    if os.getpgid(process.pid) != self._program.pid:
                        process.send_signal(number)

    def _dismiss_guardian(self) -> None:
        self._guardian.kill()
        self._guardian.communicate()
