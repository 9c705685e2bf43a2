"""Work on one open node: presolve in integers, bound in double precision, then search in a float32 frame.

Whatever is not settled comes back as new open nodes, each with more items fixed or fewer hyperplanes than before.
"""

import math

import numpy as np

from mkpdist.kernels.jit import kernel, routine, step
from mkpdist.kernels.leaf.solver import Leaves
from mkpdist.kernels.leaf.workspace import WORKSPACE_SIZE
from mkpdist.kernels.simplex.basis import CELLS, bring_in_rows, slack_basis
from mkpdist.kernels.simplex.dual_bound import Floats
from mkpdist.kernels.simplex.method import FEASIBLE, OPTIMAL, certify, optimise
from mkpdist.kernels.simplex.program import Integers, program_of
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.exact import Subproblem, check_trial, propagate, subproblem_of
from mkpdist.kernels.tree.framing import Memory, Scale, fits_frame, new_frame, read_fixings, scale_of, unscaled_bound
from mkpdist.kernels.tree.interface import BOUND, FEWEST, FREE, LOCAL, MOST, Children, Expansion, Fixings, pivot_cost
from mkpdist.kernels.tree.layout import Frame, node_at
from mkpdist.kernels.tree.paper_search import paper_search
from mkpdist.kernels.tree.search import search
from mkpdist.kernels.vectors import cell, cells_of

_MOST_LP_CELLS = 500_000_000  # a call must end soon, even if that leaves a weaker bound
_LARGEST_BOUND = 2.0**60
_NEARLY_ONE = 1 - 1e-6
_SHARE_WORTH_AN_LP = 1 / 8  # once reduced costs fix more of the items than this, a smaller frame repays another LP
_HEIGHT_FOR_TIGHT_ROWS = 128  # a frame is filled up to this with the sparse rows that have no slack at its root

# Work is counted, not timed, so that a search repeats itself. These are rough costs in nanoseconds.
_COST_OF_CALL, _COST_OF_PRESOLVED_CELL, _COST_OF_LP_CELL = 5000.0, 2.0, 0.4


@kernel
def expand(
    c: Integers, A: Integers, b: Integers, fixings: Fixings, fewest: int, most: int, cutoff: int,
    gap_share: float, propagations: int | None, allowed: int, found: Fixings, leaf_limit: Floats,
) -> Expansion:  # fmt: skip
    """Seek solutions above `cutoff` for about `allowed` pivots.

    If `found` has one row, the cutoff rises with each solution, and the last is put there. With more rows, the cutoff
    stays and all solutions are listed, some more than once. `leaf_limit` holds the size up to which a node is a leaf.
    With `propagations`, the search is the paper's. A `gap_share` below 1 fixes too much: it finds, but proves nothing.
    """
    fixed = np.empty(len(c), np.int8)
    for j in range(len(c)):
        fixed[j] = fixings[j]
    is_feasible = propagate(A, b, fixed)
    problem = subproblem_of(c, A, b, fixed, cutoff, len(found))
    fewest, most = max(0, fewest - problem.taken), min(len(problem.c), most - problem.taken)
    children, nodes, cost = _children(0, problem, 0, 0, 0), 1, 0.0
    if is_feasible and fewest <= most:
        children, nodes, cost = _expand_subproblem(
            problem, fewest, most, gap_share, propagations, allowed * pivot_cost(len(b)), leaf_limit
        )

    found_count = problem.found_count[0]
    for row in range(found_count):
        _in_whole_problem(fixed, problem, problem.found[row], found[row])
    whole, limits = np.empty((len(children.limits), len(c)), np.int8), children.limits
    for child in range(len(limits)):
        _in_whole_problem(fixed, problem, children.fixings[child], whole[child])
        limits[child, FEWEST] += problem.taken
        limits[child, MOST] += problem.taken
        limits[child, BOUND] += problem.profit
    cost += _COST_OF_CALL + A.size * _COST_OF_PRESOLVED_CELL
    work = math.ceil(cost / pivot_cost(len(b)))
    return Expansion(Children(whole, limits), problem.cutoff[0] + problem.profit, found_count, nodes, work)


@step
def _in_whole_problem(fixed: Fixings, problem: Subproblem, of_problem: Fixings, whole: Fixings) -> None:
    for j in range(len(fixed)):
        whole[j] = fixed[j]
    for j in range(len(of_problem)):
        whole[problem.items[j]] = of_problem[j]


@routine
def _children(count: int, problem: Subproblem, fewest: int, most: int, bound: int) -> Children:
    fixings, limits = np.empty((count, len(problem.c)), np.int8), np.empty((count, 3), np.int64)
    for child in range(count):
        limits[child, FEWEST], limits[child, MOST], limits[child, BOUND] = fewest, most, bound
        for j in range(len(problem.c)):
            fixings[child, j] = FREE
    return Children(fixings, limits)


