"""Users' algorithms with which sweeps are put to the test. They signal to the test through files in `folder`."""

import os
import signal
import time
from itertools import product
from pathlib import Path

import numpy as np

import mkpdist.run.run

PREFIX_ITEMS = 6


def first_fit(instance, run, pause=0.0):
    """Takes items in an order that depends on the seed."""
    time.sleep(pause)
    chosen = []
    for item in next(run.map(_shuffled, [instance.n])):
        if instance.fits([*chosen, item]):
            chosen.append(item)
    return chosen


def _shuffled(instance, n, unit):
    return unit.rng.permutation(n).tolist()


def faulty(instance, run, faults: list[str], folder: str, place="run"):
    """Seed i has fault i, unless the file `cured` exists. The fault is in a unit; `place` only names its log."""
    if not Path(folder, "cured").exists():
        fault = faults[run.seed], Path(folder, f"tried-{run.seed}-{place}")
        if fault[0] == "infeasible":
            return range(instance.n)
        list(run.map(_commit, [fault]))
    return first_fit(instance, run)


def _commit(instance, fault, unit):
    kind, log = fault
    with log.open("a") as lines:
        print(os.getpid(), file=lines)
    if kind == "raise":
        raise ValueError("[bold]boom\x1b[2J")
    if kind == "exit":
        raise SystemExit(3)
    if kind == "crash" or (kind == "crash_twice" and len(log.read_text().split()) <= 2):
        os.kill(os.getpid(), signal.SIGKILL)
    if kind == "hog":
        hoard = np.ones(400_000_000, np.uint8)
        while hoard[0] and not unit.should_stop():
            time.sleep(0.02)
    if kind == "hang":
        time.sleep(600)


def exhaustive(instance, run, folder: str, gate_at=2**PREFIX_ITEMS):
    """A proof by brute force, one unit for each prefix. Units from `gate_at` on wait until the file `open` exists."""
    usual, mkpdist.run.run.CHECKPOINT_SECONDS = mkpdist.run.run.CHECKPOINT_SECONDS, 0
    todo = run.saved_state["todo"] if run.saved_state else list(range(2**PREFIX_ITEMS))
    out = {}
    try:
        while out or (todo and not run.should_stop()):
            while todo and run.idle_workers and not run.should_stop():
                prefix = todo.pop(0)
                argument = prefix, folder, prefix >= gate_at
                out[run.submit(_complete, argument, kind="prefix", label=str(prefix))] = prefix
            ticket, items = run.next_result()
            prefix = out.pop(ticket)
            if items is None:
                todo.insert(0, prefix)
            else:
                run.offer(items)
            run.checkpoint(lambda: {"todo": sorted([*todo, *out.values()])})
    finally:
        mkpdist.run.run.CHECKPOINT_SECONDS = usual
    if not todo:
        run.bound(run.value)


def _complete(instance, argument, unit):
    prefix, folder, is_gated = argument
    if is_gated:
        Path(folder, f"waiting-{os.getpid()}-{prefix}").touch()
    while is_gated and not Path(folder, "open").exists():
        if unit.should_stop():
            unit.outcome = "stopped"
            return None
        time.sleep(0.02)
    head = [prefix >> item & 1 for item in range(PREFIX_ITEMS)]
    choices = np.array([[*head, *tail] for tail in product((0, 1), repeat=instance.n - PREFIX_ITEMS)])
    fitting = choices[(choices @ instance.A.T <= instance.b).all(axis=1)]
    return fitting[(fitting @ instance.c).argmax()].astype(bool) if len(fitting) else []
