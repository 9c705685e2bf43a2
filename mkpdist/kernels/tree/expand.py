"""Work on one open node: presolve in integers, bound in double precision, then search in a float32 frame.

Whatever is not settled comes back as new open nodes, each with more items fixed or fewer hyperplanes than before.
"""

import math

import numpy as np

from mkpdist.kernels.jit import kernel, part, routine, step
from mkpdist.kernels.simplex import (
    OPTIMAL,
    Basis,
    Floats,
    Program,
    certify,
    optimise,
    pivots_within,
    program_of,
    slack_basis,
)
from mkpdist.kernels.tree.certificate import certified_bound
from mkpdist.kernels.tree.exact import FREE, Fixings, Integers, Rest, check_trial, presolve, rest_of
from mkpdist.kernels.tree.framing import Memory, Scale, fits_frame, frame_of, memory_for, read_fixings, set_root
from mkpdist.kernels.tree.layout import ZERO, node_at
from mkpdist.kernels.tree.paper_search import LOCAL, paper_search
from mkpdist.kernels.tree.search import search

_MOST_LP_CELLS = 500_000_000  # a call must end soon, even if that leaves a weaker bound

Children = tuple[Fixings, Integers]  # one row each: the fixings, and (fewest, most, bound)


@kernel
def expand(
    c: Integers, A: Integers, b: Integers, fixings: Fixings, fewest: int, most: int, floor: int,
    reach: float, propagations: int | None, allowed: int, best: Fixings,
) -> tuple[Fixings, Integers, int, int, int]:  # fmt: skip
    """Returns the children, the new floor (whose solution is put in `best`), the nodes visited and the pivots spent.

    With `propagations`, the search is the paper's. A `reach` below 1 fixes too much: it finds, but proves nothing.
    """
    fixed = fixings.copy()
    feasible = presolve(A, b, fixed)
    rest = rest_of(c, A, b, fixed, floor)
    fewest, most = max(0, fewest - rest.taken), min(len(rest.c), most - rest.taken)
    children, nodes, spent = _no_children(rest), 1, 20 + A.size // 100
    if feasible and fewest <= most:
        children, nodes, pivots = _explore(rest, fewest, most, reach, propagations, allowed)
        spent += pivots
    if rest.floor[0] + rest.profit > floor:
        _merge(fixed, rest, rest.best, best)
    whole, limits = np.empty((len(children[0]), len(c)), np.int8), children[1]
    for child in range(len(whole)):
        _merge(fixed, rest, children[0][child], whole[child])
        limits[child, 0] += rest.taken
        limits[child, 1] += rest.taken
        limits[child, 2] += rest.profit
    return whole, limits, rest.floor[0] + rest.profit, nodes, spent


@step
def _merge(fixed: Fixings, rest: Rest, part: Fixings, whole: Fixings) -> None:
    for j in range(len(fixed)):
        whole[j] = fixed[j]
    for j in range(len(part)):
        whole[rest.items[j]] = part[j]


@part
def _no_children(rest: Rest) -> Children:
    return np.empty((0, len(rest.c)), np.int8), np.empty((0, 3), np.int64)


@routine
def _children(count: int, rest: Rest, fewest: int, most: int, bound: int) -> Children:
    fixings, limits = np.empty((count, len(rest.c)), np.int8), np.empty((count, 3), np.int64)
    for child in range(count):
        limits[child, 0], limits[child, 1], limits[child, 2] = fewest, most, bound
        for j in range(len(rest.c)):
            fixings[child, j] = FREE
    return fixings, limits


@part
def _explore(
    rest: Rest, fewest: int, most: int, reach: float, propagations: int | None, allowed: int
) -> tuple[Children, int, int]:
    m, n = rest.A.shape
    program = program_of(rest.c, rest.A, rest.b, fewest, most)
    basis = slack_basis(program)
    status = optimise(program, basis, pivots_within(_MOST_LP_CELLS, m, n))
    bound, _, reduced = certify(program, basis, status)
    spent = (m + 5) * (n + m) // 8
    for j in range(n):
        rest.trial[j] = basis.x[j] > 1 - 1e-6
    check_trial(rest)
    gap = bound - (rest.floor[0] + 1)
    if gap < 0 or n == 0:
        return _no_children(rest), 1, spent
    whole_bound = math.floor(min(bound, 2.0**60))

    dear = 0
    for j in range(n):
        dear += abs(reduced[j]) > gap * reach
    if dear > n // 8 and _fixes(propagations):  # a smaller frame repays another LP
        children = _children(1, rest, fewest, most, whole_bound)
        for j in range(n):
            if abs(reduced[j]) > gap * reach:
                children[0][0, j] = reduced[j] > 0
        return children, 1, spent
    if fewest < most:
        return _split_count(rest, basis, fewest, most, whole_bound), 1, spent
    nodes = 1
    if status == OPTIMAL and fits_frame(program):
        children, nodes, pivots = _search_frame(
            rest, program, basis, memory_for(program), whole_bound, reach, propagations, allowed
        )
        spent += pivots
        if len(children[0]) != 1 or nodes > 1:
            return children, nodes, spent
    return _split_item(rest, basis.x, most, whole_bound), nodes, spent


@step
def _fixes(propagations: int | None) -> bool:
    if propagations is None:
        return True
    return propagations & LOCAL != 0


@part
def _split_count(rest: Rest, basis: Basis, fewest: int, most: int, bound: int) -> Children:
    """The hyperplane nearest to the vertex comes last, and so is searched first; before it, all below and above."""
    count = 0.5
    for j in range(len(rest.c)):
        count += basis.x[j]
    k = min(int(count), most) if fewest <= count < 2.0**60 else fewest
    fixings, limits = _children(3, rest, fewest, most, bound)
    limits[0, 1], limits[1, 0], limits[2, 0], limits[2, 1] = k - 1, k + 1, k, k
    return fixings, limits


@part
def _split_item(rest: Rest, x: Floats, k: int, bound: int) -> Children:
    """The last resort, which always makes progress: branch on the most fractional item."""
    item = 0
    for j in range(len(rest.c)):
        if abs(x[j] - 0.5) < abs(x[item] - 0.5):
            item = j
    fixings, limits = _children(2, rest, k, k, bound)
    fixings[0, item], fixings[1, item] = not x[item] > 0.5, x[item] > 0.5
    return fixings, limits


@routine
def _search_frame(
    rest: Rest,
    program: Program,
    basis: Basis,
    memory: Memory,
    bound: int,
    reach: float,
    propagations: int | None,
    allowed: int,
) -> tuple[Children, int, int]:
    k = int(program.rhs[-1])
    frame, factor = frame_of(program, memory)
    scale = Scale((rest.c[0] - int(program.profit[0])) * k, factor)
    set_root(frame, program, basis, factor)
    if propagations is None:
        left, nodes, spent = search(frame, rest, scale, np.float32(reach), allowed)
    else:
        left, nodes, spent = paper_search(frame, rest, scale, k, propagations, allowed)
    fixings, limits = _children(left, rest, k, k, bound)
    for depth in range(left):
        read_fixings(node_at(frame, depth), fixings[depth])
        own_bound = certified_bound(frame, node_at(frame, depth), 0, ZERO) / factor
        if abs(own_bound) < 2.0**60:
            limits[depth, 2] = min(bound, math.floor(own_bound) + scale.offset)
    return (fixings, limits), nodes, spent
