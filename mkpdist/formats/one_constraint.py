"""Files of the knapsack problem with one constraint, which give each item a line."""

from typing import NamedTuple

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.content import PISINGER_HEADER
from mkpdist.formats.draft import Draft
from mkpdist.formats.tokens import Tokens
from mkpdist.problem.arrays import Floats
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import counted, located

_PISINGER_COLUMNS = 4  # number, profit, weight, and whether an optimal solution holds the item
_PAIR, _NUMBERED_PAIR = 2, 3


class _Shape(NamedTuple):
    """How many numbers stand before the items, how many on each item's line, and how many such lines follow."""

    head: int
    width: int
    lines: int

    @property
    def end(self) -> int:
        return self.head + self.width * self.lines


def read_item_lines(tokens: Tokens) -> tuple[Draft, str] | None:
    """The problem and its layout in words, or None if the file has another layout or is not whole.

    n and the capacity come first, in either order, or the capacity comes last. A 0/1 solution may end the file.
    """
    if not (shape := _shape(tokens)):
        return None
    values, line = tokens.values, "'profit weight'" if shape.width == _PAIR else "'number profit weight'"
    if shape.head == 1:
        orders = {f"n, then lines {line}, then the capacity": (values[0], values[-1])}
    else:
        orders = {
            f"n and the capacity, then lines {line}": (values[0], values[1]),
            f"the capacity and n, then lines {line}": (values[1], values[0]),
        }
    for description, (n, capacity) in orders.items():
        if n % 1 or not 1 <= n <= shape.lines:
            continue
        end = shape._replace(lines=int(n)).end
        items, tail = values[shape.head : end].reshape(-1, shape.width), values[end:]
        is_whole = len(tail) == 1 if shape.head == 1 else _is_solution(tail, int(n)) and n == shape.lines
        if is_whole and (shape.width == _PAIR or _is_numbering(items[:, 0])):
            return Draft(items[:, -2], items[:, -1:].T, [capacity]), description
    return None


def item_lines_flaw(tokens: Tokens) -> str | None:
    """What is wrong with a file that `read_item_lines` does not take, if it looks meant to be one of those."""
    shape = _shape(tokens)
    if not shape or 2 * shape.end < len(tokens) or shape.lines < 2:
        return None
    return (
        f"line {tokens.line_of(shape.end)}: expected n and the capacity, and n lines 'profit weight'; "
        f"found n = {tokens.values[0]:.15g} and {counted(shape.lines, 'line')} of {shape.width} numbers, "
        f"with {counted(shape.head, 'number')} before them and {len(tokens) - shape.end:,} after"
    )


def _shape(tokens: Tokens) -> _Shape | None:
    lengths = tokens.line_lengths(0, len(tokens))
    head_lines = 2 if lengths[:2].tolist() == [1, 1] else 1
    if len(lengths) <= head_lines or lengths[0] > 2 or lengths[head_lines] not in (_PAIR, _NUMBERED_PAIR):
        return None
    body = lengths[head_lines:]
    lines = int(np.append(body != body[0], True).argmax())
    return _Shape(int(lengths[:head_lines].sum()), int(body[0]), lines)


def _is_solution(tail: Floats, n: int) -> bool:
    return len(tail) in (0, n) and set(tail.tolist()) <= {0, 1}


def _is_numbering(numbers: Floats) -> bool:
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def read_pisinger_collection(text: str) -> list[Draft]:
    """For each problem a name, lines `n`, `c`, `z` and `time`, lines `number,profit,weight,x`, and a line of dashes."""
    headers = list(PISINGER_HEADER.finditer(text))
    if not headers or len(Tokens(text[: headers[0].start()])):
        raise InputError("line 1: expected a problem's name, then the lines 'n ITEMS' and 'c CAPACITY'")
    drafts, line, counted_to = [], 1, 0
    for header, end in zip(headers, [*(header.start() for header in headers[1:]), len(text)], strict=True):
        line += text.count("\n", counted_to, header.end())
        counted_to, n = header.end(), int(header["n"])
        with located(f"problem {header['name']:.40}"):
            check_size(n, 1)
            tokens = Tokens(text[header.end() : end].rstrip("- \t\n").replace(",", " "), line)
            tokens.refuse_negatives()
            if len(tokens) != n * _PISINGER_COLUMNS or not _is_numbering(tokens.values[::_PISINGER_COLUMNS]):
                raise InputError(f"line {line + 1}: expected {n:,} lines 'number,profit,weight,x' from here")
        _, profits, weights, _ = tokens.values.reshape(n, _PISINGER_COLUMNS).T
        drafts.append(Draft(profits, [weights], [int(header["capacity"])], name=header["name"]))
    return drafts
