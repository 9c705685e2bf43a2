"""Users' algorithms that print, take memory and crash."""

import ctypes
import logging
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

LOG = logging.Logger("talker")
LOG.addHandler(logging.StreamHandler(sys.__stderr__))
HOARD = []
PRINTED = "python 0\nlogged\nfrom C\nfrom a child\nfrom a unit\n"
FILE = Path(__file__)


def talk(instance, run, then="return"):
    print(f"python {run.seed}")
    own_thread = threading.Thread(target=LOG.warning, args=["logged"])
    own_thread.start()
    own_thread.join()
    time.sleep(0.01)
    ctypes.CDLL(None).puts(b"from C")
    subprocess.run(["sh", "-c", "echo from a child >&2"], check=True)
    list(run.map(_unit, [then]))
    print("done", file=sys.stderr)
    return [0]


def _unit(instance, then, unit):
    print("from a unit")
    if then == "raise":
        raise ValueError("as asked")
    if then == "segfault":
        ctypes.string_at(0)
    if then == "flood":  # with the GIL held
        for _ in range(20):
            ctypes.PyDLL(None).puts(b"x" * 10**6)
    if then == "allocate":
        assert bytes([1]) * 300_000_000
    if then == "allocate_in_child":
        subprocess.run([sys.executable, "-S", "-c", "b'x' * 400_000_000"], check=True)


def freeze(instance, run, sign: str):
    print("freezing")
    Path(sign).touch()
    ctypes.PyDLL(None).sleep(600)  # with the GIL held


def idle(instance, run):
    while not run.should_stop():
        time.sleep(0.01)


def needs_a_package(instance, run, place="run"):
    if place == "run":
        _import_it(instance, None, None)
    list(run.map(_import_it, range(4)))
    return [0]


def _import_it(instance, _, unit):
    import colorsys  # noqa: F401

    time.sleep(0.1)


def leak(instance, run):
    list(run.map(_leak, [None]))
    return [0]


def _leak(instance, _, unit):
    HOARD.append(b"x" * 60_000_000)
    print(os.getpid(), len(HOARD))
