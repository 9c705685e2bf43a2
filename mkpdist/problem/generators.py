"""Seeded random instances, named like `gen:cb:n100:m5:t0.25:s3`."""

import hashlib
import re
from collections.abc import Callable
from typing import Any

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
    "multidemand": "as cb, with q more rows that have minimums",
    "choice": "as cb, with exactly one item from each of g groups",
}
_LETTER_OF_SIZE = {"multidemand": "q", "choice": "g"}  # the field that counts a kind's side constraints
_FIELD = re.compile(r"[nmqg][0-9]{1,18}|t[0-9]?\.?[0-9]{1,9}|s[0-9]{1,18}(-[0-9]{1,18})?")
_EXAMPLE = "as in gen:cb:n100:m5:t0.25:s0-9 (kind, items, constraints, tightness, seeds)"
_LARGEST_WEIGHT, _LARGEST_BONUS, _SMALL_BONUS = 1000, 500, 100  # the papers' ranges
_ITEMS_A_GROUP = 10  # by default
_TIGHTNESS_UNIT = 10**9  # a tightness has nine places, so that limits are computed in integers

_Uniform = Callable[[int, int, int], Integers]


def generate(
    kind: str, n: int, m: int = 5, tightness: float = 0.5, seed: int = 0, side_constraints: int | None = None
) -> Instance:
    """Weights are uniform in 0 to 1000, `tightness` sets the capacities, and `kind` the profits.

    `side_constraints` counts the minimums of a multidemand problem, or the groups of a multiple-choice one.
    """
    if kind not in KINDS:
        raise unknown("generator", kind, KINDS)
    if not 0 < tightness <= 1:
        raise InputError(f"tightness must be above 0 and at most 1, not {tightness:g}")
    side_constraints = _checked_sizes(kind, n, m, side_constraints)[0]
    side_field = f":{_LETTER_OF_SIZE[kind]}{side_constraints}" if side_constraints else ""
    set_name = f"{PREFIX}{kind}:n{n}:m{m}{side_field}:t{np.format_float_positional(float(tightness), trim='-')}"
    name = f"{set_name}:s{seed}"
    # numpy promises a bit generator's raw stream for all its releases, but not the output of `Generator`.
    bits = np.random.PCG64(int.from_bytes(hashlib.sha256(name.encode()).digest()))

    def uniform(low: int, high: int, count: int) -> Integers:
        return low + (bits.random_raw(count) % np.uint64(high - low + 1)).astype(np.int64)

    weights = uniform(0, _LARGEST_WEIGHT, m * n).reshape(m, n)
    problem: dict[str, Any] = {
        "profits": _profits(kind, weights, uniform),
        "weights": weights,
        "capacities": _share(tightness, weights.sum(axis=1)),
    }
    if kind == "multidemand":
        demands = uniform(0, _LARGEST_WEIGHT, side_constraints * n).reshape(side_constraints, n)
        problem = _with_demands(demands, tightness, **problem)
    if kind == "choice":
        problem |= _with_groups(side_constraints, tightness, weights)
    return Instance(**problem, name=name, origin="generated", set_name=set_name)


def generate_named(text: str) -> list[Instance]:
    """The instances that a generator's name stands for, one for each seed."""
    kind, *fields = text.removeprefix(PREFIX).split(":")
    kind = {known.lower(): known for known in KINDS}.get(kind.lower(), kind)
    if kind not in KINDS:
        raise unknown("generator", kind, KINDS)
    side_letter = _LETTER_OF_SIZE.get(kind, "")
    given: dict[str, str] = {}
    for field in fields:
        if not _FIELD.fullmatch(field) or field[0] in given or field[0] not in f"nmts{side_letter}":
            raise InputError(f"cannot use {field!r:.40} in {text!r:.80}; expected each field once, {_EXAMPLE}")
        given[field[0]] = field[1:]
    if "n" not in given:
        raise InputError(f"{text!r:.80} lacks the number of items, {_EXAMPLE}")
    n, m = int(given["n"]), int(given.get("m", 5))
    side_constraints = int(given[side_letter]) if side_letter in given else None
    weights = _checked_sizes(kind, n, m, side_constraints)[1]
    first, _, last = given.get("s", "0").partition("-")
    seeds = range(int(first), int(last or first) + 1)
    most = min(MAX_PROBLEMS, MAX_WEIGHTS // weights)
    if not 1 <= len(seeds) <= most:
        raise InputError(f"{text!r:.80} asks for {len(seeds):,} instances; at this size the limit is 1 to {most:,}")
    return [generate(kind, n, m, float(given.get("t", 0.5)), seed, side_constraints) for seed in seeds]


def _checked_sizes(kind: str, n: int, m: int, asked: int | None) -> tuple[int, int]:
    """The number of side constraints, by default too, and how many weights `A` holds."""
    check_size(n, m)
    if kind not in _LETTER_OF_SIZE:
        return 0, n * m
    default = 1 if kind == "multidemand" else max(1, n // _ITEMS_A_GROUP)
    count = default if asked is None else asked
    if count < 1 or (kind == "choice" and count > n):
        most = f" and at most n = {n}" if kind == "choice" else ""
        raise InputError(f"{_LETTER_OF_SIZE[kind]} must be at least 1{most}, not {count}")
    rows = m + (count if kind == "multidemand" else 2 * count)
    weights = n * (m + (count if kind == "multidemand" else 2))
    check_size(n, rows, weights)
    return count, weights


def _profits(kind: str, weights: Integers, uniform: _Uniform) -> Integers:
    m, n = weights.shape
    mean_weight: Integers = weights.sum(axis=0) // m
    match kind:
        case "A":
            return uniform(0, _LARGEST_WEIGHT, n)
        case "B":
            return np.maximum(1, mean_weight + uniform(-_SMALL_BONUS, _SMALL_BONUS, n))
        case "C":
            return mean_weight + _SMALL_BONUS
        case _:
            return mean_weight + uniform(0, _LARGEST_BONUS, n)


def _with_demands(
    demands: Integers, tightness: float, profits: Integers, weights: Integers, capacities: Integers
) -> dict[str, Any]:
    """What helps to meet the demands is worth less, so that they bind. A shift keeps every profit positive."""
    profits = profits - demands.sum(axis=0) // len(demands)
    return {
        "profits": profits - min(0, profits.min() - 1),
        "weights": np.vstack([weights, demands]),
        "capacities": capacities.tolist() + [None] * len(demands),
        "minimums": [None] * len(weights) + _share(tightness, demands.sum(axis=1)).tolist(),
    }


def _with_groups(count: int, tightness: float, weights: Integers) -> dict[str, Any]:
    """A capacity lies between the least and the most that one item from each group can use."""
    groups = np.array_split(np.arange(weights.shape[1]), count)
    starts = [group[0] for group in groups]
    least = np.minimum.reduceat(weights, starts, axis=1).sum(axis=1)
    most = np.maximum.reduceat(weights, starts, axis=1).sum(axis=1)
    return {"capacities": least + _share(tightness, most - least), "exactly_one": groups}


def _share(tightness: float, totals: Integers) -> Integers:
    return totals * round(tightness * _TIGHTNESS_UNIT) // _TIGHTNESS_UNIT
