"""Small integer programs of any sign, with all their solutions."""

import numpy as np

from tests.oracles import FAMILIES, awkward_instance


def signed_problem(family, seed, n=13):
    """An awkward instance with some signs turned, sparse rules and equalities. Most have a solution."""
    rng = np.random.default_rng([FAMILIES.index(family), seed, 1])
    instance = awkward_instance(family, seed, n, int(rng.choice([1, 2, 3, 5, 18])))
    if seed % 4 == 0:
        return instance.c, instance.A, instance.b
    hidden = rng.random(n) < 0.5
    c = instance.c * rng.choice([1, 1, -1], n)
    A = instance.A * rng.choice([1, 1, -1], (instance.m, 1)) * rng.choice([1, 1, 1, -1], n)
    b = A @ hidden + (np.abs(A).mean(axis=1) * rng.uniform(-0.1, 2, len(A))).astype(np.int64)
    rows, limits = list(A), list(b)
    for _ in range(rng.choice([0, 3, 12])):
        row = np.zeros(n, np.int64)
        row[rng.choice(n, 3)] = rng.choice([1, 1, -1], 3)
        is_equality = rng.random() < 0.2
        rows += [row, -row] if is_equality else [row]
        limits += [row @ hidden, -row @ hidden] if is_equality else [row @ hidden + rng.integers(2)]
    if seed % 4 == 1:
        rows, limits = [*rows, A[0], -A[0]], [*limits, A[0] @ hidden, -A[0] @ hidden]
    return c, np.array(rows), np.array(limits)


def solutions_of(c, A, b):
    """Every feasible 0/1 vector, as rows, and their values."""
    x = (np.arange(2 ** len(c))[:, None] >> np.arange(len(c))) & 1
    for row, limit in zip(A, b, strict=True):
        x = x[x @ row <= limit]
    return x, x @ c
