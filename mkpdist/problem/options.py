"""What a user can say about a file when its content does not settle how to read it."""

import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any

from mkpdist.errors import InputError, unknown

FORMATS = ("orlib", "gk", "sac94", "csv", "tsv", "xlsx", "json", "mps", "lp")
_DECIMAL_MARKS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
_SENSE = re.compile(r"(max|min)(?:imi[sz]e|imum)?")


def _option(meaning: str) -> Any:
    return field(default=None, metadata={"meaning": meaning})


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to the file. All but `format` and `encoding` are for spreadsheets."""

    format: str | None = _option(f"The file's format, if its content leaves a doubt: {', '.join(FORMATS)}.")
    item_column: str | None = _option("Heading of the column of item names.")
    profit_column: str | None = _option("Heading of the column of profits.")
    resource_columns: tuple[str, ...] | None = _option("Headings of the columns of resources: [budget,staff].")
    capacities: tuple[float, ...] | dict[str, float] | None = field(
        default=None, metadata={"meaning": "The capacities, as [70,6] or {budget:70,staff:6}."}
    )
    sense: str | None = _option("max or min: whether the profits of a sheet or a model are to be high or low.")
    decimal: str | None = _option("The decimal mark of a spreadsheet: point or comma.")
    encoding: str | None = _option("Code page of a text file that is not Unicode, such as cp1250.")
    sheet: str | None = _option("Name of the sheet of a workbook.")

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        for name, value in given.items():
            if name == "capacities":
                given[name] = _capacities(value)
            elif name == "resource_columns":
                given[name] = tuple(_text(name, entry) for entry in _listed(value))
            else:
                given[name] = _text(name, value)
        if "format" in given and given["format"] not in FORMATS:
            raise unknown("format", given["format"], FORMATS)
        if "sense" in given:
            given["sense"] = sense_of(given["sense"])
        if "decimal" in given:
            if given["decimal"] not in _DECIMAL_MARKS:
                raise InputError(f"decimal must be point or comma, not {given['decimal']!r:.40}")
            given["decimal"] = _DECIMAL_MARKS[given["decimal"]]
        if "encoding" in given:
            try:
                "a".encode(given["encoding"])
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {given['encoding']!r:.40}; try cp1252 or utf-8") from None
        vars(self).update(given)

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


def sense_of(given: Any) -> str:
    """Either "max" or "min", from any usual spelling."""
    if not isinstance(given, str) or not (found := _SENSE.fullmatch(given.lower())):
        raise InputError(f"sense must be max or min, not {given!r:.40}")
    return found[1]


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str | numbers.Real):  # a heading such as 2025 arrives as a number
        raise InputError(f"{name} must be text, not {value!r:.40}")
    return str(value)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _capacities(given: Any) -> tuple[float, ...] | dict[str, float]:
    def number(value: Any) -> float:
        is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if not (is_number and abs(value) < 1e300):
            raise InputError(f"capacities must be numbers, as in [70,6] or {{budget:70,staff:6}}, not {value!r:.40}")
        return float(value)

    if hasattr(given, "items"):
        return {str(name): number(value) for name, value in given.items()}
    return tuple(map(number, _listed(given)))
