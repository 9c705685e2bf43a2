"""Numbers as people type them into cells: with either decimal mark, thousands separators or a currency sign."""

import numbers
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats
from mkpdist.problem.validation import first_unusable

_PLAIN = re.compile(r"[0-9]++(?:\.[0-9]{1,2}+|\.[0-9]{4,}+)?")  # has one meaning, or is wrong
_CURRENCY = re.compile(r"^(?:[$€£¥₹]|EUR|USD|GBP|CHF)\s*|(?:[$€£¥₹]|EUR|USD|GBP|CHF)$")
_LOOKALIKES = {0x2212: "-"} | {wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)}  # full-width digits
_GAP = re.compile(r"[\s'\u2019]")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{thousands}[0-9]{{2}})*(?:{thousands}[0-9]{{3}})+|(?: [0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][+-]?[0-9]+)?")


_SPELLINGS = {"point": _spelling(r"\.", ","), "comma": _spelling(",", r"\.")}
_TO_PYTHON = {"point": str.maketrans("", "", ", "), "comma": str.maketrans(",", ".", ". ")}


def meanings(cell: Any) -> dict[str, float]:
    """The number a cell stands for under each decimal mark with which it is one."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)
        return dict.fromkeys(_SPELLINGS, float(min(cell, 1e300))) if is_number else {}
    if len(cell) > 400:
        return {}
    text = _GAP.sub(" ", _CURRENCY.sub("", cell).strip()).translate(_LOOKALIKES)
    return {mark: float(text.translate(_TO_PYTHON[mark])) for mark, form in _SPELLINGS.items() if form.fullmatch(text)}


def numbers_of(
    cells: Sequence[Any], where: Callable[[int], str], decimal: str | None, usual: Callable[[int], str | None]
) -> Floats:
    """The cells' numbers. One sheet has one decimal mark, so a cell like 1,5 settles what 1,500 means in another.

    If no cell settles it, `usual` is asked with the position of the first doubtful one.
    """
    values: list[float] = []
    doubtful: dict[int, dict[str, float]] = {}
    witnesses: dict[str, int] = {}
    for position, cell in enumerate(cells):
        if type(cell) is str and _PLAIN.fullmatch(cell):
            values.append(float(cell))
            if "." in cell:
                witnesses.setdefault("point", position)
            continue
        if type(cell) is float:
            values.append(cell)
            continue
        options = meanings(cell)
        if not options:
            found = "an empty cell; write 0 if that is meant" if cell == "" else f"{str(cell)!r:.40}"
            raise InputError(f"{where(position)}: expected a number, found {found}")
        values.append(next(iter(options.values())))
        if len(options) == 1:
            witnesses.setdefault(next(iter(options)), position)
        elif options["point"] < options["comma"] or options["point"] > options["comma"]:
            doubtful[position] = options
    mark = _decimal_mark(cells, where, decimal, witnesses)
    if doubtful:
        position, options = next(iter(doubtful.items()))
        if not (mark := mark or usual(position)):
            raise InputError(
                f"{where(position)}: {cells[position]!r} is ambiguous; "
                f"give decimal=point for {options['point']:g} or decimal=comma for {options['comma']:g}"
            )
        for position, options in doubtful.items():
            values[position] = options[mark]
    array = np.array(values)
    if flaw := first_unusable(array):
        raise InputError(f"{where(flaw[0])}: {flaw[1]}")
    return array


def _decimal_mark(
    cells: Sequence[Any], where: Callable[[int], str], given: str | None, witnesses: dict[str, int]
) -> str | None:
    mark = given or next(iter(witnesses), None)
    for other, position in witnesses.items():
        if other != mark:
            assert mark
            reason = (
                f"as decimal={mark} says" if given else f"like {cells[witnesses[mark]]!r} in {where(witnesses[mark])}"
            )
            raise InputError(
                f"{where(position)}: expected a number with a decimal {mark}, {reason}, found {cells[position]!r}"
            )
    return mark
