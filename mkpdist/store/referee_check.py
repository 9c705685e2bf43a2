"""Rechecks every solution in solutions.csv against its instance. It needs Python 3.8, or 3.10 for certificates.

    python check.py

The exit code is 1 if anything is wrong. Sums are exact. Items and resources are numbered from 0.
"""

# ruff: noqa: B905

from __future__ import annotations

import csv
import importlib
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


def as_written(number: float) -> Fraction:
    return Fraction(repr(number))


def as_computed(number: float) -> Fraction:
    """A number of many digits may be the result of arithmetic, and then stands for its exact binary value."""
    return as_written(number) if float(f"{number:.12g}") == number else Fraction(number)


def broken_limits(instance: dict[str, Any], chosen: dict[int, int]) -> Iterator[str]:
    weights, terms = instance["weights"], defaultdict(list)
    if isinstance(weights, dict):  # only those that are not zero
        entries = list(zip(weights["resources"], weights["items"], weights["values"]))
    else:
        entries = [(resource, item, row[item]) for resource, row in enumerate(weights) for item in chosen]
    for resource, item, weight in entries:
        if item in chosen:
            terms[resource].append((weight, chosen[item]))
    for key, sign in (("capacities", 1), ("minimums", -1)):
        for resource, limit in enumerate(instance.get(key, ())):
            if limit is not None and all(
                sign * (sum(exact(weight) * copies for weight, copies in terms[resource]) - exact(limit)) > 0
                for exact in (as_written, as_computed)
            ):
                yield f"breaks {key}[{resource}] = {limit}"


def broken_conditions(instance: dict[str, Any], chosen: dict[int, int]) -> Iterator[str]:
    def is_within(number: int, least: int | None, most: int | None) -> bool:
        return (least is None or number >= least) and (most is None or number <= most)

    holds = {
        "at_most_one": lambda group: len(chosen.keys() & group) <= 1,
        "exactly_one": lambda group: len(chosen.keys() & group) == 1,
        "requires": lambda pair: pair[0] not in chosen or pair[1] in chosen,
        "include": lambda item: item in chosen,
        "exclude": lambda item: item not in chosen,
    }
    for kind, condition in holds.items():
        yield from (f"breaks {kind} {entry}" for entry in instance.get(kind, ()) if not condition(entry))
    if not is_within(sum(chosen.values()), *instance.get("count", (None, None))):
        yield f"breaks count {instance['count']}"
    for item, allowed in enumerate(instance.get("quantity") or [1] * len(instance["profits"])):
        if not is_within(chosen.get(item, 0), *(allowed if isinstance(allowed, list) else (0, allowed))):
            yield f"has {chosen.get(item, 0)} copies of item {item}"


def solution_flaws(instance: dict[str, Any], run: dict[str, str]) -> list[str]:
    items = [int(word) for word in run["items"].split()]
    quantities = [int(word) for word in run["quantities"].split()] or [1] * len(items)
    chosen = {item: copies for item, copies in zip(items, quantities) if copies}
    if len(chosen) != len(items) or not all(0 <= item < len(instance["profits"]) for item in items):
        return ["names an item twice, or one that is not there"]
    profits = [as_written(instance["profits"][item]) * copies for item, copies in chosen.items()]
    # A value with a fraction was rounded to be stored.
    rounding = 0 if all(profit.denominator == 1 for profit in profits) else sum(map(abs, profits)) / 10**15
    is_worth_it = abs(sum(profits) - Fraction(run["value"])) <= rounding
    wrong_value = [] if is_worth_it else [f"is worth {float(sum(profits))}, not {run['value']}"]
    return [*broken_limits(instance, chosen), *broken_conditions(instance, chosen), *wrong_value]


def claim_flaws(run: dict[str, str], sign: int, attained: list[float]) -> Iterator[str]:
    """`attained` has the values of the instance's correct solutions."""
    if attained and (not run["bound"] or any(sign * (value - float(run["bound"])) > 0 for value in attained)):
        yield f"says {run['status']} with the bound {run['bound'] or 'none'}, which a solution here refutes"
    elif run["status"] == "optimal" and abs(float(run["bound"]) - float(run["value"])) > 2 * float(run["precision"]):
        yield f"says optimal, but its value {run['value']} falls short of its bound {run['bound']}"


def proof_flaws(run: dict[str, str]) -> list[str]:
    checker = importlib.import_module("check_proof")
    try:
        with (HERE / run["proof_file"]).open("rb") as proof:
            claim = checker.check(checker.Problem((HERE / run["instance_file"]).read_text(encoding="utf-8")), proof)
    except (checker.Rejected, OSError) as reason:
        return [f"has a certificate that does not hold: {reason}"]
    if run["certificate"] == "optimal":
        is_as_said = claim.bound is not None and math.isclose(claim.bound, float(run["value"]), rel_tol=1e-15)
    else:
        is_as_said = (claim.bound is None) == (run["certificate"] == "infeasible")
    return [] if is_as_said else [f"has a certificate that proves something else: {claim}"]


def instance_flaws(file: str, runs: list[dict[str, str]]) -> Iterator[tuple[dict[str, str], str]]:
    instance = json.loads((HERE / file).read_text(encoding="utf-8"))
    sign, attained = -1 if instance.get("sense") == "min" else 1, []
    for run in runs:
        flaws = solution_flaws(instance, run) if run["value"] else []
        if run["value"] and not flaws:
            attained.append(float(run["value"]))
        yield from ((run, flaw) for flaw in flaws + (proof_flaws(run) if run["proof_file"] else []))
    best = sorted(attained, key=lambda value: sign * value)[-1:]
    yield from ((run, flaw) for run in runs for flaw in claim_flaws(run, sign, best))


def main() -> int:
    csv.field_size_limit(2**31 - 1)
    with (HERE / "solutions.csv").open(newline="", encoding="utf-8-sig") as file:
        runs = list(csv.DictReader(file))
    by_instance = defaultdict(list)
    for run in runs:
        by_instance[run["instance_file"]].append(run)
    problems = []
    for name, its_runs in by_instance.items():
        try:
            problems += [
                f"run {run['run_id']} on {run['instance']} {flaw}" for run, flaw in instance_flaws(name, its_runs)
            ]
        except (OSError, ValueError, LookupError, TypeError) as error:
            problems.append(f"{name} or one of its runs cannot be read: {error!r}")
    solutions, proofs = (sum(bool(run[column]) for run in runs) for column in ("value", "proof_file"))
    verdict = f"problems found: {len(problems)}" if problems else "all are correct"
    summary = f"Checked {solutions} solutions and {proofs} certificates of {len(by_instance)} instances; {verdict}."
    print("\n".join([*problems, summary]).encode("ascii", "backslashreplace").decode())
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
