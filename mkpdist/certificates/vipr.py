"""A checked proof, restated in VIPR 1.0 (github.com/scipopt/vipr) with its steps asm, lin, rnd and uns alone.

The variables are the pieces. Line 2j says that piece j is at least 0, and line 2j + 1 that it is at most 1.
"""

import io
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from mkpdist.certificates.files import in_words
from mkpdist.certificates.reference import BRANCH, CLOSE, COUNT, NARROW, SWAP, Claim, Problem, Row, dot, read_number
from mkpdist.errors import InputError
from mkpdist.run.events import ProofChunk
from mkpdist.run.managed import ManagedRun

_BYTES_A_NODE_AND_PIECE, _LARGE, _LARGEST = 22, 10**8, 10**9
_LINES_IN_A_CHUNK = 2000
_DIGITS_OF_THE_COUNT = 12

Terms = Iterable[tuple[int, Any]]  # numbers of variables or of lines, each with a factor


def check_size(problem: Problem, nodes: int) -> int:
    """About how many bytes so many nodes take."""
    size = nodes * len(problem.pieces) * _BYTES_A_NODE_AND_PIECE
    if size > _LARGEST:
        raise InputError(f"in VIPR it would take over {in_words(_LARGEST)}; a name ending in .proof takes far less")
    return size


def send(run: ManagedRun, problem: Problem, claim: Claim, records: bytes, nodes: int) -> int:
    """Send the file in chunks, and return its length."""
    if (expected := check_size(problem, nodes)) > _LARGE:
        run.notify(f"in VIPR the certificate takes about {in_words(expected)}")
    writer, file = _Writer(problem, claim), io.BytesIO(records)
    size = len(writer.header())
    while writer.boxes:
        writer.restate(lambda: read_number(file))
        if len(writer.lines) > _LINES_IN_A_CHUNK or not writer.boxes:
            chunk = ProofChunk(size, "".join(writer.lines).encode())
            run.send(chunk)
            size, writer.lines = size + len(chunk.data), []
            if writer.boxes and not run.seconds_left:
                raise InputError("it was stopped before its end")
    run.send(ProofChunk(0, writer.header()))
    return size


@dataclass
class _Split:
    """Two assumptions of which one must hold, and for each side that is closed, the line that closed it."""

    assumptions: tuple[int, int]
    parent: "tuple[_Split, int] | None"
    closings: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class _Box:
    """Each fact comes with the line that states it."""

    fixed: dict[int, tuple[int, int]]
    fewest: tuple[int, int]
    most: tuple[int, int]
    parent: tuple[_Split, int] | None = None  # and which side of it this is
    absurdity: int | None = None


