"""A leaf that loses one solution gives a false "optimal". So whole sets of solutions are compared."""

import math

import numpy as np
import pytest

from mkpdist.algorithms.tree.subproblem import best_above
from mkpdist.kernels.jit import kernel
from mkpdist.kernels.leaf.solver import Leaves, try_leaf
from mkpdist.kernels.leaf.workspace import WORKSPACE_SIZE
from mkpdist.kernels.simplex.basis import slack_basis
from mkpdist.kernels.simplex.method import OPTIMAL, optimise
from mkpdist.kernels.simplex.program import program_of
from mkpdist.kernels.tree.exact import subproblem_of
from mkpdist.kernels.tree.expand import expand
from mkpdist.kernels.tree.fixing import fix_basic
from mkpdist.kernels.tree.framing import new_frame, read_fixings, scale_of, target_above
from mkpdist.kernels.tree.interface import FREE, NO_LEAVES
from mkpdist.kernels.tree.layout import OBJECTIVE, cell_at, node_at
from mkpdist.kernels.vectors import cell, cells_of
from mkpdist.relaxation.lp import frozen
from tests.kernels.tree.problems import signed_problem, solutions_of
from tests.oracles import FAMILIES

ROOM = 20_000  # for the solutions of one call


def as_set(selections):
    return {x.tobytes() for x in selections.astype(np.int8)}


def listed(c, A, b, cutoff, leaf_limit, most=math.inf):
    """The solutions above `cutoff`, or the first `most` or so; and the nodes that it took."""
    problem, n = (frozen(c), frozen(A), frozen(b)), len(c)
    found, limit = np.empty((ROOM, n), np.int8), np.empty(1)
    stack, solutions, nodes = [(np.full(n, FREE, np.int8), 0, n)], set(), 0
    while stack and len(solutions) < most:
        fixings, fewest, most_items = stack.pop()
        limit[0] = leaf_limit
        done = expand(*problem, frozen(fixings), fewest, most_items, cutoff, 1.0, None, 5000, found, limit)
        assert done.found < ROOM and done.cutoff == cutoff
        solutions |= as_set(found[: done.found])
        children = zip(done.children.fixings, done.children.limits.tolist(), strict=True)
        stack += [(child, low, high) for child, (low, high, bound) in children if low <= high and bound > cutoff]
        nodes += done.nodes
    return solutions, nodes


