"""Writing MPS and LP files. HiGHS would round to 15 digits, and leave out items without a profit."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.mip_rows import LinearRow, rule_rows, with_ranges_split
from mkpdist.problem.arrays import Floats
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import note, number_text

SMALLEST_WEIGHT = 1e-12  # HiGHS drops smaller ones when it reads, whatever its options
AS_WRITTEN = "mkpdist reads the signs of this model as they are written"
_TERMS_A_LINE = 2  # with the longest names, this keeps within the 510 letters that some solvers allow a line
_SAFE_NAME = re.compile(r"(?![eE][0-9]|(?i:inf|nan|mkpdist_))[A-Za-z][A-Za-z0-9_]{0,200}")
_KEYWORD = re.compile(
    r"(?i)(max|min)(imi[sz]e|imum)?|st|bounds?|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos|"
    r"free|end|obj|subject|such|rhs|ranges|rows|columns|name|endata|objsense"
)


def mip_text(instance: Instance, format: str, place: str) -> str:
    if instance.quantity:
        raise InputError("write a problem with quantities as JSON")
    weights = instance.weights.astype(float)
    if ((weights != 0) & (abs(weights) <= SMALLEST_WEIGHT)).any():
        raise InputError(f"solvers would drop the weights below {SMALLEST_WEIGHT:g}; write JSON instead")
    rows = []
    names = _safe_names(instance.resource_names, "r", len(weights))
    for name, row, low, high in zip(names, weights, instance.minimums, instance.capacities.tolist(), strict=True):
        if low is None and high is None:
            note(place, f"left out the resource {name}, which has no limit")
        else:
            rows.append(LinearRow(name, row, -math.inf if low is None else low, math.inf if high is None else high))
    rows = [*with_ranges_split(rows), *rule_rows(instance.rules, instance.n)]
    objective = LinearRow("obj", instance.profits.astype(float))
    comment, lines_of = ("*", _mps_lines) if format == "mps" else ("\\", _lp_lines)
    lines = [] if instance.is_plain else [f"{comment} {AS_WRITTEN}"]
    lines += lines_of(instance.sense, objective, rows, _safe_names(instance.item_names, "x", instance.n))
    return "\n".join(lines) + "\n"


def _mps_lines(sense: str, objective: LinearRow, rows: Sequence[LinearRow], items: Sequence[str]) -> Iterator[str]:
    def entry(first: str, second: str, third: str) -> str:
        return f"    {first:<8}  {second:<8}  {third}"  # in the columns of fixed MPS, where the names allow

    yield from ("NAME          mkpdist", "OBJSENSE", f"    {sense.upper()}", "ROWS", f" N  {objective.name}")
    for row in rows:
        yield f" {_side(row, 'LGE')[0]}  {row.name}"
    yield from ("COLUMNS", entry("MARKER", "'MARKER'", f"{'':15}'INTORG'"))
    matrix = np.array([row.weights for row in rows]).reshape(len(rows), len(items))
    for item, profit, weights in zip(items, objective.weights.tolist(), matrix.T, strict=True):
        yield entry(item, objective.name, number_text(profit))
        for row, weight in zip(rows, weights.tolist(), strict=True):
            if weight:
                yield entry(item, row.name, number_text(weight))
    yield from (entry("MARKER", "'MARKER'", f"{'':15}'INTEND'"), "RHS")
    for row in rows:
        yield entry("RHS", row.name, _side(row, "LGE")[1])
    yield "BOUNDS"
    yield from (f" BV BOUND     {item}" for item in items)
    yield "ENDATA"


def _lp_lines(sense: str, objective: LinearRow, rows: Sequence[LinearRow], items: Sequence[str]) -> Iterator[str]:
    def terms(weights: Floats, shown: Sequence[int]) -> Iterator[str]:
        values = weights.tolist()
        texts = [f" {'-' if values[k] < 0 else '+'} {number_text(abs(values[k]))} {items[k]}" for k in shown]
        return ("".join(texts[start : start + _TERMS_A_LINE]) for start in range(0, len(texts), _TERMS_A_LINE))

    yield from ("Maximize" if sense == "max" else "Minimize", f" {objective.name}:")
    yield from terms(objective.weights, range(len(items)))  # zeros too: items are numbered as they first appear
    yield "Subject To"
    for row in rows:
        yield f" {row.name}:"
        yield from terms(row.weights, np.flatnonzero(row.weights).tolist() or [0])
        yield " {} {}".format(*_side(row, ("<=", ">=", "=")))
    yield "Binary"
    yield from (f" {item}" for item in items)
    yield "End"


def _side(row: LinearRow, signs: Sequence[str]) -> tuple[str, str]:
    """The sign and the right-hand side of a row that has one limit."""
    at_most, at_least, exactly = signs
    if row.high == math.inf:
        return at_least, number_text(row.low)
    return exactly if row.low == row.high else at_most, number_text(row.high)


def _safe_names(given: Sequence[str] | None, letter: str, count: int) -> list[str]:
    """The user's names, if every solver can read them all."""
    names = [name.replace(" ", "_") for name in given or ()]
    are_safe = all(_SAFE_NAME.fullmatch(name) and not _KEYWORD.fullmatch(name) for name in names)
    return names if are_safe and len(set(names)) == count else [f"{letter}{k}" for k in range(count)]
