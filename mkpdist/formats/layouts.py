"""The layouts of benchmark files: where in a stream of numbers the parts of a problem lie."""

from dataclasses import dataclass

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.tokens import Tokens
from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.limits import MAX_PROBLEMS, check_size
from mkpdist.problem.messages import counted, located


@dataclass(frozen=True)
class Layout:
    format: str
    description: str
    header: tuple[str, ...]
    body: tuple[str, ...]
    counted: bool = False  # the file begins with its number of problems
    is_rare: bool = False  # it needs positive evidence, and loses a tie


_BODY = ("profits", "weights", "capacities")
_CAPACITIES_FIRST = ("profits", "capacities", "weights")
_N_M, _M_N, _N_M_OPTIMUM = ("n", "m"), ("m", "n"), ("n", "m", "optimum")
COUNTED = Layout("orlib", "a count, then problems headed 'n m optimum'", _N_M_OPTIMUM, _BODY, counted=True)
ORLIB = Layout("orlib", "'n m optimum', profits, weights, capacities", _N_M_OPTIMUM, _BODY)
GK = Layout("gk", "'n m', profits, weights, capacities", _N_M, _BODY)
SAC94 = Layout("sac94", "SAC-94: 'm n', profits, capacities, weights, optimum", _M_N, (*_CAPACITIES_FIRST, "optimum"))
SAC94_SHORT = Layout("sac94", "SAC-94 without the optimum at its end", _M_N, _CAPACITIES_FIRST, is_rare=True)
LAYOUTS = (
    COUNTED,
    ORLIB,
    GK,
    SAC94,
    SAC94_SHORT,
    Layout("gk-swapped", "'m n', profits, weights, capacities", _M_N, _BODY, is_rare=True),
    Layout("capacities-first", "'n m', profits, capacities, weights", _N_M, _CAPACITIES_FIRST, is_rare=True),
    Layout(
        "capacities-first", "'n m optimum', profits, capacities, weights", _N_M_OPTIMUM, _CAPACITIES_FIRST, is_rare=True
    ),
)


@dataclass(frozen=True)
class Problem:
    """Where the parts of one problem lie, in order. They may reach past the end of the numbers."""

    n: int
    m: int
    parts: dict[str, slice]

    @property
    def end(self) -> int:
        return max(part.stop for part in self.parts.values())

    @property
    def body(self) -> list[slice]:
        """Layouts that agree on this read the same problem."""
        return [self.parts[part] for part in _BODY]

    def draft(self, values: Floats) -> Draft:
        profits, weights, capacities = (values[part] for part in self.body)
        return Draft(profits, weights.reshape(self.m, self.n), capacities)

    def seams(self) -> Integers:
        """Where a tidy file breaks its lines: around each part of the body."""
        return np.array([*(part.start for part in self.body), *(part.stop for part in self.body)])


@dataclass(frozen=True)
class Reading:
    """The numbers taken in one layout. `flaw` says why they do not come out even, if they do not."""

    layout: Layout
    problems: list[Problem]
    flaw: str | None

    def repeats(self, other: "Reading") -> bool:
        return not other.flaw and [it.body for it in self.problems] == [it.body for it in other.problems]

    @property
    def advice(self) -> str:
        return f"format={self.layout.format} ({self.layout.description})"


def read_as(layout: Layout, tokens: Tokens) -> Reading:
    problems: list[Problem] = []
    try:
        count = tokens.count_at(0, "the number of problems") if layout.counted else 1
        if count > MAX_PROBLEMS:
            raise InputError(
                f"line {tokens.line_of(0)}: {count:,} problems are more than the limit of {MAX_PROBLEMS:,}"
            )
        position = int(layout.counted)
        for index in range(count):
            which = f" of problem #{index} (the file announces {count})" if count > 1 else ""
            problems.append(problem := _locate(layout, tokens, position, which))
            _check_complete(problem, tokens, which)
            position = problem.end
        if position < len(tokens):
            last = _size(problem) if count == 1 else f"{count} problems"
            raise InputError(
                f"line {tokens.line_of(position)}: expected the end after {last}, "
                f"found a surplus of {counted(len(tokens) - position, 'number')}"
            )
    except InputError as error:
        return Reading(layout, problems, str(error))
    return Reading(layout, problems, None)


def _size(problem: Problem) -> str:
    return f"{counted(problem.n, 'item')} and {counted(problem.m, 'constraint')}"


def _locate(layout: Layout, tokens: Tokens, start: int, which: str) -> Problem:
    n = tokens.count_at(start + layout.header.index("n"), f"the number of items{which}")
    m = tokens.count_at(start + layout.header.index("m"), f"the number of constraints{which}")
    try:
        check_size(n, m)
    except InputError:  # finding a line takes a pass over the text, so only now
        with located(f"line {tokens.line_of(start)}"):
            raise
    sizes, parts = {"profits": n, "weights": n * m, "capacities": m}, {}
    for part in layout.header + layout.body:
        parts[part] = slice(start, start := start + sizes.get(part, 1))
    return Problem(n, m, parts)


def _check_complete(problem: Problem, tokens: Tokens, which: str) -> None:
    for name, part in problem.parts.items():
        if part.stop > len(tokens):
            missing = counted(problem.end - len(tokens), "number")
            raise InputError(
                f"line {tokens.line_of(len(tokens))}: truncated in the {name}{which}: expected "
                f"{missing} more for {_size(problem)}"
            )
