"""Seeded random instances, named like `gen:cb:n100:m5:t0.25:s3`."""

import hashlib
import re

import numpy as np

from mkpdist.errors import InputError, unknown
from mkpdist.problem.arrays import Integers
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import MAX_PROBLEMS, MAX_WEIGHTS, check_size

PREFIX = "gen:"
KINDS = {
    "cb": "Chu and Beasley 1998: the mean weight plus 0 to 500",
    "A": "Wilbaut et al. 2006, uncorrelated: 0 to 1000",
    "B": "Wilbaut et al. 2006, weakly correlated: the mean weight plus -100 to 100, and at least 1",
    "C": "Wilbaut et al. 2006, strongly correlated: the mean weight plus 100",
}
_FIELD = re.compile(r"[nm][0-9]{1,18}|t[0-9]?\.?[0-9]{1,9}|s[0-9]{1,18}(-[0-9]{1,18})?")
_EXAMPLE = "as in gen:cb:n100:m5:t0.25:s0-9 (kind, items, constraints, tightness, seeds)"


def generate(kind: str, n: int, m: int = 5, tightness: float = 0.5, seed: int = 0) -> Instance:
    """Weights are uniform in 0 to 1000, each capacity is `tightness` times its row's sum, and `kind` sets profits."""
    if kind not in KINDS:
        raise unknown("generator", kind, KINDS)
    check_size(n, m)
    if not 0 < tightness <= 1:
        raise InputError(f"tightness must be above 0 and at most 1, not {tightness:g}")
    set_name = f"{PREFIX}{kind}:n{n}:m{m}:t{np.format_float_positional(float(tightness), trim='-')}"
    name = f"{set_name}:s{seed}"
    # numpy promises a bit generator's raw stream for all its releases, but not the output of `Generator`.
    bits = np.random.PCG64(int.from_bytes(hashlib.sha256(name.encode()).digest()))

    def uniform(low: int, high: int, count: int) -> Integers:
        return low + (bits.random_raw(count) % np.uint64(high - low + 1)).astype(np.int64)

    weights = uniform(0, 1000, m * n).reshape(m, n)
    mean = weights.sum(axis=0) // m
    match kind:
        case "cb":
            profits = mean + uniform(0, 500, n)
        case "A":
            profits = uniform(0, 1000, n)
        case "B":
            profits = np.maximum(1, mean + uniform(-100, 100, n))
        case _:
            profits = mean + 100
    capacities = weights.sum(axis=1) * round(tightness * 10**9) // 10**9
    return Instance(profits, weights, capacities, name=name, origin="generated", set_name=set_name)


def generate_named(text: str) -> list[Instance]:
    """The instances that a generator's name stands for, one for each seed."""
    kind, *fields = text.removeprefix(PREFIX).split(":")
    kind = {known.lower(): known for known in KINDS}.get(kind.lower(), kind)
    given: dict[str, str] = {}
    for field in fields:
        if not _FIELD.fullmatch(field) or field[0] in given:
            raise InputError(f"cannot use {field!r:.40} in {text!r:.80}; expected each field once, {_EXAMPLE}")
        given[field[0]] = field[1:]
    if "n" not in given:
        raise InputError(f"{text!r:.80} lacks the number of items, {_EXAMPLE}")
    n, m = int(given["n"]), int(given.get("m", 5))
    check_size(n, m)
    first, _, last = given.get("s", "0").partition("-")
    seeds = range(int(first), int(last or first) + 1)
    most = min(MAX_PROBLEMS, MAX_WEIGHTS // (n * m))
    if not 1 <= len(seeds) <= most:
        raise InputError(f"{text!r:.80} asks for {len(seeds):,} instances; at this size the limit is 1 to {most:,}")
    return [generate(kind, n, m, float(given.get("t", 0.5)), seed) for seed in seeds]
