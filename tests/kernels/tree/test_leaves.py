"""A leaf that loses one solution gives a false "optimal". So whole sets of solutions are compared."""

import math

import numpy as np
import pytest

from mkpdist.algorithms.tree.subproblem import best_above
from mkpdist.kernels.tree.expand import expand
from mkpdist.kernels.tree.interface import FREE, NO_LEAVES
from mkpdist.relaxation.lp import frozen
from tests.kernels.tree.problems import signed_problem, solutions_of
from tests.oracles import FAMILIES

ROOM = 20_000  # for the solutions of one call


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
        solutions.update(x.tobytes() for x in found[: done.found])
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
            return (A % 10**9 // A.std(axis=1, keepdims=True)).sum(axis=0).astype(int) + noise % 5, A, A[:, ::2].sum(1)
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
    while len(solutions := listed(c, A, b, optimum - depth, 18, 4 * wanted)[0]) < wanted:
        depth *= 2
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
            assert listed(c, A, b, cutoff, 20)[0] == {row.tobytes() for row in x[values > cutoff].astype(np.int8)}
