"""Check a proof that mkpdist wrote, with Python's own exact numbers alone. docs/certificate-format.md specifies it.

    python THIS_FILE PROBLEM.json PROOF

It prints what is proved, or ends with exit code 1. `mkpdist data convert` writes any problem as JSON.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

MAGIC = b"mkpdist proof 1\n"
CLOSE, NARROW, BRANCH, COUNT, SWAP, SINGLE = range(1, 7)  # the kinds of record
LARGEST_ROW, LARGEST_SUM, MOST_OPEN, LONGEST_BOUND = 2**40, 2**61, 100_000, 4000
Row = tuple[list[Any], Any]  # (weights, limit) stands for weights . x <= limit
Box = tuple[dict[int, int], int, int]  # the pieces that are fixed, and the fewest and the most pieces taken


class Rejected(ValueError):
    """The proof does not hold."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejected(otherwise)


def dot(left: Any, right: Any) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=True) if b)


def limits(data: dict[str, Any]) -> Iterator[Row]:
    """The resources and the count, as rows on the items' quantities."""
    n, weights, capacities = len(data["profits"]), data["weights"], data["capacities"]
    if isinstance(sparse := weights, dict):
        weights = [[0] * n for _ in capacities]
        for resource, item, weight in zip(sparse["resources"], sparse["items"], sparse["values"], strict=True):
            weights[resource][item] = weight
    limited = zip(weights, data.get("minimums", [None] * len(weights)), capacities, strict=True)
    for row, least, most in [*limited, ([1] * n, *data.get("count", [None, None]))]:
        yield from [] if most is None else [(row, most)]
        yield from [] if least is None else [([-weight for weight in row], -least)]


def implied(ranges: list[Any], rows: list[Row]) -> list[Any]:
    """The ranges, narrowed to what each row leaves for one item while the others use their least."""
    narrower = [list(ends) for ends in ranges]
    for weights, limit in rows:
        ends = {item: ranges[item][weight < 0] for item, weight in enumerate(weights) if weight}
        unbounded = [item for item, end in ends.items() if end is None]
        room = limit - sum(weights[item] * end for item, end in ends.items() if end is not None)
        for item in [] if len(unbounded) > 1 else unbounded or ends:
            sign, side = (1, 1) if weights[item] > 0 else (-1, 0)
            reach, known, other = room // abs(weights[item]), narrower[item][side], ends[item]
            reach = reach if other is None else sign * other + max(0, reach)  # never past the other end
            narrower[item][side] = sign * (reach if known is None else min(reach, sign * known))
    before, after = (sum(ends.count(None) for ends in listed) for listed in (ranges, narrower))
    if not after:
        return [[least, max(least, most)] for least, most in narrower]
    require(after < before, "an item's quantity has no bound")
    return implied(narrower, rows)


def logic(data: dict[str, Any], ranges: list[Any], flags: dict[int, int]) -> Iterator[Row]:
    """The constraints on which items are taken at all. A flag says that of an item which may be taken twice."""

    def taken(items: Any, others: Any = ()) -> list[int]:
        plus, minus = ({flags.get(item, item) for item in group} for group in (items, others))
        return [(variable in plus) - (variable in minus) for variable in range(len(ranges))]

    yield from ((taken(group), 1) for group in sorted(data.get("at_most_one", [])))
    for group in sorted(data.get("exactly_one", [])):
        yield from [(taken(group), 1), (taken([], group), -1)]
    yield from ((taken([item], [needed]), 0) for item, needed in sorted(data.get("requires", [])))
    yield from [(taken([], data["include"]), -len(data["include"]))] if "include" in data else []
    yield from [(taken(data["exclude"]), 0)] if "exclude" in data else []
    for item, flag in flags.items():
        for of_item, of_flag in (1, -ranges[item][1]), (-1, 1):
            yield [{item: of_item, flag: of_flag}.get(variable, 0) for variable in range(len(ranges))], 0