@routine
def _expand_subproblem(
    problem: Subproblem, fewest: int, most: int, gap_share: float, propagations: int | None, budget: float,
    leaf_limit: Floats,
) -> tuple[Children, int, float]:  # fmt: skip
    """Returns the children, the nodes visited and the cost."""
    n = len(problem.c)
    program = program_of(problem.c, problem.A, problem.b, fewest, most)
    basis = slack_basis(program)
    status = optimise(program, basis, _MOST_LP_CELLS)
    lp_bound, _, reduced = certify(program, basis, status)
    nodes, cost = 1, basis.counts[CELLS] * _COST_OF_LP_CELL
    for j in range(n):
        problem.trial[j] = basis.x[j] > _NEARLY_ONE
    check_trial(problem)
    gap = lp_bound - (problem.cutoff[0] + 1)
    if gap < 0 or n == 0:
        return _children(0, problem, 0, 0, 0), nodes, cost
    bound = math.floor(lp_bound if lp_bound < _LARGEST_BOUND else _LARGEST_BOUND)

    if _fixes_by_reduced_cost(propagations):
        smaller, fixed = _children(1, problem, fewest, most, bound), 0
        for j in range(n):
            if abs(reduced[j]) > gap * gap_share:
                smaller.fixings[0, j] = reduced[j] > 0
                fixed += 1
        if fixed > n * _SHARE_WORTH_AN_LP:
            return smaller, nodes, cost
    if fewest < most:
        return _split_count(problem, basis.x, fewest, most, bound), nodes, cost
    if status == OPTIMAL and fits_frame(program, basis):
        # If a vertex breaks a row that stays out, the search hands its nodes back, and they get frames of their own.
        bring_in_rows(program, basis, FEASIBLE, _HEIGHT_FOR_TIGHT_ROWS)
        scale = scale_of(program)
        frame, memory = new_frame(program, basis, scale)
        each = pivot_cost(frame.shape.rows - 1)  # the count is not one of the problem's rows
        allowed = math.ceil(budget / each)
        workspace = np.empty(WORKSPACE_SIZE, np.float32)
        leaves = Leaves(cells_of(workspace), cell(leaf_limit, 0))
        children, nodes, pivots = _search_frame(
            frame, (memory, workspace), problem, scale, most, bound, gap_share, propagations, allowed, leaves
        )
        cost += pivots * each
        if len(children.limits) != 1 or nodes > 1:  # else the frame got nowhere
            return children, nodes, cost
    return _split_item(problem, basis.x, most, bound), nodes, cost


@step
def _fixes_by_reduced_cost(propagations: int | None) -> bool:
    if propagations is None:
        return True
    return propagations & LOCAL != 0


@routine
def _split_count(problem: Subproblem, x: Floats, fewest: int, most: int, bound: int) -> Children:
    """Into the hyperplanes below the one nearest to the vertex, those above it, and that one itself."""
    count = 0.5
    for j in range(len(problem.c)):
        count += x[j]
    k = int(min(count, most)) if count >= fewest else fewest
    children = _children(3, problem, fewest, most, bound)
    children.limits[0, MOST] = k - 1
    children.limits[1, FEWEST] = k + 1
    children.limits[2, FEWEST] = children.limits[2, MOST] = k
    return children


@routine
def _split_item(problem: Subproblem, x: Floats, k: int, bound: int) -> Children:
    """The last resort, which always makes progress: branch on the most fractional item."""
    item = 0
    for j in range(len(problem.c)):
        if abs(x[j] - 0.5) < abs(x[item] - 0.5):
            item = j
    children = _children(2, problem, k, k, bound)
    children.fixings[0, item], children.fixings[1, item] = not x[item] > 0.5, x[item] > 0.5
    return children


@routine
def _search_frame(
    frame: Frame, memory: tuple[Memory, Memory], problem: Subproblem, scale: Scale, k: int, bound: int,
    gap_share: float, propagations: int | None, allowed: int, leaves: Leaves,
) -> tuple[Children, int, int]:  # fmt: skip
    """Being an argument keeps `memory` alive until this returns."""
    if propagations is None:
        searched = search(frame, problem, scale, np.float32(gap_share), 0, allowed, leaves)
    else:
        searched = paper_search(frame, problem, scale, propagations, allowed)
    children = _children(searched.open_nodes, problem, k, k, bound)
    for depth in range(searched.open_nodes):
        node = node_at(frame, depth)
        read_fixings(node, children.fixings[depth])
        children.limits[depth, BOUND] = unscaled_bound(certified_bound(frame, node), scale, bound)
    return children, searched.nodes, searched.work
