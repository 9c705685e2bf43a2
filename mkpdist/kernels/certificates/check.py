"""The checker's loop over the records of a proof. It works in integers alone, and imports nothing of the search.

Nothing can overflow. A row's size is 1 plus the magnitudes of its weights, so no limit exceeds it, and no `room`
exceeds twice it. The multipliers times the sizes are held to 2**61 before any is used, so all sums stay below 2**63.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, step

Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]

CLOSE, NARROW, BRANCH, COUNT = range(1, 5)  # the kinds of record that are checked here
OBJECTIVE_ROW, MOST_ROW, FEWEST_ROW, FIRST_CONSTRAINT = range(4)
FREE_PIECES, FEWEST, MOST = range(3)  # the columns of `Boxes.counts`
FREE = -1
PAUSED, OTHER_KIND, FULL, CUT_SHORT, BAD_ROW, TOO_LARGE, NOT_RULED_OUT, BAD_BRANCH = range(8)  # why the loop ended

_LARGEST_SUM = 2**61
_TOGETHER = 4  # rows that are added in one pass


class Rows(NamedTuple):
    weights: Integers
    columns: Integers  # the same, transposed
    sizes: Integers
    largest_multipliers: Integers  # 2**61 // sizes


class Boxes(NamedTuple):
    """The open boxes, one a line. A box is empty if its FEWEST exceeds its MOST; nothing else of it then matters."""

    values: NDArray[np.int8]  # 0, 1 or FREE for each piece
    free: NDArray[np.uint32]  # begins with the free pieces
    room: Integers  # each row's limit, less the weights of the pieces fixed at 1
    counts: Integers


class _Sum(NamedTuple):
    """A sum of rows."""

    rows: Integers
    multipliers: Integers
    used_at: Integers  # for each row, the place of the last record that used it
    weights: Integers  # of the free pieces, in their order


@kernel
def check_records(rows: Rows, boxes: Boxes, opened: int, data: Bytes, at: int, stop: int) -> tuple[int, int, int, int]:
    """Apply the records that begin from `at` and before `stop` to the first `opened` boxes.

    Returns why it ended, the place of the next record, the boxes then open, and the nodes of the tree that it met.
    """
    m, n = rows.weights.shape
    spare = m + _TOGETHER
    total = _Sum(np.empty(spare, np.int64), np.empty(spare, np.int64), np.empty(m, np.int64), np.empty(n, np.int64))
    for row in range(m):
        total.used_at[row] = -1
    nodes = 0
    while at < stop and opened > 0:
        top = opened - 1
        kind, after = _number(data, at)
        if kind == CLOSE or kind == NARROW:  # noqa: SIM109
            fault, terms, after = _read_sum(rows, total, data, after)
            if fault:
                return fault, at, opened, nodes
            slack = -1 if _is_empty(boxes, top) else _slack(rows, boxes, top, total, terms)
            if kind == CLOSE:
                if slack >= 0:
                    return NOT_RULED_OUT, at, opened, nodes
                opened, nodes = opened - 1, nodes + 1
            elif slack < 0:
                _make_empty(boxes, top)
            else:
                _fix_decided(rows, boxes, top, total, slack)
        elif kind == BRANCH or kind == COUNT:  # noqa: SIM109
            number, after = _number(data, after)
            if number < 0:
                return CUT_SHORT, at, opened, nodes
            if number >= (2 * n if kind == BRANCH else n):
                return BAD_BRANCH, at, opened, nodes
            if opened == len(boxes.counts):
                return FULL, at, opened, nodes
            if kind == BRANCH:
                _branch_on_piece(rows, boxes, top, number >> 1, number & 1)
            else:
                _branch_on_count(boxes, top, number)
            opened, nodes = opened + 1, nodes + 1
        else:
            return OTHER_KIND, at, opened, nodes
        at = after
    return PAUSED, at, opened, nodes


@step
def _number(data: Bytes, at: int) -> tuple[int, int]:
    """The number that begins here, or -1 if it is too long or cut short; and the place after it."""
    number, shift = 0, 0
    while at < len(data) and shift < 63:
        byte: Any = np.int64(data[np.uint64(at)])
        number, shift, at = number | (byte & 127) << shift, shift + 7, at + 1
        if byte < 128:
            return number, at
    return -1, at


@step
def _read_sum(rows: Rows, total: _Sum, data: Bytes, at: int) -> tuple[int, int, int]:
    """Returns a fault or 0, the number of terms, and the place after them."""
    record, terms, size = at, 0, 0
    while True:
        multiplier, at = _number(data, at)
        if multiplier == 0:
            break
        row, at = _number(data, at)
        if multiplier < 0 or row < 0:
            return CUT_SHORT, 0, at
        if row >= len(rows.sizes) or total.used_at[row] == record:
            return BAD_ROW, 0, at
        if multiplier > rows.largest_multipliers[row]:
            return TOO_LARGE, 0, at
        size += multiplier * rows.sizes[row]
        if size > _LARGEST_SUM:
            return TOO_LARGE, 0, at
        total.rows[terms], total.multipliers[terms], total.used_at[row] = row, multiplier, record
        terms += 1
    for padding in range(_TOGETHER):
        total.rows[terms + padding] = total.multipliers[terms + padding] = 0
    return 0, terms, at


@step
def _slack(rows: Rows, boxes: Boxes, box: int, total: _Sum, terms: int) -> int:
    """What the sum's limit leaves when the box makes its left side least. Fills `total.weights`."""
    free, count, weights = boxes.free[box], boxes.counts[box, FREE_PIECES], total.weights
    for place in range(count):
        weights[place] = 0
    for term in range(0, terms, _TOGETHER):
        y0, row0 = total.multipliers[term], rows.weights[total.rows[term]]
        y1, row1 = total.multipliers[term + 1], rows.weights[total.rows[term + 1]]
        y2, row2 = total.multipliers[term + 2], rows.weights[total.rows[term + 2]]
        y3, row3 = total.multipliers[term + 3], rows.weights[total.rows[term + 3]]
        for place in range(count):
            piece = free[place]
            weights[place] += y0 * row0[piece] + y1 * row1[piece] + y2 * row2[piece] + y3 * row3[piece]
    slack = 0
    for term in range(terms):
        slack += total.multipliers[term] * boxes.room[box, total.rows[term]]
    for place in range(count):
        slack -= min(0, weights[place])
    return slack


