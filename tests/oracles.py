"""Independent answers, and the awkward instances to ask them about."""

import math
from fractions import Fraction

import numpy as np

from mkpdist import Instance


def all_vectors(n):
    """Every 0/1 vector of this length, as rows. Row k holds the bits of k."""
    return (np.arange(2**n)[:, None] >> np.arange(n)) & 1


def all_solutions(instance):
    """Every feasible 0/1 vector, as rows, and their values."""
    x = all_vectors(instance.n)
    x = x[(x @ instance.A.T <= instance.b).all(axis=1)]
    return x, x @ instance.c


def brute_force(instance):
    """The best c.x, or None if there is no solution."""
    values = all_solutions(instance)[1]
    return int(values.max()) if len(values) else None


def _exact(number):
    """Short decimals stand for themselves, other floats for their binary value."""
    return Fraction(f"{number:.12g}") if float(f"{number:.12g}") == number else Fraction(number)


def _subset_sums(numbers):
    """The exact sum of each subset, as whole numbers and their common denominator."""
    exact = [Fraction(number) if isinstance(number, int) else _exact(number) for number in numbers.tolist()]
    sums, denominator = np.zeros(1, object), math.lcm(*(number.denominator for number in exact))
    for number in exact:
        sums = np.concatenate([sums, sums + int(number * denominator)])
    return sums, denominator


def selections(instance):
    """Every solution as (value, items), best first, from the user's own numbers and rules rather than A and b."""
    x, rules = all_vectors(instance.n), instance.logical
    holds = [x[:, list(group)].sum(axis=1) <= 1 for group in rules.at_most_one]
    holds += [x[:, list(group)].sum(axis=1) == 1 for group in rules.exactly_one]
    holds += [x[:, item] <= x[:, needed] for item, needed in rules.requires]
    holds += [x[:, item] == 1 for item in rules.include] + [x[:, item] == 0 for item in rules.exclude]
    limited = [(np.ones(instance.n, int), *rules.count)]
    limited += zip(instance.weights, instance.minimums, instance.capacities.tolist(), strict=True)
    for weights, least, most in limited:
        used, denominator = _subset_sums(weights)
        holds += [] if least is None else [used >= math.ceil(_exact(least) * denominator)]
        holds += [] if most is None else [used <= math.floor(_exact(most) * denominator)]
    values, denominator = _subset_sums(instance.profits)
    solutions = np.flatnonzero(np.all([np.ones(len(x), bool), *holds], axis=0))
    solutions = sorted(solutions, key=values.__getitem__, reverse=instance.sense == "max")
    return [(values[k] / denominator, np.flatnonzero(x[k]).tolist()) for k in solutions]


def true_optimum(instance):
    """In the user's units, or None if there is no solution."""
    return next((value for value, _ in selections(instance)), None)


def side_constrained_instance(seed, n=None, numbers="whole"):
    """A seeded mix of all side constraints, small enough for brute force; `numbers` is whole, decimal or float.

    Most constraints are made to hold for one hidden selection, often with no room to spare. A few are drawn blindly,
    so that some instances have no solution.
    """
    rng = np.random.default_rng([len(numbers), seed])
    n, m = n or int(rng.integers(1, 12)), int(rng.choice([0, 1, 1, 2, 3, 5]))
    hidden, largest = rng.random(n) < rng.uniform(0.2, 0.7), int(rng.choice([4, 30, 1000]))
    unit = {"whole": 1, "decimal": 100, "float": 7}[numbers]

    def row():
        return rng.integers(rng.choice([0, 0, -largest]), largest, n) * (rng.random(n) < rng.choice([0.5, 1, 1]))

    def scaled(whole):
        return whole if whole is None or unit == 1 else whole / unit

    def limits(used, room):
        used += int(rng.integers(-room, room + 1)) * (rng.random() < 0.15)
        least, most = used - int(rng.integers(room)), used + int(rng.integers(room))
        return [(None, most), (None, most), (least, None), (least, most), (used, used)][rng.integers(5)]

    def some(draw, holds):
        drawn = [draw() for _ in range(rng.choice([0, 0, 2, n]))]
        return [rule for rule in drawn if holds(rule) or rng.random() < 0.03]

    def group():
        return rng.permutation(n)[: rng.integers(1, 5)].tolist()

    weights = np.array([row() for _ in range(m)], int).reshape(m, n)
    ranges = [limits(int(used), largest) for used in weights @ hidden]
    count = limits(int(hidden.sum()), 3) if rng.random() < 0.3 else (None, None)
    return Instance(
        scaled(row() * rng.choice([1, 1, 6])),
        scaled(weights),
        [scaled(most) for _, most in ranges],
        minimums=[scaled(least) for least, _ in ranges],
        sense=rng.choice(["max", "min"]).item(),
        at_most_one=some(group, lambda items: hidden[items].sum() <= 1),
        exactly_one=some(group, lambda items: hidden[items].sum() == 1),
        requires=some(lambda: rng.integers(n, size=2).tolist(), lambda pair: hidden[pair[0]] <= hidden[pair[1]]),
        include=some(lambda: int(rng.integers(n)), lambda item: hidden[item])[:1],
        exclude=some(lambda: int(rng.integers(n)), lambda item: not hidden[item])[:2],
        count=[None if end is None else max(0, end) for end in count],
        name=f"side_{numbers}_{seed}",
    )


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
    return None if found.x is None else int(instance.c @ found.x.round().astype(np.int64))
