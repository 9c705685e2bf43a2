"""Answers the requests of `native/children.py`: with the result's bytes, or with the text of an error."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from importlib import import_module
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000  # numba makes millions that live long; looking at them seldom saves time


def main() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to all, and the parent may want to finish
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    answers = os.fdopen(os.dup(1), "wb")
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    while True:
        sys.path[:], job, arguments = requests.get()
        module, function = job.split(".")
        try:
            answer = getattr(import_module(f"{__package__}.{module}"), function)(*arguments)
        except Exception as error:
            answer = f"{type(error).__name__}: {error}".partition("\n")[0]
        pickle.dump(answer, answers)
        answers.flush()


def _listen(requests: queue.SimpleQueue[Any]) -> None:
    """Ends the process as soon as the parent is gone, even in the middle of a job."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
