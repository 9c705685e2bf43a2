"""`auto` on one constraint, beside a numpy table, OR-Tools' knapsack solver and HiGHS, one thread each.

python benchmarks/few_constraints.py [--short] [--seconds 5] [--seed 0] [FAMILY ...] [--files FILE ...]

The families are those of Pisinger (2005) and of Jooken, Leyman and De Causmaecker (2022).
"""

import argparse
import multiprocessing
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from parts import parse_with_parts

import mkpdist

FAMILIES = (
    "uncorrelated", "weakly", "strongly", "inverse", "almost", "subset_sum", "similar_weights",
    "spanner_uncorrelated", "spanner_weakly", "spanner_strongly", "multiple_strongly", "ceiling", "circle", "jooken",
)  # fmt: skip
SHORT_SIZES = ((2000, 10**3), (10_000, 10**7))  # items, and the largest weight
SIZES = (*SHORT_SIZES, (200, 10**3), (1000, 10**5), (200, 10**7))
MOST_CELLS = 200_000_000  # of the table


class Outcome(NamedTuple):
    value: int
    proved: bool
    seconds: float


def items(family, n, largest, rng):
    """Profits and weights."""
    weights, tenth = rng.integers(1, largest + 1, n), largest // 10
    match family.split("_", 1):
        case ["uncorrelated"]:
            return rng.integers(1, largest + 1, n), weights
        case ["weakly"]:
            return np.maximum(1, weights + rng.integers(-tenth, tenth + 1, n)), weights
        case ["strongly"]:
            return weights + tenth, weights
        case ["inverse"]:
            return weights, weights + tenth
        case ["almost"]:
            return weights + tenth + rng.integers(-largest // 500, largest // 500 + 1, n), weights
        case ["subset", "sum"]:
            return weights, weights
        case ["similar", "weights"]:
            return rng.integers(1, 1001, n), largest + rng.integers(0, 101, n)
        case ["spanner", kind]:
            spanners = -(-np.array(items(kind, 2, largest, rng)) // 5)
            return spanners[:, rng.integers(0, 2, n)] * rng.integers(1, 11, n)
        case ["multiple", "strongly"]:
            return weights + np.where(weights % 6, 2, 3) * tenth, weights
        case ["ceiling"]:
            return 3 * -(-weights // 3), weights
        case ["circle"]:
            return (2 / 3 * np.sqrt(4.0 * largest**2 - (weights - 2.0 * largest) ** 2)).astype(np.int64), weights
    raise ValueError(family)


def generate(family, n, largest, seed):
    rng = np.random.default_rng([seed, n, largest, FAMILIES.index(family)])
    if family == "jooken":  # groups of items near a half, a quarter, ... of the capacity, and a tenth of small ones
        capacity, groups = 2 * largest, rng.choice([2, 6, 10, 14])
        sizes = (capacity * (0.5 ** rng.integers(1, groups, n) + 1e-4)).astype(np.int64) * (rng.random(n) > 0.1)
        profits, weights = sizes + rng.integers(1, 101, (2, n))
    else:
        profits, weights = items(family, n, largest, rng)
        capacity = max(weights.max(), int(weights.sum() * rng.uniform(0.1, 0.9)))
    return mkpdist.Instance(profits, [weights], [capacity], name=f"{family} n={n} R={largest}")


def table(instance, seconds):
    """Bellman's table. It finds only the value, which is less work than finding the items too."""
    capacity, began = int(instance.b[0]), time.perf_counter()
    if capacity > MOST_CELLS:
        return None
    best = np.zeros(capacity + 1, np.int64)
    for profit, weight in zip(instance.c.tolist(), instance.A[0].tolist(), strict=True):
        if time.perf_counter() - began > seconds:
            return None
        if weight <= capacity:
            np.maximum(best[weight:], best[: capacity + 1 - weight] + profit, out=best[weight:])
    return Outcome(int(best[-1]), True, time.perf_counter() - began)


def _or_tools(profits, weights, capacities, seconds):
    from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType

    solver = KnapsackSolver(SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER, "")
    solver.set_time_limit(seconds)
    began = time.perf_counter()
    solver.init(profits, weights, capacities)
    return solver.solve(), solver.is_solution_optimal(), time.perf_counter() - began


def or_tools(instance, seconds):
    """Its branch and bound, as in its manual. It cannot share a process with HiGHS."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        numbers = instance.c.tolist(), instance.A.tolist(), instance.b.tolist()
        return Outcome(*child.submit(_or_tools, *numbers, seconds).result())


def of_mkpdist(algorithm, instance, seconds):
    result = mkpdist.solve(instance, algorithm, time_limit=seconds, workers=1)
    return Outcome(result.value, result.status == "optimal", result.seconds)


SOLVERS = {
    "auto": partial(of_mkpdist, "auto"),
    "table": table,
    "or-tools": or_tools,
    "highs": partial(of_mkpdist, "highs"),
}


def is_ahead(theirs, ours):
    """A better value, or a proof where we have none, or a quicker proof."""
    if theirs is None or theirs.value != ours.value:
        return theirs is not None and theirs.value > ours.value
    return theirs.proved and (not ours.proved or theirs.seconds < ours.seconds)


def shown(outcome, best):
    if outcome is None:
        return "-"
    return f"{outcome.seconds:.4f} s" if outcome.proved else f"open, -{best - outcome.value}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--short", action="store_true", help="two sizes of each family, and 0.5 s")
    parser.add_argument("--seconds", type=float, help="for each solver and instance; by default 5")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--solvers", nargs="*", default=list(SOLVERS)[1:], choices=list(SOLVERS)[1:])
    parser.add_argument("--files", nargs="*", default=[], help="measure these instead")
    arguments = parse_with_parts(parser, FAMILIES)
    seconds, sizes = arguments.seconds or (0.5 if arguments.short else 5), SHORT_SIZES if arguments.short else SIZES
    instances = [mkpdist.load_instance(path) for path in arguments.files] or [
        generate(family, *size, arguments.seed) for family in arguments.parts for size in sizes
    ]
    names, proved, ahead = ["auto", *arguments.solvers], Counter(), Counter()
    print(f"{'':42}" + "".join(f"{name:>20}" for name in names))
    for instance in instances:
        outcomes = {name: SOLVERS[name](instance, seconds) for name in names}
        best = max(outcome.value for outcome in outcomes.values() if outcome)
        assert not outcomes["auto"].proved or outcomes["auto"].value == best, "a false proof"
        proved.update(name for name, outcome in outcomes.items() if outcome and outcome.proved)
        leaders = [name for name in names[1:] if is_ahead(outcomes[name], outcomes["auto"])]
        ahead.update(leaders)
        cells = "".join(f"{shown(outcome, best):>20}" for outcome in outcomes.values())
        print(f"{instance.name:42}{cells}  {' '.join(leaders)}", flush=True)
    print(f"{f'proved, of {len(instances)}':42}" + "".join(f"{proved[name]:18}" for name in names))
    print(f"{'ahead of auto':60}" + "".join(f"{ahead[name]:18}" for name in names[1:]))


if __name__ == "__main__":
    main()
