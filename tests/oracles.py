"""Independent answers, and the awkward instances to ask them about."""

import numpy as np

from mkpdist import Instance


def all_solutions(instance):
    """Every feasible 0/1 vector, as rows, and their values."""
    x = (np.arange(2**instance.n)[:, None] >> np.arange(instance.n)) & 1
    x = x[(x @ instance.A.T <= instance.b).all(axis=1)]
    return x, x @ instance.c


def brute_force(instance):
    return int(all_solutions(instance)[1].max())


def _numbers(family, rng, shape):
    match family:
        case "ties":
            return rng.integers(1, 4, shape)
        case "zeros":
            return rng.integers(0, 30, shape) * (rng.random(shape) < 0.5)
        case "mixed_magnitudes":
            return (10 ** rng.uniform(0, 9, shape)).astype(np.int64)
        case "near_billion":
            return 10**9 - rng.integers(0, 3, shape)
        case "billion_or_small":
            return rng.integers(0, 4, shape) + 10**9 * rng.integers(0, 2, shape)
        case _:
            return rng.integers(1, 1000, shape)


FAMILIES = (
    "plain", "correlated", "subset_sum", "ties", "zeros", "duplicates", "extreme_capacities",
    "mixed_magnitudes", "near_billion", "billion_or_small",
)  # fmt: skip


def awkward_instance(family, seed, n=None, m=None):
    """A seeded instance; by default small enough for brute force, with n = 1, m = 1 and m > n among the shapes."""
    rng = np.random.default_rng([FAMILIES.index(family), seed])
    n, m = n or int(rng.integers(1, 15)), m or int(rng.choice([1, 2, 3, 5, 9, 17]))
    c, A = _numbers(family, rng, n), _numbers(family, rng, (m, n))
    if family == "correlated":
        c = A.sum(axis=0) // m + rng.integers(0, 500, n)
    if family == "subset_sum":
        c = A[0].copy()
    if family == "duplicates":
        items = rng.integers(0, max(1, n // 3), n)
        c, A = c[items], A[rng.integers(0, m, m)][:, items]
    b = (A.sum(axis=1) * rng.uniform(0.2, 0.8)).astype(np.int64)
    if seed % 2:  # capacities that some selection meets exactly, or misses by one
        b = np.maximum(0, A @ (rng.random(n) < 0.5) + rng.integers(-1, 2, m))
    if family == "extreme_capacities":
        b = np.choose(rng.choice(3, m, p=[0.05, 0.25, 0.7]), [0 * b, 0 * b + 600, A.sum(axis=1)])
    return Instance(c, A, b, name=f"{family}_{seed}")


def highs_optimum(instance):
    """The optimum by scipy's HiGHS at zero gap. Trust it on coefficients of moderate size only."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows = LinearConstraint(instance.A, ub=instance.b)
    found = milp(-instance.c, constraints=rows, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    return int(instance.c @ found.x.round().astype(np.int64))
