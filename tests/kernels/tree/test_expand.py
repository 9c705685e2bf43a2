import numpy as np
import pytest

from mkpdist.kernels.tree.expand import expand
from mkpdist.kernels.tree.interface import FREE, GLOBAL, LOCAL, SECOND
from mkpdist.relaxation.lp import frozen
from tests.kernels.tree.problems import signed_problem, solutions_of
from tests.oracles import FAMILIES


def members(x, fixings, fewest, most):
    counts = x.sum(axis=1)
    return ((x == fixings) | (fixings == FREE)).all(axis=1) & (fewest <= counts) & (counts <= most)


@pytest.mark.parametrize("propagations", [None, LOCAL | SECOND | GLOBAL, 0])
@pytest.mark.parametrize("family", FAMILIES)
def test_children_hold_each_better_solution_once_and_bound_it(family, propagations):
    for seed in range(12):
        c, A, b = map(frozen, signed_problem(family, seed))
        x, values = solutions_of(c, A, b)
        n, best = len(c), np.empty((1, len(c)), np.int8)
        cutoff = int(values.max()) - 1 if seed % 3 == 0 and len(x) else int(c[c < 0].sum()) - 1
        limit = np.array([20.0 * (seed % 2)])  # with leaves, or without
        stack = [(np.full(n, FREE, np.int8), 0, n)]
        while stack:
            node = fixings, fewest, most = stack.pop()
            found = expand(c, A, b, frozen(fixings), fewest, most, cutoff, 1.0, propagations, 2 + 3 * seed, best, limit)
            if found.cutoff > cutoff:
                assert c @ best[0] == found.cutoff and (A @ best[0] <= b).all()
            cutoff = found.cutoff
            sought = members(x, *node) & (values > cutoff)
            holders = np.zeros(sought.sum(), int)
            for child, (low, high, bound) in zip(found.children.fixings, found.children.limits.tolist(), strict=True):
                if low <= high:
                    assert (child != fixings).any() or high - low < most - fewest
                    held = members(x[sought], child, low, high)
                    assert (values[sought][held] <= bound).all()
                    holders += held
                    stack.append((child, low, high))
            assert (holders == 1).all()
        assert not (values > cutoff).any()


def test_rules_are_propagated_through_a_chain_without_a_search():
    n = 8
    needs_next = np.eye(n, dtype=np.int64)[:-1] - np.eye(n, dtype=np.int64)[1:]
    A, b, c = frozen(needs_next[::-1]), frozen(np.zeros(n - 1, np.int64)), frozen(-np.ones(n, np.int64))
    first_taken, best = np.array([1] + [FREE] * (n - 1), np.int8), np.empty((1, n), np.int8)
    found = expand(c, A, b, frozen(first_taken), 0, n, -99, 1.0, None, 2, best, np.zeros(1))
    assert (found.cutoff, found.nodes, len(found.children.limits)) == (-n, 1, 0)
