"""The second pass: a proof of a run's answer, whichever algorithm found it, made and checked in units."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from mkpdist.certificates import vipr
from mkpdist.certificates.checking import Box, as_stats, in_whole_numbers, whole_box
from mkpdist.certificates.files import in_words
from mkpdist.certificates.recording import Recorded, encoded, record
from mkpdist.certificates.reference import MAGIC, SWAP, Claim, Problem, Rejected
from mkpdist.errors import InputError
from mkpdist.problem.instance import Instance
from mkpdist.run.answer import WrongAnswer
from mkpdist.run.events import ProofChunk
from mkpdist.run.managed import ManagedRun
from mkpdist.run.result import Result
from mkpdist.run.units import Unit

_SAVED = "_certificate"  # in a checkpoint's state, once the search is over
_LEAST_ALLOWANCE = 5.0
_SLICE, _FIRST_SLICE = 0.5, 0.01  # seconds; the second while there are too few boxes for all workers
_MOST_BOXES_IN_A_UNIT = 64
_FORECAST_AFTER, _VERY_LARGE = 10**8, 10**9  # bytes
_SAMPLED_BOXES, _SECONDS_A_SAMPLE, _MOST_SAMPLINGS = 12, 0.002, 40
_SECONDS_A_TRY, _FAILED_TRIES = 0.02, 3  # at a weaker bound


def allowance(time_limit: float | None) -> float:
    """The seconds that the certificate may take after the search."""
    return math.inf if time_limit is None else max(time_limit, _LEAST_ALLOWANCE)


@cache
def warm_up() -> None:
    instance = Instance([8, 11, 6, 4, 9, 7], [[5, 7, 4, 3, 6, 5], [6, 3, 5, 2, 7, 4]], [14, 13])
    record(instance, Fraction(0), [Box(np.full(6, -1, np.int8), 3, 3)], _SLICE)


def with_certificate(run: ManagedRun, destination: str, search: Callable[[], Result]) -> Result:
    """The result of `search`, with `stats["certificate"]`. Unless `destination` is "check", the file is sent too."""
    saved = (run.saved_state or {}).get(_SAVED)
    result = replace(run.result(), **saved["result"]) if saved else search()
    # A checkpoint of this pass replaces the search's own, so it may only if the search has nothing more to tell.
    may_save = result.status == "optimal" and not (run.is_interrupted or result.ranking)
    run.start_over(run.answer.instance, relaxation=True)
    run.allow(allowance(run.time_limit))
    began, cpu_began = run.seconds, run.cpu_seconds
    try:
        proof = _Proof(run, result, str(destination), may_save)
        if saved and saved["open"] and destination == "check":
            proof.resume(saved)
        stats = proof.make() | {"seconds": run.seconds - began, "cpu_seconds": run.cpu_seconds - cpu_began}
    except (InputError, Rejected) as reason:
        blame = "its checker refused what mkpdist wrote, which is a bug: " if isinstance(reason, Rejected) else ""
        stats = {"checked": False, "reason": f"{blame}{reason}"}
        run.notify(f"no certificate: {stats['reason']}")
    return replace(result, stats=result.stats | {"certificate": stats})


def _claim_of(problem: Problem, result: Result) -> Claim:
    if result.bound is None:
        return Claim(None, None, None)
    bound = Fraction(str(result.bound))
    if result.value is None:
        return Claim(None, None, bound)
    chosen = result.items if isinstance(result.items, dict) else dict.fromkeys(result.items, 1)
    x = problem.with_flags([chosen.get(item, 0) for item in range(problem.items)])
    if result.status == "optimal" or problem.beats(x, bound):
        bound = problem.value(x)
    # A float's digits and its binary value may disagree on whether a selection just fits.
    return Claim(x, problem.value(x), bound) if problem.fits(x) else Claim(None, None, bound)


def _record_slice(instance: Instance, order: tuple[Fraction | None, list[Box], float, bool], unit: Unit) -> Recorded:
    recorded = record(instance, *order, unit.should_stop)
    unit.work, unit.outcome = recorded.nodes, "open" if recorded.left else "closed"
    return recorded


class _Proof:
    """`_open` mirrors the list that a checker of the file would hold. The proof is whole exactly when that is empty."""

    def __init__(self, run: ManagedRun, result: Result, destination: str, may_save: bool) -> None:
        self._run, self._result, self._may_save = run, result, may_save
        self._problem, _ = in_whole_numbers(run.instance)
        self._claim = self._wanted = _claim_of(self._problem, result)
        self._keep, self._is_vipr = destination != "check", destination.lower().endswith(".vipr")
        self._names = count()
        self._open: list[int] = []
        self._boxes: dict[int, Box] = {}
        self._nodes, self._size, self._for_vipr = 0, len(self._header()), bytearray()
        self._add([whole_box(self._problem)])

    def resume(self, saved: dict[str, Any]) -> None:
        self._open, self._boxes, self._nodes, self._size = [], {}, saved["nodes"], saved["bytes"]
        self._claim = self._claim._replace(bound=saved["bound"] and Fraction(saved["bound"]))
        self._add([Box(np.frombuffer(bytes.fromhex(values), np.int8), *ends) for values, *ends in saved["open"]])

    def make(self) -> dict[str, Any]:
        self._close_boxes()
        if self._open:
            self._settle_for_less()
        if self._is_vipr:
            self._size = vipr.send(self._run, self._problem, self._claim, bytes(self._for_vipr), self._nodes)
        elif self._keep:
            self._run.send(ProofChunk(0, self._header()))
        if self._keep:
            self._run.send(ProofChunk(self._size, b"", is_last=True))
        stats = {"checked": True, **as_stats(self._claim), "complete": self._is_as_wanted(self._claim.bound)}
        if not stats["complete"]:
            cause = "it was stopped" if self._open else "of the last digits of your numbers"
            self._run.notify(f"the certificate proves less than the answer says, because {cause} ({self._claim})")
        return stats | {"nodes": self._nodes, "bytes": self._size}

    def _close_boxes(self) -> None:
        run, at_work, is_forecast = self._run, dict[int, list[int]](), False
        while self._open and (at_work or run.seconds_left):
            busy = {name for names in at_work.values() for name in names}
            waiting = [name for name in self._open if name not in busy]
            if waiting and run.idle_workers and run.seconds_left:
                names = waiting[:: -run.workers][:_MOST_BOXES_IN_A_UNIT][::-1]
                seconds = max(run.shortest_slice, _SLICE if len(self._open) >= run.workers else _FIRST_SLICE)
                order = self._claim.bound, [self._boxes[name] for name in names], seconds, self._keep
                at_work[run.submit(_record_slice, order, kind="certificate", label=str(names[-1]))] = names
                continue
            ticket, recorded = run.next_result()
            self._absorb(at_work.pop(ticket), recorded)
            if self._may_save and self._open:
                run.checkpoint(self._state)
            if self._keep and self._open and self._size > _FORECAST_AFTER and not is_forecast:
                is_forecast = True
                self._say_if_very_large()

    def _absorb(self, names: list[int], recorded: Recorded) -> None:
        """A unit's records act on the last boxes, so its own are first moved there."""
        swaps, first = b"", len(self._open) - len(names)
        for place, name in enumerate(names, first):
            if (now := self._open.index(name)) != place:
                self._open[now], self._open[place] = self._open[place], name
                swaps += encoded(SWAP, now, place)
            del self._boxes[name]
        del self._open[first:]
        self._add(recorded.left)
        if recorded.better and self._problem.beats(recorded.better, self._claim.bound):
            self._refuse_if_refuted(recorded.better)
            self._claim = self._claim._replace(bound=recorded.bound)
        if self._is_vipr:
            self._for_vipr += swaps + recorded.records
            vipr.check_size(self._problem, self._nodes + recorded.nodes)
        elif self._keep:
            self._run.send(ProofChunk(self._size, swaps + recorded.records))
        self._nodes, self._size = self._nodes + recorded.nodes, self._size + len(swaps) + recorded.size

    def _add(self, boxes: list[Box]) -> None:
        named = {next(self._names): box for box in boxes}
        self._open += named
        self._boxes |= named

    def _is_as_wanted(self, bound: Fraction | None) -> bool:
        wanted = self._wanted.bound
        if bound is None or wanted is None:
            return bound is wanted
        return self._problem.sign * (bound - wanted) <= self._result.precision

    def _refuse_if_refuted(self, better: list[int]) -> None:
        value, chosen = self._problem.value(better), dict(enumerate(better[: self._problem.items]))
        if not self._is_as_wanted(value) and self._run.instance.fits(chosen):
            whose = self._result.bound_by
            raise WrongAnswer(f"the certificate's search found the value {float(value)}, which {whose} had ruled out")

    def _settle_for_less(self) -> None:
        """Begin anew with the best bound that is proved at once, found by bisection on the objective row's limit."""
        if self._is_vipr:
            raise InputError("it was stopped before its end")
        problem = self._problem

        def attempt(bound: Fraction | None) -> Recorded:
            return record(self._run.instance, bound, [whole_box(problem)], _SECONDS_A_TRY, self._keep)

        def bound_at(limit: int) -> Fraction:
            return problem.value(problem.least) - problem.sign * (limit + 1) / problem.factor

        if (best := attempt(self._claim.bound)).left:
            easy, hard = sum(min(0, cost) for cost in problem.costs) - 1, problem.beating(self._claim.bound)[1]
            best, failures = attempt(bound_at(easy)), 0
            while hard - easy > 1 and failures < _FAILED_TRIES:
                middle = (easy + hard) // 2
                if (tried := attempt(bound_at(middle))).left:
                    hard, failures = middle, failures + 1
                else:
                    easy, best = middle, tried
        self._claim = self._claim._replace(bound=best.bound)
        self._nodes, self._size = best.nodes, len(self._header()) + best.size
        if self._keep:
            self._run.send(ProofChunk(len(self._header()), best.records))

    def _say_if_very_large(self) -> None:
        """Estimate what is left from a few boxes of each generation, each of which stands for `weight` others."""
        boxes, weight, size = list(self._boxes.values()), 1.0, float(self._size)
        rng = self._run.rng("certificate")
        for _ in range(_MOST_SAMPLINGS):
            sample = [boxes[at] for at in rng.permutation(len(boxes))[:_SAMPLED_BOXES]]
            weight *= len(boxes) / max(1, len(sample))
            parts = [record(self._run.instance, self._claim.bound, [box], _SECONDS_A_SAMPLE) for box in sample]
            size += weight * sum(part.size for part in parts)
            boxes = [box for part in parts for box in part.left]
        if size > _VERY_LARGE:
            self._run.notify(f"the certificate may take {in_words(size)}; certificate=check checks one without a file")

    def _header(self) -> bytes:
        """It is sent last, when the bound is final, and so has room for any."""
        problem, (solution, _, bound) = self._problem, self._claim
        room = 40 + 4 * max(len(str(number)) for number in (problem.factor, problem.value(problem.least)))
        lines = [
            problem.digest.decode(),
            "none" if solution is None else " ".join(map(str, solution[: problem.items])),
            ("infeasible" if bound is None else str(bound)).ljust(room + len(str(self._wanted.bound))),
        ]
        return MAGIC + "".join(f"{line}\n" for line in lines).encode()

    def _state(self) -> dict[str, Any]:
        """A file is begun anew after a resume, as its first part may not have reached the disk."""
        result = {key: getattr(self._result, key) for key in ("seconds", "cpu_seconds", "stats")}
        boxes = [] if self._keep else [(box.values.tobytes().hex(), *box[1:]) for box in self._boxes.values()]
        bound = None if self._claim.bound is None else str(self._claim.bound)
        return {_SAVED: {"result": result, "open": boxes, "bound": bound, "nodes": self._nodes, "bytes": self._size}}
