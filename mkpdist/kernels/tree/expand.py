"""Work on one open node: presolve in integers, bound in double precision, then search in a float32 frame.

Whatever is not settled comes back as new open nodes, each with more items fixed or fewer hyperplanes than before.
"""

import math
from typing import NamedTuple

import numpy as np

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.simplex.basis import CELLS, bring_in_rows, slack_basis
from mkpdist.kernels.simplex.dual_bound import Floats
from mkpdist.kernels.simplex.method import FEASIBLE, OPTIMAL, certify, optimise
from mkpdist.kernels.simplex.program import Integers, program_of
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.exact import FREE, Fixings, Rest, check_trial, propagate, rest_of
from mkpdist.kernels.tree.framing import Memory, Scale, bound_in_rest, fits_frame, new_frame, read_fixings, scale_of
from mkpdist.kernels.tree.layout import Frame, node_at
from mkpdist.kernels.tree.paper_search import LOCAL, paper_search
from mkpdist.kernels.tree.search import search

FEWEST, MOST, BOUND = range(3)  # the columns of `Children.limits`

_MOST_LP_CELLS = 500_000_000  # a call must end soon, even if that leaves a weaker bound
_LARGEST_BOUND = 2.0**60
_NEARLY_ONE = 1 - 1e-6
_SHARE_WORTH_AN_LP = 1 / 8  # once reduced costs fix more of the items than this, a smaller frame repays another LP
_HEIGHT_FOR_TIGHT_ROWS = 128  # a frame is filled up to this with the sparse rows that have no slack at its root

# Work is counted, not timed, so that a search repeats itself. These are rough costs in nanoseconds.
_COST_OF_CALL, _COST_OF_PRESOLVED_CELL, _COST_OF_LP_CELL = 5000.0, 2.0, 0.4
_COST_OF_PIVOT, _COST_OF_PIVOT_A_ROW = 80.0, 2.5


class Children(NamedTuple):
    """Open nodes, one a row. The last should be searched first."""

    fixings: Fixings
    limits: Integers


class Expansion(NamedTuple):
    children: Children
    floor: int
    nodes: int
    work: int


@step
def pivot_cost(rows: int) -> float:
    """About this many nanoseconds, in a frame. A problem's unit of work is a pivot with all of its rows."""
    return _COST_OF_PIVOT + _COST_OF_PIVOT_A_ROW * rows


@kernel
def expand(
    c: Integers, A: Integers, b: Integers, fixings: Fixings, fewest: int, most: int, floor: int,
    reach: float, propagations: int | None, allowed: int, best: Fixings,
) -> Expansion:  # fmt: skip
    """Seek solutions above `floor` for about `allowed` pivots. If the floor rises, its solution is put in `best`.

    With `propagations`, the search is the paper's. A `reach` below 1 fixes too much: it finds, but proves nothing.
    """
    fixed = np.empty(len(c), np.int8)
    for j in range(len(c)):
        fixed[j] = fixings[j]
    is_feasible = propagate(A, b, fixed)
    rest = rest_of(c, A, b, fixed, floor)
    fewest, most = max(0, fewest - rest.taken), min(len(rest.c), most - rest.taken)
    children, nodes, cost = _children(0, rest, 0, 0, 0), 1, 0.0
    if is_feasible and fewest <= most:
        children, nodes, cost = _expand_rest(rest, fewest, most, reach, propagations, allowed * pivot_cost(len(b)))

    new_floor = rest.floor[0] + rest.profit
    if new_floor > floor:
        _in_whole_problem(fixed, rest, rest.best, best)
    whole, limits = np.empty((len(children.limits), len(c)), np.int8), children.limits
    for child in range(len(limits)):
        _in_whole_problem(fixed, rest, children.fixings[child], whole[child])
        limits[child, FEWEST] += rest.taken
        limits[child, MOST] += rest.taken
        limits[child, BOUND] += rest.profit
    cost += _COST_OF_CALL + A.size * _COST_OF_PRESOLVED_CELL
    return Expansion(Children(whole, limits), new_floor, nodes, math.ceil(cost / pivot_cost(len(b))))


@step
def _in_whole_problem(fixed: Fixings, rest: Rest, of_rest: Fixings, whole: Fixings) -> None:
    for j in range(len(fixed)):
        whole[j] = fixed[j]
    for j in range(len(of_rest)):
        whole[rest.items[j]] = of_rest[j]


