"""Runs with a certificate, whose file ends up in memory."""

import io
import threading
from typing import NamedTuple

from mkpdist import Result, load_instance
from mkpdist.algorithms.perform import perform
from mkpdist.algorithms.registry import find_algorithm
from mkpdist.certificates import checking, reference
from mkpdist.run.events import Checkpoint, Notice, ProofChunk
from mkpdist.run.pool import local_pool
from mkpdist.run.spec import RunSpec


class Made(NamedTuple):
    result: Result
    proof: bytes | None  # None unless a whole file came
    notices: list[str]
    checkpoints: list[Checkpoint]


def certified(
    instance, certificate="a.proof", algorithm="enumeration", time_limit=None, workers=1, stops_at=None, resume=None,
    **parameters,
):  # fmt: skip
    """`stops_at` sees each event, and interrupts the run by returning true."""
    method, stop, file, events = find_algorithm(algorithm), threading.Event(), io.BytesIO(), []

    def listen(event):
        events.append(event)
        if isinstance(event, ProofChunk):
            file.seek(event.offset)
            file.write(event.data)
        if stops_at and stops_at(event):
            stop.set()

    spec = RunSpec(instance, method, method.parameters(parameters), 0, time_limit, workers, certificate=certificate)
    result = perform(spec, local_pool(instance, stop, workers), stop, listen, resume)
    ends = [event.offset + len(event.data) for event in events if isinstance(event, ProofChunk) and event.is_last]
    return Made(
        result,
        file.getvalue()[: ends[0]] if ends else None,
        [event.text for event in events if isinstance(event, Notice)],
        [event for event in events if isinstance(event, Checkpoint)],
    )


def checked(instance, proof):
    """The claim that both checkers find proved, or None if both reject the proof."""
    verdicts = []
    for check in (
        lambda file: checking.check(instance, file)[0],
        lambda file: reference.check(checking.in_whole_numbers(instance)[0], file),
    ):
        try:
            verdicts.append(check(io.BytesIO(proof)))
        except reference.Rejected:
            verdicts.append(None)
    assert verdicts[0] == verdicts[1]
    return verdicts[0]


def generated(n, m, seed=0):
    return load_instance(f"gen:cb:n{n}:m{m}:s{seed}")
