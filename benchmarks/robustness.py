"""`auto` beside HiGHS outside the benchmark family, one thread each: is it within 0.01%, and does it prove as much?

python benchmarks/robustness.py [--seed 0] [FAMILY ...]
"""

import argparse

import numpy as np

import mkpdist

SECONDS, QUICK_PROOF, BEHIND = 3.0, 1.0, 1e-4
SHAPES = {
    "uncorrelated": [(1000, 1), (200, 30), (100_000, 2), (10_000, 10)],
    "strongly_correlated": [(1000, 1), (300, 2), (100_000, 1), (2000, 5)],
    "subset_sum": [(100, 1), (100, 2), (100_000, 2), (500, 5)],
    "sparse": [(200, 50), (1000, 100), (2000, 1000), (20_000, 50)],
    "unequal_tightness": [(250, 10), (5000, 30)],
    "identical_items": [(300, 5), (5000, 2), (100_000, 10)],
    "half_sparse": [(100, 30), (300, 100)],
    "very_tight": [(200, 30), (2000, 5)],
    "small_numbers": [(200, 10), (3000, 5)],
}


def generate(family: str, n: int, m: int, seed: int) -> mkpdist.Instance:
    rng = np.random.default_rng([seed, n, m])
    largest = 5 if family == "small_numbers" else 1000
    weights, profits = rng.integers(1, largest + 1, (m, n)), rng.integers(1, largest + 1, n)
    tightness = rng.uniform(0.05, 0.95, m) if family == "unequal_tightness" else np.full(m, 0.4)
    if family == "sparse":
        weights *= rng.random((m, n)) < 3 / m
    if family == "half_sparse":
        weights *= rng.random((m, n)) < 0.5
    if family == "very_tight":
        tightness = np.full(m, 6 / n)
    if family in ("very_tight", "unequal_tightness", "identical_items"):
        profits = weights.sum(axis=0) // m + profits // 2
    if family == "strongly_correlated":
        profits = weights.sum(axis=0) // m + 100
    if family == "subset_sum":
        profits = weights.sum(axis=0)
    if family == "identical_items":
        kinds = rng.integers(0, 25, n)
        profits, weights = profits[kinds], weights[:, kinds]
    return mkpdist.Instance(profits, weights, (tightness * weights.sum(axis=1)).astype(np.int64))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", nargs="*", default=list(SHAPES), metavar="FAMILY")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    cases = [(family, *shape) for family in arguments.families for shape in SHAPES[family]]
    losses = 0
    print(f"{'family':20}{'n':>7}{'m':>5}  {'auto':17}{'HiGHS':17}{'lead':>9}")
    for family, n, m in cases:
        instance = generate(family, n, m, arguments.seed)
        ours, theirs = (mkpdist.solve(instance, name, time_limit=SECONDS, workers=1) for name in ("auto", "highs"))
        lead = ours.value / theirs.value - 1 if theirs.value else np.inf
        unproved = theirs.status == "optimal" and theirs.seconds <= QUICK_PROOF and ours.status != "optimal"
        losses += (lost := lead < -BEHIND or unproved)
        outcomes = "".join(f"{result.status:9}{result.seconds:5.2f} s " for result in (ours, theirs))
        print(f"{family:20}{n:7}{m:5}  {outcomes}{lead:+9.4%}{'  LOST' * lost}", flush=True)
    print(f"lost {losses} of {len(cases)}")
    return int(losses > 0)


if __name__ == "__main__":
    raise SystemExit(main())
