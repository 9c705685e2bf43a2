"""Seeded linear models, as arrays."""

from typing import NamedTuple

import numpy as np

from mkpdist import load_instance


class Model(NamedTuple):
    """Optimise `c @ x + constant`, where `least <= A @ x <= most` and `lower <= x <= upper`."""

    c: np.ndarray
    constant: float
    is_max: bool
    A: np.ndarray
    least: np.ndarray
    most: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def value_at(self, x):
        """Fails unless x is a solution."""
        x = np.asarray(x, float)
        assert (x == x.round()).all() and (self.lower <= x).all() and (x <= self.upper).all()
        assert (self.least - 1e-9 <= self.A @ x).all() and (self.A @ x <= self.most + 1e-9).all()
        return self.c @ x + self.constant


def random_models(count=20):
    """Some variables are bounded only by the first row, and some models have no solution."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        n, m = int(rng.integers(2, 9)), int(rng.integers(2, 5))
        lower, upper = np.array([(0, 1), (0, 1), (0, 7), (-3, 2), (2, 2), (0, np.inf)])[rng.integers(6, size=n)].T
        A = np.vstack([rng.integers(1, 9, n), rng.integers(-9, 10, (m - 1, n)) / rng.choice([1, 4])])
        used = A @ np.minimum(lower + rng.integers(3, size=n), upper)
        least = np.where(rng.random(m) < 0.5, used - rng.choice([0, 5], m), -np.inf)
        most = np.where(np.isfinite(least) & (rng.random(m) < 0.5), least, used + rng.integers(9, size=m))
        yield Model(
            rng.integers(-50, 99, n) / 10, rng.choice([0, 2.5, -7]), seed % 2 == 0, A, least, most, lower, upper
        )


def knapsack(n, m):
    instance = load_instance(f"gen:cb:n{n}:m{m}:s1")
    return Model(instance.c, 0, True, instance.A, np.full(m, -np.inf), instance.b, np.zeros(n), np.ones(n))


def finite(number):
    return float(number) if np.isfinite(number) else None
