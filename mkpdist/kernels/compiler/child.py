"""Answers the requests of `native/children.py`: with the result's bytes, or with the text of an error."""

import gc
import signal
import sys
from importlib import import_module

from mkpdist.interpreter import Parent

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000  # numba makes millions that live long; looking at them seldom saves time


def main() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to all, and the parent may want to finish
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    parent = Parent()
    while True:
        sys.path[:], job, arguments = parent.inbox.get()
        module, function = job.split(".")
        try:
            answer = getattr(import_module(f"{__package__}.{module}"), function)(*arguments)
        except Exception as error:
            answer = f"{type(error).__name__}: {error}".partition("\n")[0]
        parent.send(answer)
