"""Keeping what runs print, whether from Python, from C or from a child process."""

import ctypes
import faulthandler
import io
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import Context, copy_context
from functools import partial
from typing import Any

from mkpdist.executors import output_reader
from mkpdist.executors.output_reader import LENGTH_BYTES, extend
from mkpdist.interpreter import OWN_GROUP, run_output

_STREAMS = (1, 2)
_LINE_BUFFERED = 1  # _IOLBF
_ORDERING_SECONDS = 1e-3  # prints from Python and from C that are further apart than this keep their order
_redirecting = threading.Lock()  # sweeps on several threads share the two streams


class Redirection:
    """Leads this process's standard output and error to an `output_reader`. On Windows it does nothing.

    With `last_output`, nothing is shown, and if the process dies that file gets what was not yet taken.
    """

    def __init__(self, last_output: str = "") -> None:
        self.originals: dict[int, int] = {}  # a descriptor for where each stream led before
        if sys.platform != "win32":
            with suppress(OSError):  # a stream is closed
                self.originals = {stream: os.dup(stream) for stream in _STREAMS}
        if not self.originals:
            return
        self._libc = ctypes.CDLL(None)
        answers, answering = os.pipe()
        pipes = [os.pipe()] if last_output else [os.pipe(), os.pipe()]  # one pipe keeps the order of both streams
        passed = [answering, *(reading for reading, _ in pipes)]
        shown = subprocess.DEVNULL if last_output else None
        reader = subprocess.Popen(
            [sys.executable, "-I", "-S", output_reader.__file__, last_output, *map(str, passed)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=shown,
            stderr=shown,
            pass_fds=passed,
            **OWN_GROUP,
        )
        reader.wait()  # it goes on in a fork
        self._requests: Any = reader.stdin
        self._answers = os.fdopen(answers, "rb")
        os.dup2(pipes[0][1], 1)
        os.dup2(pipes[-1][1], 2)
        for descriptor in (*passed, *(writing for _, writing in pipes)):
            os.close(descriptor)
        with suppress(ValueError):  # C holds back what it prints to a pipe, and a crash would lose that
            stdout = ctypes.c_void_p.in_dll(self._libc, "__stdoutp" if sys.platform == "darwin" else "stdout")
            self._libc.setvbuf(stdout, None, _LINE_BUFFERED, ctypes.c_size_t(0))

    def take(self) -> bytes:
        """The head and tail of what was printed since the last call."""
        if not self.originals:
            return b""
        self._libc.fflush(None)
        with suppress(BrokenPipeError):  # no result is to be lost because somebody has killed the reader
            self._requests.write(b"?")
        return self._answers.read(int.from_bytes(self._answers.read(LENGTH_BYTES)))

    def close(self) -> None:
        if self.originals:
            self.take()  # so that all is shown before what comes next
            for stream, original in self.originals.items():
                os.dup2(original, stream)
                os.close(original)
            self.originals = {}
            self._requests.close()
            self._answers.close()


def redirect_for_good(last_output: str) -> Redirection:
    """For a process that does nothing but runs, one at a time."""
    redirection = Redirection(last_output)
    sys.stdout, sys.stderr = (
        io.TextIOWrapper(io.FileIO(stream, "w", closefd=False), "utf-8", "backslashreplace", write_through=True)
        for stream in _STREAMS
    )
    faulthandler.enable(2, all_threads=False)
    return redirection


class SharedOutput:
    """For runs in the driver's own process, where all is still shown.

    A print from Python belongs to the run whose thread makes it. Any other belongs to a run only if that is alone.
    """

    def __init__(self) -> None:
        self._excerpts: dict[int, bytearray] = {}  # by the key of their job
        self._lock, self._pid = threading.RLock(), os.getpid()
        self._unheard = {threading.get_ident()}  # the driver's thread, and any that is showing what was just kept
        self._collected_at = 0.0
        self._redirection: Redirection | None = None
        self._undo = ExitStack()
        if _redirecting.acquire(blocking=False):
            self._undo.callback(_redirecting.release)
            self._redirect()

    def begin(self, key: int) -> Context:
        """The context in which the job's threads are to run."""
        with self._lock:
            self._collect()
            self._excerpts[key] = excerpt = bytearray()
        context = copy_context()
        context.run(run_output.set, partial(self._keep, excerpt))
        return context

    def end(self, key: int) -> str:
        with self._lock:
            self._collect()
            return self._excerpts.pop(key).decode(errors="replace")

    def close(self) -> None:
        with self._lock:
            self._undo.close()

    def _keep(self, excerpt: bytearray | None, data: bytes) -> None:
        with self._lock:
            if time.monotonic() > self._collected_at + _ORDERING_SECONDS:
                self._collect()
            self._add(excerpt, data)

    def _collect(self) -> None:
        self._add(None, self._redirection.take() if self._redirection else b"")
        self._collected_at = time.monotonic()

    def _add(self, excerpt: bytearray | None, data: bytes) -> None:
        if excerpt is not None:
            extend(excerpt, data)
        elif len(self._excerpts) == 1:
            extend(next(iter(self._excerpts.values())), data)

    def _redirect(self) -> None:
        """Python's streams are changed in place, since loggers and progress bars hold on to them."""
        self._redirection = redirection = Redirection()
        self._undo.callback(redirection.close)
        streams = {sys.stdout: 1, sys.__stdout__: 1, sys.stderr: 2, sys.__stderr__: 2}
        for stream, descriptor in streams.items():
            with suppress(AttributeError):
                self._undo.enter_context(self._overhearing(stream, descriptor))
                self._undo.enter_context(_bypassing(stream, redirection.originals))
        if not faulthandler.is_enabled():
            faulthandler.enable(2, all_threads=False)
            self._undo.callback(faulthandler.disable)

    @contextmanager
    def _overhearing(self, stream: Any, descriptor: int) -> Iterator[None]:
        show: Callable[[str], int] = stream.write

        def write(text: str) -> int:
            thread = threading.get_ident()
            if thread in self._unheard or not isinstance(text, str):
                return show(text)
            data = text.encode(errors="backslashreplace")
            if os.getpid() != self._pid:  # a fork is a child like any other
                output_reader.write_all(descriptor, data)
                return len(text)
            keep = run_output.get() or partial(self._keep, None)
            keep(data)
            self._unheard.add(thread)  # one stream may write to another
            try:
                return show(text)
            finally:
                self._unheard.remove(thread)

        stream.write = write
        yield
        del stream.write


@contextmanager
def _bypassing(stream: Any, originals: dict[int, int]) -> Iterator[None]:
    """The stream still writes where it did, and not to the reader. So the driver's messages are no run's."""
    file = getattr(stream.buffer, "raw", stream.buffer)
    if not isinstance(file, io.FileIO) or file.closed or file.closefd or file.fileno() not in originals:
        yield
        return
    descriptor = file.fileno()
    io.FileIO.__init__(file, originals[descriptor], "w", closefd=False)
    yield
    io.FileIO.__init__(file, descriptor, "w", closefd=False)
