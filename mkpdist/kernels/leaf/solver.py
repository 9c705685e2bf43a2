"""Which nodes become leaves, and the way through one: a basis, its equations, two lists, the sieve and the descent."""

from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import routine, step
from mkpdist.kernels.leaf.basis import choose_basis, size_of
from mkpdist.kernels.leaf.descent import descend
from mkpdist.kernels.leaf.equations import MOST_STEPS, set_up
from mkpdist.kernels.leaf.sieve import make_lists, sift
from mkpdist.kernels.leaf.workspace import MOST_FLIPS, MOST_LANES, MOST_PAIRS, Workspace, workspace_at
from mkpdist.kernels.tree.exact import Subproblem
from mkpdist.kernels.tree.layout import ZERO, Frame, Node, inherit, node_at, width_of
from mkpdist.kernels.vectors import WIDE, Cells

# A node is a leaf if its `size_of` is below a limit, which adapts so that a descent takes about _USUAL_TESTS tests.
_HIGHEST_LIMIT = 22.3
_USUAL_TESTS, _MOST_TESTS = 2000, 40_000
_RISE, _STEEPEST_FALL = 0.1, 1.0  # of the limit, after one leaf
_GAIN_BY_BASIS = 2.5  # the most that `choose_basis` is likely to take off a size
# Below a limit that grows with the rows, the tree is faster. Leaves then pause, until the limit has crept back.
_LOWEST_LIMIT, _LOWEST_LIMIT_A_ROW, _RISE_IN_PAUSE = 8.0, 0.19, 1e-4

_LARGEST_ERROR = np.float32(4)  # in steps; it also keeps every sum within what `low_bytes` takes
_LARGEST_GAP = np.float32(1.25) * MOST_STEPS

# Rough costs in nanoseconds: of a cell of the tableau in an exchange, of a cell of the leaf's squares, and so on.
_COST_OF_CELL, _COST_OF_SQUARE_CELL, _COST_OF_SET, _COST_OF_MASK, _COST_OF_TEST = 0.5, 20.0, 4.5, 4.5, 8.0


class Leaves(NamedTuple):
    memory: Cells
    limit: Cells


class _Attempt(NamedTuple):
    is_settled: bool
    tests: int  # or as many as its failure counts for
    cost: float


@step
def try_leaf(frame: Frame, depth: int, problem: Subproblem, target: np.float32, leaves: Leaves) -> tuple[bool, float]:
    """Check all solutions of a solved node, if it is small. Returns whether that was done, and the cost."""
    node, limit = node_at(frame, depth), leaves.limit[0]
    if limit < _LOWEST_LIMIT + _LOWEST_LIMIT_A_ROW * min(frame.shape.rows, MOST_LANES):
        leaves.limit[0] += _RISE_IN_PAUSE
        return False, 0.0
    if width_of(node) > MOST_FLIPS or not size_of(frame, node, target) < limit + _GAIN_BY_BASIS:
        return False, 0.0
    space, copy = workspace_at(leaves.memory), node_at(frame, depth + 1)
    inherit(node, copy)
    exchanges = choose_basis(frame, copy, node.tableau, target, space.by_column)
    cost = (exchanges + 1) * frame.shape.height * width_of(node) * _COST_OF_CELL
    if not size_of(frame, copy, target) < limit:
        return False, cost
    attempt = _solve(frame, copy, problem, target, space)
    change = max(_RISE * (1 - attempt.tests / _USUAL_TESTS), -_STEEPEST_FALL)
    leaves.limit[0] = min(limit + change, _HIGHEST_LIMIT)
    return attempt.is_settled, cost + attempt.cost


@routine
def _solve(frame: Frame, node: Node, problem: Subproblem, target: np.float32, space: Workspace) -> _Attempt:
    leaf = space.equations
    sizes = set_up(frame, node, target, leaf)
    cost = sizes.equations * sizes.lanes * _COST_OF_SQUARE_CELL
    error, is_usable = ZERO, sizes.equations > 0 and leaf.start[0] < _LARGEST_GAP
    for lane in range(sizes.equations):
        error = max(error, leaf.errors[lane])
        is_usable &= leaf.errors[lane] < _LARGEST_ERROR  # which a NaN is not
    if is_usable and leaf.start[0] < 0:
        return _Attempt(True, 0, cost)
    cheap, dear = make_lists(leaf, sizes, space.sieve) if is_usable else (0, 0)
    if not cheap:
        return _Attempt(False, 3 * _USUAL_TESTS, cost)
    pairs, masks = sift(leaf, sizes, space.sieve, cheap, dear, error)
    cost += (cheap + dear) * _COST_OF_SET + masks * _COST_OF_MASK
    if pairs == 0 or pairs > MOST_PAIRS:
        return _Attempt(pairs == 0, pairs, cost)
    is_settled, tests = descend(frame, node, problem, space, sizes, pairs, _MOST_TESTS)
    tests *= sizes.lanes // WIDE
    return _Attempt(is_settled, tests, cost + tests * _COST_OF_TEST)
