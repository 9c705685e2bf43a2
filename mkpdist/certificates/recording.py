"""Writing a part of a proof. Each record goes to a checker at once, and that alone says which boxes are still open."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mkpdist.certificates.checking import Box, Checker
from mkpdist.certificates.reference import BRANCH, CLOSE, COUNT, NARROW, SINGLE
from mkpdist.kernels.certificates.check import FEWEST_ROW, FIRST_CONSTRAINT, FREE, MOST_ROW, OBJECTIVE_ROW
from mkpdist.kernels.certificates.record import Translation, write_duals, write_tree
from mkpdist.kernels.simplex.basis import CELLS, slack_basis
from mkpdist.kernels.simplex.method import OPTIMAL, certify, optimise
from mkpdist.kernels.simplex.program import LinearProgram, program_of
from mkpdist.kernels.tree.framing import fits_frame
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import frozen

_MOST_BYTES = 2**24  # of one part, which ends once it has half of these
_MOST_LP_CELLS = 500_000_000
_SHARE_WORTH_AN_LP = 1 / 8  # once more of the pieces than this are fixed, a smaller LP repays itself
# Work is counted, not timed, so that one worker always writes the same file. These are rough costs in seconds.
_COST_OF_STEP, _COST_OF_CELL, _COST_OF_PIVOT, _COST_OF_PIVOT_A_ROW = 2e-4, 1e-9, 1.2e-7, 4e-9


@dataclass(frozen=True)
class Recorded:
    """Checked records, which show that whatever in some boxes is better than `bound` lies in those `left`."""

    records: bytes  # empty unless they were to be kept
    size: int
    nodes: int
    left: list[Box]
    bound: Fraction | None
    better: list[int] | None  # a solution that has beaten the bound asked for, and so has become the bound


def encoded(*numbers: int) -> bytes:
    data = bytearray()
    for number in numbers:
        digits = [number >> shift & 127 for shift in range(0, number.bit_length() or 1, 7)]
        data += bytes([*(digit | 128 for digit in digits[:-1]), digits[-1]])
    return bytes(data)


def record(
    instance: Instance,
    bound: Fraction | None,
    boxes: list[Box],
    seconds: float,
    keep: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
) -> Recorded:
    """Work on the boxes, the last first, for about this long."""
    recorder = _Recorder(Checker(instance, bound, boxes), keep)
    checker = recorder.checker
    while checker.opened and recorder.cost < seconds and not (keep and checker.place > _MOST_BYTES // 2):
        recorder.step(seconds - recorder.cost)
        if should_stop():
            break
    left = [checker.box(at) for at in range(checker.opened)]
    return Recorded(recorder.kept(), checker.place, checker.nodes, left, checker.bound, recorder.better)


class _Recorder:
    def __init__(self, checker: Checker, keep: bool) -> None:
        self.checker, self.cost, self._keep = checker, 0.0, keep
        self.better: list[int] | None = None
        self._sizes = checker.rows.sizes.astype(float)
        self._buffer = np.empty(_MOST_BYTES + 2 * checker.longest_record, np.uint8)
        self._out = self._buffer  # what follows the records that are kept

    def kept(self) -> bytes:
        return self._buffer[: len(self._buffer) - len(self._out)].tobytes()

    def step(self, seconds: float) -> None:
        """Close the last box, make it smaller or split it."""
        box, room = self.checker.box(-1), self.checker.room(-1)
        free = np.flatnonzero(box.values == FREE)
        weights = self.checker.rows.weights[:, free]
        self.cost += _COST_OF_STEP + weights.size * _COST_OF_CELL
        slacks = room - np.minimum(weights, 0).sum(axis=1)
        deciding = np.flatnonzero(np.abs(weights).max(axis=1, initial=0) > slacks)
        if box.fewest > box.most:
            self._emit(encoded(CLOSE, 0))
        elif slacks.min() < 0:
            self._emit(encoded(CLOSE, 1, int(slacks.argmin()), 0))
        elif len(deciding):
            self._emit(b"".join(encoded(NARROW, 1, row, 0) for row in deciding.tolist()))
        elif len(free):
            self._step_by_lp(box, free, weights, room, seconds)
        else:
            self._close_single(box)

    def _close_single(self, box: Box) -> None:
        """Records stay valid when the bound is raised, since boxes then only become smaller."""
        problem = self.checker.problem
        x = problem.variables(box.values.tolist())
        if problem.beats(x, self.checker.bound):
            self.better = x
            self.checker.weaken(problem.value(x))
        self._emit(encoded(SINGLE))

    def _step_by_lp(self, box: Box, free: Integers, weights: Integers, room: Integers, seconds: float) -> None:
        can_be_broken = np.maximum(weights, 0).sum(axis=1) > room
        rows = np.flatnonzero(can_be_broken[FIRST_CONSTRAINT:]) + FIRST_CONSTRAINT
        c, fewest, most = -weights[OBJECTIVE_ROW], -int(room[FEWEST_ROW]), int(room[MOST_ROW])
        program = program_of(frozen(c), frozen(weights[rows]), frozen(room[rows]), fewest, most)
        basis = slack_basis(program)
        status = optimise(program, basis, _MOST_LP_CELLS)
        lp_bound, duals, _ = certify(program, basis, status)
        self.cost += basis.counts[CELLS] * _COST_OF_CELL

        translation = self._translation(program, free, rows, weights[:, 0])
        length, factor = write_duals(self._out, translation, duals, lp_bound > -math.inf)
        self._check(length)
        narrowed = self.checker.box(-1)
        if narrowed.fewest > narrowed.most:
            return self._emit(encoded(CLOSE, 0))
        is_free = narrowed.values[free] == FREE
        if is_free.mean() < 1 - _SHARE_WORTH_AN_LP:
            return None

        x, nodes = np.nan_to_num(basis.x[: len(free)]).clip(0, 1), self.checker.nodes
        if fewest < most:
            k = min(max(int(x.sum()), fewest), most - 1) + box.most - most
            return self._emit(encoded(COUNT, k))
        if status == OPTIMAL and fits_frame(program, basis):
            each = _COST_OF_PIVOT + _COST_OF_PIVOT_A_ROW * len(rows)
            cutoff, allowed = -int(room[OBJECTIVE_ROW]) - 1, math.ceil(seconds / each)
            length, work = write_tree(self._out, translation, program, basis, cutoff, factor, allowed)
            self.cost += work * each
            self._check(length)
        if self.checker.nodes == nodes:  # the last resort, which always makes progress
            item = int(np.where(is_free, np.abs(x - 0.5), 1).argmin())
            self._emit(encoded(BRANCH, 2 * int(free[item]) + int(x[item] > 0.5)))
        return None

    def _translation(self, program: LinearProgram, free: Integers, rows: Integers, first: Integers) -> Translation:
        """`first` is the column of the first free piece, which shows the mean that the LP took out of each row."""
        numbered = np.append(rows, [MOST_ROW, FEWEST_ROW])
        both = np.column_stack([numbered[program.sources], numbered[program.sources + 1]])
        means = first[both[:, 0]] - (program.rows[:, 0] / program.scale).astype(np.int64)
        mean_profit = -int(first[OBJECTIVE_ROW]) - int(program.profit[0])
        return Translation(free, both, program.scale, means, mean_profit, self._sizes)

    def _emit(self, records: bytes) -> None:
        self._out.data[: len(records)] = records
        self._check(len(records))

    def _check(self, length: int) -> None:
        """The next bytes have been written."""
        self.checker.feed(self._out[:length].data.toreadonly())
        if self._keep:
            self._out = self._out[length:]