def awkward_problem(kind, seed):
    """Too large for brute force. Where the numbers are small, many solutions have no slack and no value to spare."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n, m = 36, (3, 6, 18)[seed % 3]
    A = rng.integers(1, 1000, (m, n))
    noise = rng.integers(0, 300, n)
    match kind:
        case "twins":
            items = rng.integers(0, 2 * n // 3, n)
            A, noise = A[:, items], noise[items]
        case "nearly_parallel_rows":
            A = 300 * A[rng.integers(0, 2, m)] + rng.integers(0, 4, (m, n))
            noise = 100 * noise
        case "tiny_numbers":
            A, noise = A % 7, noise % 4
        case "huge_numbers":
            A, noise = A % 9 * 10**11 + rng.integers(0, 2, (m, n)), noise % 5 * 10**11
        case "mixed_magnitudes":
            A = A % 9 * 10 ** rng.integers(0, 7, (m, 1)) + 10**9 * rng.integers(0, 2, (m, 1))
            return (
                (A % 10**9 // A.std(axis=1, keepdims=True)).sum(axis=0).astype(int) * 9 + noise % 45,
                A,
                A[:, ::2].sum(1),
            )
        case "degenerate":  # rows repeat, profits are sums of rows, and a whole selection is a vertex
            A = (A % 12)[rng.integers(0, m - 1, m)]
            return A[0] + A[1] + (noise > 100) * (noise % 9), A, A @ (noise % 9 > 3)
        case "side_constraints":
            groups = np.kron(np.eye(4, n // 3, dtype=int), np.ones(3, int))
            equalities = np.stack([groups, -groups], axis=1).reshape(8, n)
            c, signs = A.sum(axis=0) // m + noise, np.where(np.arange(m) % 3 == 2, -1, 1)
            limits = signs * A.sum(axis=1) * 2 // 5
            return c, np.vstack([A * signs[:, None], equalities]), np.append(limits, [1, -1] * 4)
    return A.sum(axis=0) // m + noise, A, A.sum(axis=1) // 2


KINDS = (
    "plain", "twins", "nearly_parallel_rows", "tiny_numbers", "huge_numbers", "mixed_magnitudes", "degenerate",
    "side_constraints",
)  # fmt: skip


def cutoff_for(c, A, b, wanted):
    """One that about so many solutions exceed, some of them by just 1."""
    optimum, depth = int(c @ best_above(c, A, b, -1).x), 1
    while len(solutions := listed(c, A, b, optimum - depth, 18, 2 * wanted)[0]) < wanted:
        depth += 1 + depth // 2
    values = sorted(int(c @ np.frombuffer(x, np.int8)) for x in solutions)
    return values[-wanted:][0] - 1


@pytest.mark.parametrize("kind", KINDS)
def test_leaves_find_the_same_thousands_of_solutions_as_the_plain_tree(kind):
    for seed in range(3):
        c, A, b = awkward_problem(kind, seed)
        cutoff = cutoff_for(c, A, b, 1000)
        expected, plain_nodes = listed(c, A, b, cutoff, NO_LEAVES)
        assert len(expected) >= 1000
        for limit in (14, 18):
            solutions, nodes = listed(c, A, b, cutoff, limit)
            assert solutions == expected
        assert nodes < plain_nodes or kind == "twins"  # whose ties leave multipliers of zero


@pytest.mark.parametrize("family", FAMILIES)
def test_leaves_find_all_that_brute_force_does(family):
    for seed in range(24):
        c, A, b = signed_problem(family, seed)
        x, values = solutions_of(c, A, b)
        for rank in (1, 10, 200)[: 3 * bool(len(x))]:
            cutoff = int(np.sort(values)[-rank:][0]) - 1
            assert listed(c, A, b, cutoff, 20)[0] == as_set(x[values > cutoff])


@kernel
def leaf_after_drift(c, A, b, fixings, k, cutoff, drift, taken_by_row, found):
    """Solve a hyperplane as one leaf, with its tableau multiplied by `drift` and some basic items fixed.

    Returns how many solutions were found, or -1 if it refused. `fixings` gets what was fixed.
    """
    problem = subproblem_of(c, A, b, fixings, cutoff, len(found))
    program = program_of(problem.c, problem.A, problem.b, k, k)
    basis = slack_basis(program)
    memory, workspace = np.empty(1, np.float32), np.empty(WORKSPACE_SIZE, np.float32)
    if optimise(program, basis, 2**60) != OPTIMAL:
        return -1, memory[:0], workspace[:0]
    scale, limit = scale_of(program), np.full(1, 22.0)
    frame, memory = new_frame(program, basis, scale)
    root = node_at(frame, 0)
    root.state[OBJECTIVE] += drift[0, 0] - 1
    for row in range(frame.shape.rows):
        if root.high[row] == 1 and taken_by_row[row] != FREE:
            fix_basic(frame, root, row, taken_by_row[row] == 1)
        for column in range(len(c)):
            root.tableau[cell_at(frame, row, column)] *= drift[row + 2, column]
    for column in range(len(c)):
        root.cost[column] *= drift[1, column]
    read_fixings(root, fixings)
    is_settled, _ = try_leaf(
        frame, 0, problem, target_above(cutoff, scale), Leaves(cells_of(workspace), cell(limit, 0))
    )
    for row in range(problem.found_count[0]):
        for j in range(len(c)):
            found[row, j] = problem.found[row, j]
    return problem.found_count[0] if is_settled and limit[0] > 0 else -1, memory[:0], workspace[:0]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_drifted_tableau_may_be_refused_but_loses_nothing(family):
    found, compared = np.empty((2**13, 13), np.int8), 0
    for seed in range(40):
        c, A, b = map(frozen, signed_problem(family, seed))
        x, values = solutions_of(c, A, b)
        rng = np.random.default_rng(seed)
        for size in (0, 1e-4, 1e-3, 0.003, 0.01, 0.03, 1, 1e20, np.nan) * 3 * bool(len(x)):
            member = np.argsort(-values)[rng.integers(min(len(x), 200))]
            k, cutoff, fixings = int(x[member].sum()), int(values[member]) - 1, np.full(len(c), FREE, np.int8)
            drift = 1 + size * rng.normal(size=(len(b) + 3, len(c)))
            taken_by_row = rng.choice([0, 1, *[FREE] * 8], len(b) + 1)
            count, *_ = leaf_after_drift(c, A, b, fixings, k, cutoff, drift, taken_by_row, found)
            if count >= 0:
                sought = x[((x == fixings) | (fixings == FREE)).all(axis=1) & (x.sum(axis=1) == k) & (values > cutoff)]
                assert as_set(sought) <= as_set(found[:count])
                compared += len(sought)
    assert compared > 1000
