"""Users' algorithms that print, take memory and crash."""

import ctypes
import logging
import os
import subprocess
import sys
import time

LOG = logging.Logger("talker")
LOG.addHandler(logging.StreamHandler())
HOARD = []


def talk(instance, run, then="return"):
    print(f"python {run.seed}")
    LOG.warning("logged")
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
    if then == "hang":
        ctypes.PyDLL(None).sleep(600)
    if then == "allocate":
        assert b"x" * 300_000_000
    if then == "allocate_in_child":
        subprocess.run([sys.executable, "-S", "-c", "b'x' * 400_000_000"], check=True)


def leak(instance, run):
    list(run.map(_leak, [None]))
    return [0]


def _leak(instance, _, unit):
    HOARD.append(b"x" * 60_000_000)
    print(os.getpid(), len(HOARD))
