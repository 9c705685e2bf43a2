"""What a user can say about a file when its content does not settle how to read it."""

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any

from mkpdist.errors import InputError, unknown

FORMATS = (
    *("orlib", "gk", "sac94", "csv", "tsv", "xlsx", "json", "mps", "lp"),
    *("capacities-first", "gk-swapped", "kplib", "pisinger", "jooken", "minizinc", "multidemand", "multiple-choice"),
)
RULE_COLUMNS = (
    "group_column",
    "exactly_one_column",
    "requires_column",
    "conflicts_column",
    "include_column",
    "exclude_column",
)
_DECIMAL_MARKS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
_SENSE = re.compile(r"(max|min)(?:imi[sz]e|imum)?")
_FITS_A_DOUBLE = 1e300


def sense_of(given: Any, name: str = "sense") -> str:
    """Either "max" or "min", from any usual spelling."""
    if not isinstance(given, str) or not (found := _SENSE.fullmatch(given.lower())):
        raise InputError(f"{name} must be max or min, not {given!r:.40}")
    return found[1]


def _text(given: Any, name: str) -> str:
    if not isinstance(given, str | numbers.Real):  # a heading such as 2025 arrives as a number
        raise InputError(f"{name} must be text, not {given!r:.40}")
    return str(given)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _texts(given: Any, name: str) -> tuple[str, ...]:
    return tuple(_text(entry, name) for entry in _listed(given))


def _format(given: Any, name: str) -> str:
    if _text(given, name) not in FORMATS:
        raise unknown(name, str(given), FORMATS)
    return str(given)


def _decimal_mark(given: Any, name: str) -> str:
    if _text(given, name) not in _DECIMAL_MARKS:
        raise InputError(f"{name} must be point or comma, not {given!r:.40}")
    return _DECIMAL_MARKS[given]


def _encoding(given: Any, name: str) -> str:
    encoding = _text(given, name)
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r:.40}; try cp1252 or utf-8") from None
    return encoding


def _limits(given: Any, name: str) -> tuple[float | None, ...] | dict[str, float | None]:
    def number(value: Any) -> float | None:
        is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if value is not None and not (is_number and abs(value) < _FITS_A_DOUBLE):
            raise InputError(f"{name} must be numbers, as in [70,6] or {{budget:70,staff:6}}, not {value!r:.40}")
        return None if value is None else float(value)

    if hasattr(given, "items"):
        return {str(heading): number(value) for heading, value in given.items()}
    return tuple(map(number, _listed(given)))


def _count(given: Any, name: str) -> tuple[int | None, ...]:
    ends = [None if str(end).lower() in ("none", "null", "inf") else str(end) for end in _listed(given)]
    if len(ends) not in (1, 2) or not all(end is None or re.fullmatch("[0-9]{1,15}", end) for end in ends):
        raise InputError(f"{name} must be a number of items, or the least and the most as in [2,5], not {given!r:.40}")
    return tuple(None if end is None else int(end) for end in (ends[0], ends[-1]))


def _option(meaning: str, checked: Callable[[Any, str], Any] = _text) -> Any:
    return field(default=None, metadata={"meaning": meaning, "checked": checked})


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to the file. All but `format`, `encoding` and `sense` are for spreadsheets only."""

    format: str | None = _option(f"The file's format, if its content leaves a doubt: {', '.join(FORMATS)}.", _format)
    item_column: str | None = _option("Heading of the column of item names.")
    profit_column: str | None = _option("Heading of the column of profits.")
    resource_columns: tuple[str, ...] | None = _option("Headings of the columns of resources: [budget,staff].", _texts)
    capacities: tuple[float, ...] | dict[str, float] | None = _option(  # noqa: RUF009
        "The capacities, as [70,6] or {budget:70,staff:6}.", _limits
    )
    decimal: str | None = _option("The decimal mark of a spreadsheet: point or comma.", _decimal_mark)
    encoding: str | None = _option("Code page of a text file that is not Unicode, such as cp1250.", _encoding)
    sheet: str | None = _option("Name of the sheet of a workbook.")
    skip: tuple[str, ...] | None = _option("Rows, columns or cells of a sheet to leave out: [7,F,E2,9-12].", _texts)
    keep: tuple[str, ...] | None = _option("Rows of a sheet that are items, whatever they seem: [4,7] or all.", _texts)
    capacity_row: str | None = _option("Number of the row of capacities, if its label does not tell.")
    minimums: tuple[float, ...] | dict[str, float] | None = _option(  # noqa: RUF009
        "The least that the chosen items must add up to, as {jobs:20}.", _limits
    )
    sense: str | None = _option("max or min: whether the total of a sheet or model is to be high or low.", sense_of)
    count: tuple[int | None, ...] | None = _option("How many items of a sheet to choose: 3, or a range [2,5].", _count)
    group_column: str | None = _option("Heading of a column of groups; at most one item of each is chosen.")
    exactly_one_column: str | None = _option("Heading of a column of groups; exactly one item of each is chosen.")
    requires_column: str | None = _option("Heading of a column that names the items that each item needs.")
    conflicts_column: str | None = _option("Heading of a column that names the items that each item rules out.")
    include_column: str | None = _option("Heading of a column that marks the items that must be chosen.")
    exclude_column: str | None = _option("Heading of a column that marks the items that must not be chosen.")
    objective: str | None = _option("What to maximise or minimise in a plain table: 'max Price * Return'.")
    rules: tuple[str, ...] | None = _option("Rules on a table: 'Price <= 500', 'count <= 2 per Club'.", _texts)
    quantity: str | None = _option("The most copies of an item: the heading of a column, or a number.")

    def __post_init__(self) -> None:
        for option in fields(self):
            if (given := getattr(self, option.name)) is not None:
                vars(self)[option.name] = option.metadata["checked"](given, option.name)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        known = [option.name for option in fields(cls)]
        for name in keywords:
            if name not in known:
                raise unknown("reading option", name, known)
        return cls(**keywords)

    def refuse_if_for_sheets(self, but: str | None = None) -> None:
        """For a source that is no spreadsheet: to ignore capacities in silence would answer another question."""
        for name, value in vars(self).items():
            if value is not None and name not in ("format", "encoding", but):
                raise InputError(f"{name}= applies to spreadsheets only, and this is none")
