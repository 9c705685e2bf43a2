"""The problem as the loops see it."""

from typing import Any, NamedTuple

from mkpdist.kernels.jit import step

# Relative to the LP bound, far above rounding errors. It guards shortcuts of the heuristics; no proof rests on it.
MARGIN = 1e-9


class Items(NamedTuple):
    """For every x, c.x = reduced_costs.x + multipliers.(A x), which is how the loops skip what cannot win."""

    c: Any  # int64 (n,)
    columns: Any  # int64 (n, m)
    b: Any  # int64 (m,)
    multipliers: Any  # float64 (m,): the paper's mu, not negative
    reduced_costs: Any  # float64 (n,): c_j - mu a_j
    ratios: Any  # float64 (n,): c_j / mu a_j
    margin: float


@step
def add_column(target: Any, source: Any, items: Items, j: int, sign: int) -> None:
    """target = source + sign * a_j."""
    for i in range(len(target)):
        target[i] = source[i] + sign * items.columns[j, i]


@step
def copy(target: Any, source: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@step
def priced(items: Items, slack: Any) -> float:
    total = 0.0
    for i in range(len(slack)):
        total += items.multipliers[i] * slack[i]
    return total


@step
def measure(items: Items, x: Any, first: int, slack: Any) -> int:
    """The profit of the chosen items from `first` on; sets the `slack` they leave."""
    copy(slack, items.b)
    value = 0
    for j in range(first, len(x)):
        if x[j]:
            value += items.c[j]
            add_column(slack, slack, items, j, -1)
    return value
