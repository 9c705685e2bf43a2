"""How many sets of flips a node can afford, and a basis in which they are fewer. Nothing here need be exact.

Any basis whose multipliers are not negative will do for a leaf, even if its vertex lies outside the box. The LP's has
the least gap, but one that holds the items that are really in doubt makes the others dearer to flip.
"""

import math

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.leaf.workspace import MOST_FLIPS
from mkpdist.kernels.tree.fixing import flip
from mkpdist.kernels.tree.layout import (
    HALF,
    OBJECTIVE,
    ONE,
    TINY,
    ZERO,
    Argmax,
    Frame,
    Node,
    argmax,
    is_free_item,
    running_argmax,
    width_of,
)
from mkpdist.kernels.tree.pivoting import apply_pivots, pivot
from mkpdist.kernels.vectors import (
    WIDE,
    Cells,
    bits,
    largest,
    lowest_bit,
    magnitude,
    maximum,
    opaque,
    store,
    total,
    where,
    wide,
    wide_of,
)

# All fitted to proofs of generated problems with 5 to 30 constraints.
_BITS_A_DEVIATION, _BITS_LESS = np.float32(5.85), np.float32(3)
_MOST_EXCHANGES = 8
_COST_OF_GAP = np.float32(6)  # costs are measured in such parts of the gap
_NEVER_FLIPPED = np.float32(6.67)  # a cost
_WEIGHT_OF_SLACK, _LEAST_COST_OF_SLACK = np.float32(0.3), np.float32(0.1)
_WEIGHT_OF_PIVOT, _SMALLEST_PIVOT = np.float32(0.4), np.float32(0.05)
_MOST_FALL = np.float32(0.9)  # of a multiplier in one exchange
_LEAST_GAIN = np.float32(0.02)
# Lines by column: its move in a typical set of flips, an item's cost, and one over a slack's.
_MEANS, _VARIANCES, _ITEM_COSTS, _PER_SLACK_COST = range(0, 4 * MOST_FLIPS, MOST_FLIPS)


@step
def size_of(frame: Frame, node: Node, target: np.float32) -> np.float32:
    """About the logarithm, to base 2, of the number of sets of flips that cost no more than the gap."""
    per_gap, width = ONE / (node.state[OBJECTIVE] - target), width_of(node)
    spread, j = wide_of(ZERO), 0
    while j < width:
        left = maximum(ONE - magnitude(wide(node.cost + j)) * per_gap, ZERO)
        spread = spread + where(is_free_item(frame, node, j), (left * left) * (left * left), ZERO)
        j += opaque(WIDE)
    return _BITS_A_DEVIATION * np.float32(math.sqrt(total(spread))) - _BITS_LESS


@routine
def choose_basis(frame: Frame, node: Node, tableau: Cells, target: np.float32, scratch: Cells) -> int:
    """Exchange basic items for others while that helps. The node first gets a copy of this `tableau`."""
    per_cost, width = _COST_OF_GAP / (node.state[OBJECTIVE] - target), width_of(node)
    apply_pivots(frame, node, tableau, 0)
    tableau = node.tableau
    for exchanges in range(_MOST_EXCHANGES):
        _weigh_columns(frame, node, per_cost, scratch)
        best_row, best = -1, Argmax(_LEAST_GAIN, 0)
        for row in range(frame.shape.rows):
            if node.high[row] - node.low[row] == ONE:
                exchange = _best_exchange(frame, node, tableau + row * WIDE, node.value[row], scratch)
                if exchange.value > best.value:
                    best_row, best = row, exchange
        if best_row < 0:
            return exchanges

        for j in range(0, width, WIDE):
            store(frame.terms + j, wide(tableau + (j * frame.shape.height + best_row * WIDE)))
        node.high[best_row] = ZERO  # so it leaves at 0
        pivot(frame, node, tableau, frame.terms, width, best_row, best.index)
        node.direction[best.index] = ONE
        apply_pivots(frame, node, tableau, 1)
        for j in range(0, width, WIDE):
            gaining = bits(is_free_item(frame, node, j) & (wide(node.direction + j) * wide(node.cost + j) < ZERO))
            while gaining:
                flip(frame, node, tableau, j + lowest_bit(gaining))
                gaining &= gaining - 1
    return _MOST_EXCHANGES


@step
def _weigh_columns(frame: Frame, node: Node, per_cost: np.float32, scratch: Cells) -> None:
    """Fill the lines of `scratch`. Costs are signed like the directions of their columns."""
    for j in range(0, width_of(node), WIDE):
        direction, is_item = wide(node.direction + j), is_free_item(frame, node, j)
        cost = magnitude(wide(node.cost + j)) * per_cost
        left = maximum(ONE - cost * (ONE / _NEVER_FLIPPED), ZERO)
        chance = (left * left) * (left * left) * HALF
        per_slack = direction / (cost + _LEAST_COST_OF_SLACK)
        store(scratch + (_MEANS + j), where(is_item, chance * direction, per_slack * _WEIGHT_OF_SLACK))
        variance = where(is_item, chance * (ONE - chance), per_slack * per_slack * _WEIGHT_OF_SLACK)
        store(scratch + (_VARIANCES + j), variance)
        store(scratch + (_ITEM_COSTS + j), where(is_item, cost * direction, ZERO))
        store(scratch + (_PER_SLACK_COST + j), where(is_item, ZERO, direction / (cost + TINY)))


@step
def _best_exchange(frame: Frame, node: Node, row: Cells, value: np.float32, scratch: Cells) -> Argmax:
    """The column in which a pivot of this row gains most.

    The logarithm of the number of sets is taken as a parabola in the length of the dual step.
    """
    width, height, j = width_of(node), frame.shape.height, 0
    mean = variance = wide_of(ZERO)
    falling = rising = wide_of(TINY)
    while j < width:
        cells = wide(row + j * height)
        mean, variance = (
            mean + cells * wide(scratch + (_MEANS + j)),
            variance + cells * cells * wide(scratch + (_VARIANCES + j)),
        )
        rates = cells * wide(scratch + (_PER_SLACK_COST + j))
        falling, rising = maximum(rates, falling), maximum(ZERO - rates, rising)
        j += opaque(WIDE)
    slope, curvature = value - HALF - total(mean), (total(variance) + HALF * HALF) * HALF
    if slope * slope < np.float32(4) * curvature * _LEAST_GAIN:
        return Argmax(ZERO, 0)
    longest = _MOST_FALL / largest(falling if slope > 0 else rising)
    best, j = wide_of(TINY), 0
    while j < width:
        cells = wide(row + j * height)
        length, size = wide(scratch + (_ITEM_COSTS + j)) / cells, magnitude(cells)
        gain = length * (slope - length * curvature) + (size - ONE) / (size + ONE) * _WEIGHT_OF_PIVOT
        is_allowed = (length * slope > ZERO) & (magnitude(length) < longest) & (size > _SMALLEST_PIVOT)
        best = running_argmax(best, where(is_allowed, gain, ZERO), j)
        j += opaque(WIDE)
    return argmax(best)
