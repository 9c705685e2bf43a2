"""`mkpdist check`: the reference checker's reading of problem and claim, with a compiled loop for the records."""

import io
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.certificates import reference
from mkpdist.certificates.reference import Claim, Problem, Rejected, read_number, require
from mkpdist.errors import InputError
from mkpdist.formats.json_format import to_json
from mkpdist.kernels.certificates import check as loop
from mkpdist.kernels.certificates.check import FEWEST, FREE, FREE_PIECES, MOST, Boxes, Rows
from mkpdist.problem.instance import Instance

_MOST_WEIGHTS = 10_000_000  # all rows are held in full
_BYTES_FOR_BOXES, _BYTES_READ_AT_ONCE = 2**29, 2**20
_LONGEST_NUMBER = 9  # bytes
_FAULTS = {
    loop.CUT_SHORT: "it ends within a record, or a number is too long",
    loop.BAD_ROW: "a row is unknown, or is used twice",
    loop.TOO_LARGE: "its multipliers are too large",
    loop.NOT_RULED_OUT: "a box is closed that its multipliers do not rule out",
    loop.BAD_BRANCH: "it branches on an unknown piece, or on too large a count",
}


class Box(NamedTuple):
    """The selections with these values of the pieces that are not FREE, and with `fewest` to `most` pieces."""

    values: NDArray[np.int8]
    fewest: int
    most: int