class _Writer:
    def __init__(self, problem: Problem, claim: Claim) -> None:
        self._problem, self._claim, self._n = problem, claim, len(problem.pieces)
        self._stated = [(self._of_pieces(row), limit - dot(row, problem.least)) for row, limit in problem.constraints]
        self._next = self._first = 2 * self._n + len(self._stated)
        self._base = problem.value(problem.least)
        self.lines: list[str] = []

        relation = "L" if problem.sign > 0 else "G"
        self._goal = "L -1 0" if claim.bound is None else f"{relation} {claim.bound - self._base} OBJ"
        objective, parent = self._objective_row()
        self._rows = [(problem.beating(claim.bound), objective)]
        self._rows += [(row, self._whole_row(at, row)) for at, row in enumerate(problem.rows)]
        fewest, most = self._by_bounds([-1] * self._n, 0), self._by_bounds([1] * self._n, self._n)
        self.boxes = [_Box({}, (0, fewest), (self._n, most), parent)]

    def header(self) -> bytes:
        problem, (solution, value, bound), n = self._problem, self._claim, self._n
        names = [
            f"x{item}" if problem.ranges[item] == [0, 1] else f"x{item}_{at}"
            for at, (item, _) in enumerate(problem.pieces)
        ]
        lines = [f"% The problem's value is the objective plus {self._base}."] if self._base else []
        lines += ["VER 1.0", f"VAR {n}", " ".join(names), f"INT {n}", " ".join(map(str, range(n)))]
        lines += ["OBJ max" if problem.sign > 0 else "OBJ min", _listed(enumerate(self._of_pieces(problem.profits)))]
        lines += [f"CON {self._first} {2 * n}"]
        lines += [f"B{2 * piece + end} {'GL'[end]} {end} 1 {piece} 1" for piece in range(n) for end in (0, 1)]
        lines += [f"C{at} L {limit} {_listed(enumerate(row))}" for at, (row, limit) in enumerate(self._stated)]
        if bound is None:
            lines += ["RTP infeas"]
        else:
            reached = ("-inf" if problem.sign > 0 else "inf") if value is None else value - self._base
            lines += ["RTP range {} {}".format(*(reached, bound - self._base)[:: problem.sign])]
        lines += ["SOL 0"] if solution is None else ["SOL 1", f"best {_listed(self._pieces_of(solution))}"]
        return "\n".join([*lines, f"DER {self._next - self._first:<{_DIGITS_OF_THE_COUNT}}\n"]).encode()

    def restate(self, number: Callable[[], int]) -> None:
        """The next record."""
        kind = number()
        if kind == SWAP:
            one, other = number(), number()
            self.boxes[one], self.boxes[other] = self.boxes[other], self.boxes[one]
            return
        box = self.boxes.pop()
        if kind in (BRANCH, COUNT):
            self.boxes += self._branch(box, *divmod(number(), 2)) if kind == BRANCH else self._count(box, number())
        elif kind in (NARROW, CLOSE):
            terms = [(multiplier, number()) for multiplier in iter(number, 0)]
            box = box if box.absurdity is not None else self._narrowed(box, terms)
            if kind == NARROW:
                self.boxes.append(box)
            else:
                self._close(box, box.absurdity)
        else:
            self._close(box, self._single(box) if box.absurdity is None else box.absurdity)

    def _narrowed(self, box: _Box, terms: list[tuple[int, int]]) -> _Box:
        counts = [(([1] * self._n, box.most[0]), box.most[1]), (([-1] * self._n, -box.fewest[0]), box.fewest[1])]
        rows = [self._rows[0], *counts, *self._rows[1:]]
        weights, limit = [0] * self._n, 0
        for multiplier, at in terms:
            weights = [weight + multiplier * entry for weight, entry in zip(weights, rows[at][0][0], strict=True)]
            limit += multiplier * rows[at][0][1]
        reasons = [(rows[at][1], multiplier) for multiplier, at in terms]
        ends = {piece: _least_end(box, piece, weight) for piece, weight in enumerate(weights) if weight}
        slack = limit - sum(weights[piece] * value for piece, (value, _) in ends.items())
        decided = [piece for piece in ends if piece not in box.fixed and abs(weights[piece]) > slack >= 0]
        if slack >= 0 and not decided:
            return box
        reasons += [(line, -weights[piece]) for piece, (_, line) in ends.items() if piece not in decided]
        room = slack + sum(min(0, weights[piece]) for piece in decided)
        total = self._derive(f"L {room} {_listed((piece, weights[piece]) for piece in decided)}", "lin", reasons)
        if slack < 0:
            return replace(box, absurdity=total)
        fixed = dict(box.fixed)
        for piece in decided:
            others = [
                (ends[other][1], Fraction(-weights[other], weights[piece])) for other in decided if other != piece
            ]
            value = int(weights[piece] < 0)
            fixed[piece] = (
                value,
                self._derive(_fixing(piece, value), "rnd", [(total, Fraction(1, weights[piece])), *others]),
            )
        return replace(box, fixed=fixed)

    def _branch(self, box: _Box, piece: int, first: int) -> list[_Box]:
        split, sides = _Split((self._derive(_fixing(piece, 0)), self._derive(_fixing(piece, 1))), box.parent), []
        for value in (1 - first, first):
            line, absurdity = split.assumptions[value], box.absurdity
            if piece in box.fixed and box.fixed[piece][0] != value:
                absurdity = self._derive("L -1 0", "lin", [(line, 1 - 2 * value), (box.fixed[piece][1], 2 * value - 1)])
            sides.append(_Box(box.fixed | {piece: (value, line)}, box.fewest, box.most, (split, value), absurdity))
        return sides

    def _count(self, box: _Box, k: int) -> list[_Box]:
        ones = _listed(enumerate([1] * self._n))
        split = _Split((self._derive(f"L {k} {ones}"), self._derive(f"G {k + 1} {ones}")), box.parent)
        above = self._derive(f"L {-k - 1} {_listed(enumerate([-1] * self._n))}", "lin", [(split.assumptions[1], -1)])
        sides = [
            replace(box, fewest=max(box.fewest, (k + 1, above)), parent=(split, 1)),
            replace(box, most=min(box.most, (k, split.assumptions[0])), parent=(split, 0)),
        ]
        for at, side in enumerate(sides):
            if side.fewest[0] > side.most[0]:
                sides[at] = replace(
                    side, absurdity=self._derive("L -1 0", "lin", [(side.fewest[1], 1), (side.most[1], 1)])
                )
        return sides

    def _single(self, box: _Box) -> int:
        """The one selection of the box breaks a stated row, or is no better than the bound."""
        taken = [box.fixed[piece][0] for piece in range(self._n)]
        for line, (row, limit) in enumerate(self._stated, 2 * self._n):
            if dot(row, taken) > limit:
                ends = [(_least_end(box, piece, weight)[1], -weight) for piece, weight in enumerate(row)]
                return self._derive("L -1 0", "lin", [(line, 1), *ends])
        sign, profits = self._problem.sign, self._of_pieces(self._problem.profits)
        ends = [(_least_end(box, piece, -sign * profit)[1], profit) for piece, profit in enumerate(profits)]
        return self._derive(self._goal, "lin", ends)

    def _close(self, box: _Box, line: int | None) -> None:
        assert line is not None, "the records were checked"
        parent = box.parent
        while parent:
            split, side = parent
            split.closings[side] = line
            if len(split.closings) < 2:
                return
            pairs = " ".join(f"{split.closings[side]} {split.assumptions[side]}" for side in (0, 1))
            line, parent = self._add(self._goal, f"uns {pairs}"), split.parent

    def _objective_row(self) -> tuple[int, tuple[_Split, int] | None]:
        """The tree assumes a better solution. The other side of that assumption is the claim itself."""
        problem, bound = self._problem, self._claim.bound
        costs, limit = problem.beating(bound)
        if bound is None:
            return self._by_bounds(costs, limit), None
        assumed, listed = math.ceil(problem.factor * problem.sign * (self._base - bound)) - 1, _listed(enumerate(costs))
        split = _Split((self._derive(f"L {assumed} {listed}"), self._derive(f"G {assumed + 1} {listed}")), None)
        factor, profits = -problem.sign / problem.factor, self._of_pieces(problem.profits)
        rounding = [(2 * piece, profit - factor * costs[piece]) for piece, profit in enumerate(profits)]
        split.closings[1] = self._derive(self._goal, "lin", [(split.assumptions[1], factor), *rounding])
        return (split.assumptions[0] if assumed <= limit else self._by_bounds(costs, limit)), (split, 0)

    def _whole_row(self, at: int, whole: Row) -> int:
        (row, limit), line = whole, 2 * self._n + at
        if whole == self._stated[at]:
            return line
        if limit >= sum(map(abs, row)):
            return self._by_bounds(row, limit)
        factor = self._problem.whole(self._problem.constraints[at][0])[1]
        rounding = [(2 * piece, row[piece] - factor * weight) for piece, weight in enumerate(self._stated[at][0])]
        return self._derive(f"L {limit} {_listed(enumerate(row))}", "rnd", [(line, factor), *rounding])

    def _by_bounds(self, row: list[int], limit: int) -> int:
        bounds = [(2 * piece + (weight > 0), weight) for piece, weight in enumerate(row)]
        return self._derive(f"L {limit} {_listed(enumerate(row))}", "lin", bounds)

    def _derive(self, constraint: str, step: str = "asm", reasons: Terms = ()) -> int:
        return self._add(constraint, step if step == "asm" else f"{step} {_listed(reasons)}")

    def _add(self, constraint: str, reason: str) -> int:
        self.lines.append(f"D{self._next} {constraint} {{ {reason} }} -1\n")
        self._next += 1
        return self._next - 1

    def _of_pieces(self, weights: list[Any]) -> list[Any]:
        return [weights[item] * copies for item, copies in self._problem.pieces]

    def _pieces_of(self, solution: list[int]) -> Terms:
        """Largest first, an item's pieces can make up any quantity."""
        left = [copies - least for copies, least in zip(solution, self._problem.least, strict=True)]
        taken = [0] * self._n
        for piece, (item, copies) in sorted(enumerate(self._problem.pieces), key=lambda placed: -placed[1][1]):
            taken[piece] = int(left[item] >= copies)
            left[item] -= taken[piece] * copies
        return enumerate(taken)


def _least_end(box: _Box, piece: int, weight: Any) -> tuple[int, int]:
    """The value of a piece at which its term is least, and the line that keeps it from going further."""
    end = int(weight < 0)
    value, line = box.fixed.get(piece, (end, 0))
    return (end, 2 * piece + end) if value == end else (value, line)


def _fixing(piece: int, value: int) -> str:
    return f"{'LG'[value]} {value} 1 {piece} 1"


def _listed(terms: Terms) -> str:
    pairs = [f"{number} {factor}" for number, factor in terms if factor]
    return " ".join([str(len(pairs)), *pairs])