@routine
def _children(count: int, rest: Rest, fewest: int, most: int, bound: int) -> Children:
    fixings, limits = np.empty((count, len(rest.c)), np.int8), np.empty((count, 3), np.int64)
    for child in range(count):
        limits[child, FEWEST], limits[child, MOST], limits[child, BOUND] = fewest, most, bound
        for j in range(len(rest.c)):
            fixings[child, j] = FREE
    return Children(fixings, limits)


@routine
def _expand_rest(
    rest: Rest, fewest: int, most: int, reach: float, propagations: int | None, budget: float
) -> tuple[Children, int, float]:
    """Returns the children, the nodes visited and the cost."""
    n = len(rest.c)
    program = program_of(rest.c, rest.A, rest.b, fewest, most)
    basis = slack_basis(program)
    status = optimise(program, basis, _MOST_LP_CELLS)
    lp_bound, _, reduced = certify(program, basis, status)
    nodes, cost = 1, basis.counts[CELLS] * _COST_OF_LP_CELL
    for j in range(n):
        rest.trial[j] = basis.x[j] > _NEARLY_ONE
    check_trial(rest)
    gap = lp_bound - (rest.floor[0] + 1)
    if gap < 0 or n == 0:
        return _children(0, rest, 0, 0, 0), nodes, cost
    bound = math.floor(lp_bound if lp_bound < _LARGEST_BOUND else _LARGEST_BOUND)

    if _fixes_by_reduced_cost(propagations):
        smaller, fixed = _children(1, rest, fewest, most, bound), 0
        for j in range(n):
            if abs(reduced[j]) > gap * reach:
                smaller.fixings[0, j] = reduced[j] > 0
                fixed += 1
        if fixed > n * _SHARE_WORTH_AN_LP:
            return smaller, nodes, cost
    if fewest < most:
        return _split_count(rest, basis.x, fewest, most, bound), nodes, cost
    if status == OPTIMAL and fits_frame(program, basis):
        # If a vertex breaks a row that stays out, the search hands its nodes back, and they get frames of their own.
        bring_in_rows(program, basis, FEASIBLE, _HEIGHT_FOR_TIGHT_ROWS)
        scale = scale_of(program)
        frame, memory = new_frame(program, basis, scale)
        each = pivot_cost(frame.shape.rows - 1)  # the count is not one of the problem's rows
        allowed = math.ceil(budget / each)
        children, nodes, pivots = _search_frame(frame, memory, rest, scale, most, bound, reach, propagations, allowed)
        cost += pivots * each
        if len(children.limits) != 1 or nodes > 1:  # else the frame got nowhere
            return children, nodes, cost
    return _split_item(rest, basis.x, most, bound), nodes, cost


@step
def _fixes_by_reduced_cost(propagations: int | None) -> bool:
    if propagations is None:
        return True
    return propagations & LOCAL != 0


@routine
def _split_count(rest: Rest, x: Floats, fewest: int, most: int, bound: int) -> Children:
    """Into the hyperplanes below the one nearest to the vertex, those above it, and that one itself."""
    count = 0.5
    for j in range(len(rest.c)):
        count += x[j]
    k = int(min(count, most)) if count >= fewest else fewest
    children = _children(3, rest, fewest, most, bound)
    children.limits[0, MOST] = k - 1
    children.limits[1, FEWEST] = k + 1
    children.limits[2, FEWEST] = children.limits[2, MOST] = k
    return children


@routine
def _split_item(rest: Rest, x: Floats, k: int, bound: int) -> Children:
    """The last resort, which always makes progress: branch on the most fractional item."""
    item = 0
    for j in range(len(rest.c)):
        if abs(x[j] - 0.5) < abs(x[item] - 0.5):
            item = j
    children = _children(2, rest, k, k, bound)
    children.fixings[0, item], children.fixings[1, item] = not x[item] > 0.5, x[item] > 0.5
    return children


@routine
def _search_frame(
    frame: Frame, memory: Memory, rest: Rest, scale: Scale, k: int, bound: int,
    reach: float, propagations: int | None, allowed: int,
) -> tuple[Children, int, int]:  # fmt: skip
    """Being an argument keeps `memory` alive until this returns."""
    if propagations is None:
        searched = search(frame, rest, scale, np.float32(reach), 0, allowed)
    else:
        searched = paper_search(frame, rest, scale, propagations, allowed)
    children = _children(searched.open_nodes, rest, k, k, bound)
    for depth in range(searched.open_nodes):
        node = node_at(frame, depth)
        read_fixings(node, children.fixings[depth])
        children.limits[depth, BOUND] = bound_in_rest(certified_bound(frame, node), scale, bound)
    return children, searched.nodes, searched.work