class Problem:
    """A problem in its own exact numbers, and the whole rows that follow. Its variables are quantities, then flags."""

    def __init__(self, text: str) -> None:
        data = json.loads(text, parse_float=Fraction)
        self.items, self.sign = len(data["profits"]), -1 if data.get("sense") == "min" else 1
        rows, ranges = list(limits(data)), [[0, 1]] * self.items
        if "quantity" in data:
            ranges = implied([ends if isinstance(ends, list) else [0, ends] for ends in data["quantity"]], rows)
        groups = [group for key in ("at_most_one", "exactly_one", "requires") for group in data.get(key, [])]
        named = {item for group in [*groups, data.get("include", []), data.get("exclude", [])] for item in group}
        flagged = sorted(item for item in named if ranges[item][1] > 1)
        self.flags, zeros = {item: flag for flag, item in enumerate(flagged, self.items)}, [0] * len(flagged)
        self.profits, self.ranges = data["profits"] + zeros, ranges + [[0, 1]] * len(flagged)
        self.constraints = [(row + zeros, limit) for row, limit in rows] + list(logic(data, self.ranges, self.flags))
        self.pieces = [  # (variable, copies): 1, 2, 4, ... copies, and then the rest
            (variable, min(2**k, most - least + 1 - 2**k))
            for variable, (least, most) in enumerate(self.ranges)
            for k in range((most - least).bit_length())
        ]
        self.least = [least for least, _ in self.ranges]
        self.costs, self.factor = self.whole([-self.sign * profit for profit in self.profits])
        self.rows: list[Row] = []
        for weights, limit in self.constraints:
            row, factor = self.whole(weights)
            self.rows.append(clipped(row, math.floor(factor * (limit - dot(weights, self.least)))))
        numbers = [*self.costs, *(number for row, limit in self.rows for number in (*row, limit))]
        self.digest = hashlib.sha256(" ".join(map(str, numbers)).encode()).hexdigest().encode()

    def whole(self, weights: list[Any]) -> tuple[list[int], Fraction]:
        """Weights for the pieces, times a positive factor and rounded down; and that factor."""
        denominator = math.lcm(*(weights[variable].denominator for variable, _ in self.pieces))
        row = [int(weights[variable] * denominator) * copies for variable, copies in self.pieces]
        shrink = max(Fraction(math.gcd(*row) or 1), Fraction(sum(map(abs, row)), LARGEST_ROW))
        return [number * shrink.denominator // shrink.numerator for number in row], denominator / shrink

    def beating(self, bound: Fraction | None) -> Row:
        """The row that every solution meets which is better than the bound."""
        if bound is None:
            return clipped(self.costs, LARGEST_SUM)
        return clipped(self.costs, math.ceil(self.factor * self.sign * (self.value(self.least) - bound)) - 1)

    def with_flags(self, quantities: list[int]) -> list[int]:
        return quantities + [int(quantities[item] > 0) for item in self.flags]

    def variables(self, taken: Any) -> list[int]:
        x = list(self.least)
        for piece, (variable, copies) in enumerate(self.pieces):
            x[variable] += copies * taken[piece]
        return x

    def value(self, x: list[int]) -> Fraction:
        return Fraction(dot(self.profits, x))

    def fits(self, x: list[int]) -> bool:
        is_in_range = all(least <= copies <= most for copies, (least, most) in zip(x, self.ranges, strict=True))
        return is_in_range and all(dot(weights, x) <= limit for weights, limit in self.constraints)

    def beats(self, x: list[int], bound: Fraction | None) -> bool:
        return (bound is None or self.sign * self.value(x) > self.sign * bound) and self.fits(x)


def clipped(row: list[int], limit: int) -> Row:
    size = sum(map(abs, row))
    return row, max(-size - 1, min(limit, size))


class Claim(NamedTuple):
    """No solution is better than `bound`; if that is None, there is no solution."""

    solution: list[int] | None
    value: Fraction | None
    bound: Fraction | None

    def __str__(self) -> str:
        if self.bound is None:
            return "infeasible: there is no solution"
        if self.value == self.bound:
            return f"optimal: a solution has the value {shown(self.bound)}, and none is better"
        found = "" if self.value is None else f", and one has the value {shown(self.value)}"
        return f"bound: no solution is better than {shown(self.bound)}{found}"


def shown(number: Fraction) -> str:
    decimal = Decimal(number.numerator) / number.denominator
    return str(decimal) if decimal == number else f"{number} (about {decimal:.12g})"


def read_claim(problem: Problem, file: BinaryIO) -> Claim:
    require(file.readline(len(MAGIC)) == MAGIC, "it does not begin as a proof of format 1 does")
    require(file.readline(65) == problem.digest + b"\n", "it is about another problem")
    line = file.readline(20 * problem.items)
    quantities = rb"-?\d{1,18}( -?\d{1,18}){%d}\n" % (problem.items - 1)
    require(line == b"none\n" or re.fullmatch(quantities, line), "its solution is unreadable")
    x = None if line == b"none\n" else problem.with_flags([int(word) for word in line.split()])
    require(x is None or problem.fits(x), "its solution does not fit")
    line = file.readline(LONGEST_BOUND)
    require(re.fullmatch(rb"(infeasible|-?\d+(/[1-9]\d*)?) *\n", line), "its bound is unreadable")
    bound = None if line.startswith(b"infeasible") else Fraction(line.decode())
    require(x is None or not problem.beats(x, bound), "its own solution is better than its bound")
    return Claim(x, None if x is None else problem.value(x), bound)


def read_number(file: BinaryIO) -> int:
    number = 0
    for shift in range(0, 63, 7):
        require(byte := file.read(1), "it ends before every case is covered")
        number += (byte[0] & 127) << shift
        if byte[0] < 128:
            return number
    raise Rejected("a number is too long")


def narrowed(box: Box, rows: list[Row], file: BinaryIO) -> Box:
    """Add up the rows with the multipliers that follow, and fix each piece that this sum decides."""
    fixed, fewest, most = box
    n = len(rows[0][0])
    rows = [rows[0], ([1] * n, most), ([-1] * n, -fewest), *rows[1:]]
    weights, slack, size, used = [0] * n, 0, 0, set()
    while multiplier := read_number(file):
        at = read_number(file)
        require(at < len(rows) and at not in used, "a row is unknown, or is used twice")
        used.add(at)
        weights = [weight + multiplier * entry for weight, entry in zip(weights, rows[at][0], strict=True)]
        slack += multiplier * rows[at][1]
        size += multiplier * (sum(map(abs, rows[at][0])) + 1)
    require(size <= LARGEST_SUM, "its multipliers are too large")
    slack -= sum(weight * fixed.get(piece, weight < 0) for piece, weight in enumerate(weights))
    if slack < 0:
        return fixed, 1, 0
    return {piece: int(weight < 0) for piece, weight in enumerate(weights) if abs(weight) > slack} | fixed, fewest, most


def check(problem: Problem, file: BinaryIO) -> Claim:
    """Throughout, every solution that is better than the bound lies in an open box."""
    claim, n = read_claim(problem, file), len(problem.pieces)
    rows = [problem.beating(claim.bound), *problem.rows]
    boxes: list[Box] = [({}, 0, n)]
    while boxes:
        kind, (fixed, fewest, most) = read_number(file), boxes[-1]
        if kind == NARROW:
            boxes[-1] = narrowed(boxes[-1], rows, file)
        elif kind == CLOSE:
            _, fewest, most = narrowed(boxes.pop(), rows, file)
            require(fewest > most, "a box is closed that its multipliers do not rule out")
        elif kind == BRANCH:
            piece, first = divmod(read_number(file), 2)
            require(piece < n, "it branches on an unknown piece")
            boxes[-1:] = [
                (fixed | {piece: side}, fewest, most) if fixed.get(piece, side) == side else (fixed, 1, 0)
                for side in (1 - first, first)
            ]
        elif kind == COUNT:
            require((k := read_number(file)) < n, "it branches on too large a count")
            boxes[-1:] = [(fixed, max(fewest, k + 1), most), (fixed, fewest, min(most, k))]
        elif kind == SWAP:
            one, other = read_number(file), read_number(file)
            require(max(one, other) < len(boxes), "it swaps a box that is not open")
            boxes[one], boxes[other] = boxes[other], boxes[one]
        else:
            require(kind == SINGLE, "a record is of an unknown kind")
            is_settled = fewest > most or (len(fixed) == n and not problem.beats(problem.variables(fixed), claim.bound))
            require(is_settled, "a box is closed that may hold a better solution")
            boxes.pop()
        require(len(boxes) <= MOST_OPEN, "too many boxes are open at once")
    require(not file.read(1), "it goes on after its end")
    return claim


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        stated = Problem(Path(sys.argv[1]).read_text("utf-8"))
    except (OSError, ValueError, TypeError, LookupError, AttributeError) as error:
        sys.exit(f"Not proved: the problem must be JSON as `mkpdist data convert` writes it ({error})")
    try:
        with Path(sys.argv[2]).open("rb") as proof:
            print("Proved", check(stated, proof))
    except (Rejected, OSError) as reason:
        sys.exit(f"Not proved: {reason}")
