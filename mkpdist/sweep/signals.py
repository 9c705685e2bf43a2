"""Ctrl-C and SIGTERM ask a sweep to stop; they never break into a write."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class StopSignals:
    def __init__(self) -> None:
        self.count = 0
        self._breaks_in = False
        is_main = threading.current_thread() is threading.main_thread()
        self._before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if is_main}

    def __enter__(self) -> "StopSignals":
        for number in self._before:
            signal.signal(number, self._receive)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def has_come(self) -> bool:
        return self.count > 0

    @contextmanager
    def breaking_in(self) -> Iterator[None]:
        """A signal ends the enclosed block at once."""
        try:
            self._breaks_in = True
            yield
        except KeyboardInterrupt:
            self.count += 1
        except Exception:
            if not self.count:  # otherwise it is how a library took being interrupted
                raise
        finally:
            self._breaks_in = False

    def _receive(self, *_: object) -> None:
        self.count += 1
        if self._breaks_in:
            self._breaks_in = False
            raise KeyboardInterrupt


class CtrlC(StopSignals):
    """For a run inside someone else's program, whose own handlers of signals stay in place."""

    def __init__(self, stop: Callable[[], None]) -> None:
        super().__init__()
        self._stop = stop
        self._before = {number: it for number, it in self._before.items() if it is signal.default_int_handler}

    def _receive(self, *_: object) -> None:
        self._stop()
        super()._receive()
        self._breaks_in = True