@lru_cache(maxsize=1)
def in_whole_numbers(instance: Instance) -> tuple[Problem, Rows]:
    if instance.n * instance.m > _MOST_WEIGHTS:
        raise InputError(f"certificates are for problems of at most {_MOST_WEIGHTS:,} items times constraints")
    try:
        problem = Problem(to_json(instance))
    except Rejected as reason:
        raise InputError(f"{reason} that a checker can work out; give it one") from None
    n = len(problem.pieces)
    weights = np.array([problem.costs, [1] * n, [-1] * n, *(row for row, _ in problem.rows)], np.int64)
    sizes = np.abs(weights).sum(axis=1) + 1
    return problem, Rows(weights, weights.T.copy(), sizes, reference.LARGEST_SUM // sizes)


def whole_box(problem: Problem) -> Box:
    return Box(np.full(len(problem.pieces), FREE, np.int8), 0, len(problem.pieces))


class Checker:
    """Whatever in the given boxes is better than the bound lies, after any records, in the boxes still open."""

    def __init__(self, instance: Instance, bound: Fraction | None, boxes: Sequence[Box]) -> None:
        self.problem, self.rows = in_whole_numbers(instance)
        self.bound, self.opened, self.nodes, self.place = bound, len(boxes), 0, 0
        m, n = self.rows.weights.shape
        self.longest_record = _LONGEST_NUMBER * (2 * m + 4)
        self._most_open = min(reference.MOST_OPEN, _BYTES_FOR_BOXES // (5 * n + 8 * m))
        values = np.array([box.values for box in boxes], np.int8)
        counts = np.array([((box.values == FREE).sum(), box.fewest, box.most) for box in boxes], np.int64)
        objective_limit, limits = self.problem.beating(bound)[1], [limit for _, limit in self.problem.rows]
        room = np.array([[objective_limit, box.most, -box.fewest, *limits] for box in boxes], np.int64)
        room -= (values == 1) @ self.rows.columns
        self._boxes = Boxes(values, np.argsort(values != FREE, axis=1, kind="stable").astype(np.uint32), room, counts)

    def box(self, at: int) -> Box:
        """The open boxes are numbered as in a list."""
        _, fewest, most = self._boxes.counts[at % self.opened].tolist()
        return Box(self._boxes.values[at % self.opened].copy(), fewest, most)

    def room(self, at: int) -> NDArray[np.int64]:
        """Each row's limit, less what the pieces that the box takes use of it."""
        return np.array(self._boxes.room[at % self.opened])

    def weaken(self, bound: Fraction) -> None:
        """Go on with a bound that claims less."""
        self._boxes.room[:, loop.OBJECTIVE_ROW] += self.problem.beating(bound)[1] - self.problem.beating(self.bound)[1]
        self.bound = bound

    def feed(self, data: bytes | memoryview, stop: int | None = None) -> int:
        """Apply the records that begin before `stop`, while any box is open. Returns how many bytes those took."""
        array, at, stop = np.frombuffer(data, np.uint8), 0, len(data) if stop is None else stop
        try:
            while at < stop and self.opened:
                why, at, self.opened, nodes = loop.check_records(self.rows, self._boxes, self.opened, array, at, stop)
                self.nodes += nodes
                if why == loop.FULL:
                    self._grow()
                elif why == loop.OTHER_KIND:
                    at += self._apply_rare_record(io.BytesIO(data[at : at + 3 * _LONGEST_NUMBER]))
                elif why != loop.PAUSED:
                    raise Rejected(_FAULTS[why])
        finally:
            self.place += at
        return at

    def _grow(self) -> None:
        require(self.opened < self._most_open, "too many boxes are open at once")
        more = min(self.opened + 64, self._most_open - self.opened)
        self._boxes = Boxes._make(np.pad(lines, [(0, more), (0, 0)]) for lines in self._boxes)

    def _apply_rare_record(self, record: BinaryIO) -> int:
        kind = read_number(record)
        if kind == reference.SWAP:
            one, other = read_number(record), read_number(record)
            require(max(one, other) < self.opened, "it swaps a box that is not open")
            for lines in self._boxes:
                lines[[one, other]] = lines[[other, one]]
        else:
            require(kind == reference.SINGLE, "a record is of an unknown kind")
            counts, values = self._boxes.counts[self.opened - 1], self._boxes.values[self.opened - 1]
            if counts[FEWEST] <= counts[MOST]:
                x = None if counts[FREE_PIECES] else self.problem.variables(values.tolist())
                require(x and not self.problem.beats(x, self.bound), "a box is closed that may hold a better solution")
            self.opened, self.nodes = self.opened - 1, self.nodes + 1
        return record.tell()


def check(instance: Instance, file: BinaryIO) -> tuple[Claim, int]:
    """What a proof proves, and the nodes of its tree. Raises `Rejected` if it does not hold for this instance."""
    problem, _ = in_whole_numbers(instance)
    claim = reference.read_claim(problem, file)
    checker, data = Checker(instance, claim.bound, [whole_box(problem)]), b""
    try:
        while checker.opened and (more := file.read(_BYTES_READ_AT_ONCE)):
            data += more
            data = data[checker.feed(data, len(data) - checker.longest_record) :]
        data = data[checker.feed(data) :]
    except Rejected as reason:
        raise Rejected(f"{reason} (at byte {checker.place:,} of its records)") from None
    require(not checker.opened, "it ends before every case is covered")
    require(not data and not file.read(1), "it goes on after its end")
    return claim, checker.nodes


def as_stats(claim: Claim) -> dict[str, Any]:
    """What a result's `stats["certificate"]` says of the claim."""
    if claim.bound is None:
        return {"proves": "infeasible", "bound": None}
    bound = int(claim.bound) if claim.bound.denominator == 1 and abs(claim.bound) < 2**53 else float(claim.bound)
    return {"proves": "optimal" if claim.value == claim.bound else "bound", "bound": bound}


def recheck(instance: Instance, path: Path, stats: dict[str, Any], value: float | None) -> str | None:
    """What is wrong with the kept certificate of a run with this value and this `stats["certificate"]`, if anything."""
    try:
        with path.open("rb") as file:
            claim, _ = check(instance, file)
        is_as_stored = as_stats(claim).items() <= stats.items()
    except (Rejected, InputError, OSError, OverflowError) as reason:
        return f"its certificate does not hold: {reason}"
    if is_as_stored and (
        claim.value is None or (value is not None and np.isclose(float(claim.value), value, 1e-12, 0))
    ):
        return None
    return f"its certificate proves something else ({claim})"
