"""Users' algorithms for the testbed. They signal to the test through files in `folder`."""

import ctypes
import os
import re
import socket
import time
from pathlib import Path


def steady(instance, run, folder: str, waits_for_gate=False):
    """Keeps all its workers until its time is up, or until the file `open` exists if it waits for the gate.

    It is over at once if that file is there when it starts.
    """
    run.stats["nice"] = os.nice(0)
    print(os.environ.get("GREETING"), os.environ.get("FROM_SETUP"))
    run.offer([0])
    if not Path(f"{folder}/open").exists():
        list(run.map(_stay, [(folder, run.seed, waits_for_gate)] * run.workers))
    else:
        list(run.map(_leave, range(run.workers)))


def one_unit(instance, run, folder: str):
    """Leaves all its workers idle but one, which waits for the gate."""
    list(run.map(_stay, [(folder, run.seed, True)]))
    return [0]


def _stay(instance, argument, unit):
    folder, seed, waits_for_gate = argument
    Path(folder, f"at-{socket.gethostname()}-{seed}-{os.getpid()}").touch()
    while not unit.should_stop() and not (waits_for_gate and Path(f"{folder}/open").exists()):
        time.sleep(0.1)


def _leave(instance, argument, unit):
    pass


def segfault_on(instance, run, folder: str, host: str):
    """Fails as a missing package does on every other host."""
    if socket.gethostname() != host:
        raise ImportError("not here")
    print("about to crash")
    ctypes.string_at(0)


def frozen(instance, run, folder: str):
    """Never ends, and never lets go of the GIL."""
    re.match("(a+)+b", "a" * 100)
