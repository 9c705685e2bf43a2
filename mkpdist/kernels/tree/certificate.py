"""Bounds that do not trust the tableau: `simplex/dual_bound.py` in single precision. docs/bounds.md has the proof.

The tableau only suggests multipliers; the bound is summed afresh from the frame's numbers. So drift can cost time,
but never an optimum. A NaN compares false and prunes nothing.
"""

import numpy as np

from mkpdist.kernels.jit import step
from mkpdist.kernels.simplex.dual_bound import ROUNDINGS_BESIDE_SUMS, SINGLE_ROUNDOFF, rounding_margin
from mkpdist.kernels.tree.layout import BAND, ZERO, Frame, Node, width_of
from mkpdist.kernels.vectors import WIDE, Cells, bits, lowest_bit, opaque, store, total, where, wide, wide_of

LARGEST_DUAL = np.float32(1e9)  # so that no reduced cost outweighs a `fixed_sign`
_ROUNDINGS_ACROSS_LANES = 4  # WIDE lanes are added in pairs


@step
def certified_bound(frame: Frame, node: Node) -> np.float32:
    """The bound from the node's multipliers; fills `node.reduced`."""
    return _bound_from_duals(frame, node, _list_duals(frame, node, node.cost, ZERO))


@step
def bound_after_step(frame: Frame, node: Node, row: int, cells: Cells, length: np.float32) -> np.float32:
    """The same after a dual step of `length` along a row, which has these `cells`."""
    count = _list_duals(frame, node, cells, length)
    if node.basic[row] < np.float32(frame.shape.rows):
        frame.duals[count], frame.dual_labels[count] = -length, node.basic[row]
        count += 1
    return _bound_from_duals(frame, node, count)


@step
def bound_by_reduced_costs(frame: Frame, reduced: Cells, node: Node) -> np.float32:
    """What a certificate says of the node's fixed items. An ancestor's gives the constraint (1) of Vimont et al."""
    gains, slot = wide_of(ZERO), 0
    while slot < frame.shape.slots:
        is_left_out = wide(reduced + slot) + wide(node.fixed_sign + slot) < ZERO
        gains = gains + where(is_left_out, ZERO, wide(reduced + slot))
        slot += opaque(WIDE)
    return total(gains)


@step
def _list_duals(frame: Frame, node: Node, cells: Cells, length: np.float32) -> int:
    """A constraint's multiplier is the cost of its slack's column. Returns how many were listed."""
    width, j, count = width_of(node), 0, 0
    while j < width:
        slacks = bits(wide(node.label + j) < np.float32(frame.shape.rows))
        while slacks:
            column = j + lowest_bit(slacks)
            frame.duals[count] = node.cost[column] - length * cells[column]
            frame.dual_labels[count] = node.label[column]
            slacks, count = slacks & (slacks - 1), count + 1
        j += opaque(WIDE)
    return count


@step
def _bound_from_duals(frame: Frame, node: Node, count: int) -> np.float32:
    rows, slots = frame.shape.rows, frame.shape.slots
    for spare in range(BAND):
        frame.duals[count + spare], frame.dual_labels[count + spare] = ZERO, ZERO
    source, magnitude, at = frame.numbers + rows * slots, frame.sizes[rows], 0
    while True:
        y0, line0, size0 = _listed(frame, at)
        y1, line1, size1 = _listed(frame, at + 1)
        y2, line2, size2 = _listed(frame, at + 2)
        y3, line3, size3 = _listed(frame, at + 3)
        magnitude += (size0 + size1) + (size2 + size3)
        slot = 0
        while slot < slots:
            reduced = wide(source + slot) - y0 * wide(line0 + slot) - y1 * wide(line1 + slot)
            store(node.reduced + slot, reduced - y2 * wide(line2 + slot) - y3 * wide(line3 + slot))
            slot += opaque(WIDE)
        source, at = node.reduced, at + BAND
        if at >= count:
            break
    roundings = count + slots // WIDE + _ROUNDINGS_ACROSS_LANES + ROUNDINGS_BESIDE_SUMS
    margin = rounding_margin(SINGLE_ROUNDOFF, np.float32(roundings), magnitude)
    bound = bound_by_reduced_costs(frame, node.reduced, node) + margin
    node.reduced[0] += margin  # slot 0 is always taken, so a later use of these reduced costs has the margin too
    return bound


@step
def _listed(frame: Frame, at: int) -> tuple[np.float32, Cells, np.float32]:
    """A listed multiplier, made valid; its constraint's numbers; and the magnitude of their products."""
    constraint = int(frame.dual_labels[at])
    dual = min(max(frame.duals[at], frame.least_duals[constraint]), LARGEST_DUAL)
    return dual, frame.numbers + constraint * frame.shape.slots, abs(dual) * frame.sizes[constraint]
