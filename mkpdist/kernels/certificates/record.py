"""The plain tree, writing down each node's multipliers as whole numbers.

The checker makes every fixing that a record allows, and so at least those made here: its boxes lie within these
nodes, and what closes a node closes its box. Nothing rests on that, as all records are checked before they are kept.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.basis import Basis
from mkpdist.kernels.simplex.dual_bound import Floats
from mkpdist.kernels.simplex.program import Integers, LinearProgram
from mkpdist.kernels.tree.certificate import LARGEST_DUAL, certified_bound
from mkpdist.kernels.tree.fixing import drop_fixed_columns, fix_basic, fix_by_reduced_cost
from mkpdist.kernels.tree.framing import Memory, new_frame, scale_of, target_above
from mkpdist.kernels.tree.layout import HALF, ONE, Frame, Node, inherit, node_at, slot_of
from mkpdist.kernels.tree.pivoting import CLOSED, STUCK, apply_pivots, reoptimise
from mkpdist.kernels.tree.search import stiffest_row

Bytes = NDArray[np.uint8]

_CLOSE, _NARROW, _BRANCH = range(1, 4)
_OBJECTIVE_ROW, _MOST_ROW, _FEWEST_ROW = range(3)
_LARGEST_SUM = 2.0**60  # half of what the format allows, since it is summed in floats here
_BYTES_FOR_EACH_ROW, _BYTES_FOR_ANY_NODE = 18, 64
_PRECISION = 2.0**17  # rounding the multipliers costs at most the profits' total magnitude, divided by twice this
_ROOM_FOR_LARGER_DUALS = 16  # than the root's
_FRACTIONAL = np.float32(1e-5)


class Translation(NamedTuple):
    """From the rows of an LP to those of the proof. The LP's row is the proof's, less `means`, times `scales`."""

    pieces: Integers  # the proof's number for each of the LP's items
    rows: Integers  # two for each of the LP's: for a positive multiplier, and for an equality's negative one
    scales: Floats
    means: Integers
    mean_profit: int
    sizes: Floats  # of the proof's rows


@kernel
def write_duals(out: Bytes, to: Translation, duals: Floats, with_objective: bool) -> tuple[int, float]:
    """Write a NARROW record, as precise as fits. Returns its length, or 0, and the factor of its multipliers."""
    labels, factor = np.empty(len(duals), np.int64), _LARGEST_SUM
    for i in range(len(duals)):
        labels[i] = i
    while factor >= 1:
        objective = int(factor) if with_objective else 0
        end = _write_sum(out, 0, _NARROW, to, objective, factor, duals, labels, len(duals))
        if end >= 0:
            return end, factor
        factor /= 2
    return 0, 0.0


@kernel
def write_tree(
    out: Bytes, to: Translation, program: LinearProgram, basis: Basis, cutoff: int, root_factor: float, allowed: int
) -> tuple[int, int]:
    """Write the tree below a solved LP, depth first, as far as one frame gets. Returns its length and the work."""
    scale = scale_of(program)
    frame, memory = new_frame(program, basis, scale)
    rows, size = frame.shape.rows, 0.0
    for i in range(rows):
        size += frame.sizes[i] / to.scales[i]
    profits, factor = frame.sizes[rows] / scale.factor + 1.0, 1.0
    while factor * profits < size * _PRECISION and factor * _ROOM_FOR_LARGER_DUALS < root_factor:
        factor *= 2
    # Aiming lower by all that rounding the multipliers can cost, the search does nothing that the checker cannot.
    target = target_above(cutoff, scale)
    objective = (
        int(factor) if target > scale.least else 0
    )  # else every selection is good enough, and profits only guide
    target -= np.float32(0.5 * size / factor * scale.factor)
    return _search(frame, memory, out, to, target, objective, factor / scale.factor, allowed)


@routine
def _search(
    frame: Frame, memory: Memory, out: Bytes, to: Translation,
    target: np.float32, objective: int, factor: float, allowed: int,
) -> tuple[int, int]:  # fmt: skip
    """Being an argument keeps `memory` alive until this returns."""
    last = len(out) - _BYTES_FOR_ANY_NODE - _BYTES_FOR_EACH_ROW * frame.shape.rows
    depth = owner = at = work = 0
    while depth >= 0 and work < allowed and at < last:
        node, tableau = node_at(frame, depth), node_at(frame, owner).tableau
        status, pivots = reoptimise(frame, node, tableau, target, True)
        work += pivots + 1
        if status == STUCK:
            break
        gap = -ONE if status == CLOSED else certified_bound(frame, node) - target
        kind, count = _CLOSE if gap < 0 else _NARROW, _valid_duals(frame, node)
        end = _write_sum(out, at, kind, to, objective, factor, frame.duals, frame.dual_labels, count)
        if end < 0:
            break
        at = end
        if kind == _CLOSE:
            owner = depth = depth - 1
            continue
        fix_by_reduced_cost(frame, node, node.reduced, gap, True)
        apply_pivots(frame, node, tableau, pivots)
        drop_fixed_columns(frame, node)
        row = stiffest_row(frame, node, target)
        value = node.value[max(row, 0)]
        if row < 0 or not value * (ONE - value) > _FRACTIONAL or depth == frame.deepest:
            break
        piece = to.pieces[slot_of(frame, node.basic[row]) - 1]
        at = _write(out, _write(out, at, _BRANCH), 2 * piece + (value > HALF))
        owner, depth = depth, depth + 1
        child = node_at(frame, depth)
        inherit(node, child)
        fix_basic(frame, child, row, value > HALF)
        fix_basic(frame, node, row, not value > HALF)
    return at, work


@step
def _valid_duals(frame: Frame, node: Node) -> int:
    """Make the listed multipliers those that the latest bound used, and count them."""
    rows = frame.shape.rows
    count = rows + 1  # one for each non-basic slack, and one that is zero unless a row closed the node
    for i in range(rows):
        count -= node.basic[i] < np.float32(rows)
    for at in range(count):
        frame.duals[at] = min(max(frame.duals[at], frame.least_duals[int(frame.dual_labels[at])]), LARGEST_DUAL)
    return count


@step
def _write_sum(
    out: Bytes, at: int, kind: int, to: Translation, objective: int, factor: float, duals: Any, labels: Any, count: int
) -> int:
    """Returns the place after the record, or -1 if its multipliers are too large."""
    size = objective * to.sizes[_OBJECTIVE_ROW]
    if not size < _LARGEST_SUM:
        return -1
    at = _write_term(out, _write(out, at, kind), objective, _OBJECTIVE_ROW)
    of_count = objective * to.mean_profit  # the count makes up for the means that the LP took out
    for listed in range(count):
        i = np.uint64(labels[listed])
        wanted = np.rint(duals[listed] * factor * to.scales[i])
        row = to.rows[i, 1 if wanted < 0 else 0]
        size += abs(wanted) * to.sizes[row]
        if not size < _LARGEST_SUM:
            return -1
        if row <= _FEWEST_ROW:
            of_count += int(wanted)
        else:
            of_count -= int(wanted) * to.means[i]
            at = _write_term(out, at, abs(int(wanted)), row)
    if not size + abs(of_count) * to.sizes[_MOST_ROW] < _LARGEST_SUM:
        return -1
    return _write(out, _write_term(out, at, abs(of_count), _MOST_ROW if of_count > 0 else _FEWEST_ROW), 0)


@step
def _write_term(out: Bytes, at: int, multiplier: int, row: int) -> int:
    return _write(out, _write(out, at, multiplier), row) if multiplier else at


@step
def _write(out: Bytes, at: int, number: int) -> int:
    while number > 127:
        out[np.uint64(at)] = number & 127 | 128
        number, at = number >> 7, at + 1
    out[np.uint64(at)] = number
    return at + 1