@step
def _fix_decided(rows: Rows, boxes: Boxes, box: int, total: _Sum, slack: int) -> None:
    # Backward, since fixing a piece moves the last free one into its place.
    for place in range(boxes.counts[box, FREE_PIECES] - 1, -1, -1):
        weight = total.weights[np.uint64(place)]
        if abs(weight) > slack:
            _fix(rows, boxes, box, place, 1 if weight < 0 else 0)


@step
def _fix(rows: Rows, boxes: Boxes, box: int, place: int, value: int) -> None:
    piece = boxes.free[box, place]
    boxes.counts[box, FREE_PIECES] -= 1
    boxes.free[box, place] = boxes.free[box, boxes.counts[box, FREE_PIECES]]
    boxes.values[box, piece] = value
    if value:
        room, column = boxes.room[box], rows.columns[piece]
        for row in range(len(room)):
            room[row] -= column[row]


@step
def _branch_on_piece(rows: Rows, boxes: Boxes, box: int, piece: int, first: int) -> None:
    _copy_upward(boxes, box)
    value = boxes.values[box, piece]
    if value != FREE:
        _make_empty(boxes, box if value == first else box + 1)
        return
    place = 0
    while boxes.free[box, place] != piece:
        place += 1
    _fix(rows, boxes, box, place, 1 - first)
    _fix(rows, boxes, box + 1, place, first)


@step
def _branch_on_count(boxes: Boxes, box: int, k: int) -> None:
    _copy_upward(boxes, box)
    fewest, most = boxes.counts[box, FEWEST], boxes.counts[box, MOST]
    boxes.counts[box, FEWEST], boxes.counts[box + 1, MOST] = max(fewest, k + 1), min(most, k)
    boxes.room[box, FEWEST_ROW] -= max(fewest, k + 1) - fewest
    boxes.room[box + 1, MOST_ROW] -= most - min(most, k)


@step
def _copy_upward(boxes: Boxes, box: int) -> None:
    _copy(boxes.values[box], boxes.values[box + 1], boxes.values.shape[1])
    _copy(boxes.free[box], boxes.free[box + 1], boxes.counts[box, FREE_PIECES])
    _copy(boxes.room[box], boxes.room[box + 1], boxes.room.shape[1])
    _copy(boxes.counts[box], boxes.counts[box + 1], 3)


@step
def _copy(source: NDArray[np.generic], to: NDArray[np.generic], count: int) -> None:
    for place in range(count):
        to[place] = source[place]


@step
def _is_empty(boxes: Boxes, box: int) -> bool:
    return bool(boxes.counts[box, FEWEST] > boxes.counts[box, MOST])


@step
def _make_empty(boxes: Boxes, box: int) -> None:
    boxes.counts[box, FEWEST], boxes.counts[box, MOST] = 1, 0
