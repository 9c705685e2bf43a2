"""What one cell holds: a number with either decimal mark, thousands separators, a currency or a unit."""

import datetime
import numbers
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mkpdist.formats.sheet.vocabulary import NO, YES, sign_of, words_of
from mkpdist.problem.arrays import Floats

CLOCK = "h:mm"  # the unit of a duration such as 6:30, whose amount is in seconds

_LONGEST_NUMBER = 400
_CACHED_CELLS = 2**14
_FITS_A_DOUBLE = 1e300
_PLAIN_LINES = re.compile(r"(?:-?[0-9]++(?:\.[0-9]++)?\n)*+")
_CURRENCY = (
    r"(?:US|[ACR]|CA|AU|NZ|HK)?\$|[€£¥₹₩₽₺]|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|Rs\.?|kr\.?|zł"
)
_AMOUNT = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<open>\()? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]| [0-9])*+(?:[eE][-+]?[0-9]++)?)(?P<last_sign>-?) ?"
    rf"(?P<unit>%|[^\W\d_](?:[^\W\d_]|[-./ ](?=[^\W\d_])){{0,24}}?[23²³.]?)?? ?(?P<after>{_CURRENCY})? ?(?(open)\))"
)
_CURRENCY_CODES = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "CNY": "¥", "INR": "₹"}
_DURATIONS = (
    re.compile(r"(?:([0-9]{1,6}) days?,? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?(?: ?h(?:rs?)?)?"),
    re.compile(r"()([0-9]{1,9}) ?h(?:rs?)? ?([0-5]?[0-9]) ?(?:m|mins?)?()"),
)
_SECONDS = 24 * 3600, 3600, 60, 1
_DASH = re.compile(rf"(?:{_CURRENCY})? ?-{{1,3}} ?(?:{_CURRENCY})?")
_ERROR = re.compile(r"#[A-Z][A-Z/0_ ]+[!?]|#N/?[AVD]|#{3,}|Err:[0-9]+|(?i:nan|-?inf)")
_FULL_WIDTH = {wide: chr(wide - 0xFEE0) for wide in (0xFF05, *range(0xFF0B, 0xFF1B))}
_LOOKALIKES = _FULL_WIDTH | dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212), "-")
_DIGIT = re.compile(r"\d")
_NUMBER_START = re.compile(rf"[-+(\u2212]*(?:(?:{_CURRENCY}) ?)?[-+(]*(?:(?<![^\W\d])[.,])?\d$")
_BEFORE_A_WORD = re.compile(r" +|(?<=\d)(?=[^\W\d]|\()")
_GAP = re.compile(r"[\s'\u2019]+")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{thousands}[0-9]{{2}})*(?:{thousands}[0-9]{{3}})+|(?: [0-9]{{3}})+)"
    return re.compile(rf"(?:(?:{grouped}|[0-9]+)(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?:[eE][+-]?[0-9]+)?")


_SPELLINGS = {"point": _spelling(r"\.", ","), "comma": _spelling(",", r"\.")}
_TO_PYTHON = {"point": str.maketrans("", "", ", "), "comma": str.maketrans(",", ".", ". ")}


@dataclass(frozen=True)
class Unreadable:
    """A cell that looks empty, and is not."""

    reason: str

    def __str__(self) -> str:
        return self.reason


class Percent(float):
    """A number that a workbook shows as a percentage."""


class Amount(NamedTuple):
    """`by_mark` has the number under each decimal mark with which the cell is one."""

    by_mark: dict[str, float]
    unit: str = ""
    currency: str = ""

    def under(self, mark: str | None) -> float:
        return self.by_mark.get(mark or "", next(iter(self.by_mark.values())))


def amount_of(cell: Any) -> Amount | None:
    if isinstance(cell, str):
        return _typed_amount(cell) if 0 < len(cell) <= _LONGEST_NUMBER else None
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return _unambiguous(cell.total_seconds(), CLOCK)
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        return _unambiguous(float(max(-_FITS_A_DOUBLE, min(cell, _FITS_A_DOUBLE))))
    return None


def is_plain_number(cell: Any) -> bool:
    """A number without a unit. Text such as "3rd floor" or "5 May" passes for one with a unit."""
    amount = amount_of(cell)
    return amount is not None and not amount.unit


def is_dash(cell: Any) -> bool:
    """The way accounts show a zero."""
    return isinstance(cell, str) and _DASH.fullmatch(_tidy(cell)) is not None


def is_error(cell: Any) -> bool:
    return isinstance(cell, Unreadable) or (isinstance(cell, str) and _ERROR.fullmatch(cell) is not None)


def is_figure(cell: Any) -> bool:
    """A number, or what is left of one."""
    return cell != "" and (amount_of(cell) is not None or is_error(cell))


def has_digit(cell: Any) -> bool:
    return _DIGIT.search(str(cell)) is not None


def split_sign(cell: Any) -> tuple[str | None, Any]:
    """The direction that a cell such as ">= 20", "at least $20" or "20 h or more" states, and the rest of the cell."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_NUMBER:
        return None, cell
    if not (digit := _DIGIT.search(cell)):
        return (sign, "") if (sign := sign_of(cell)) else (None, cell)
    number = _NUMBER_START.search(cell[: digit.end()])
    if number and (sign := sign_of(cell[: number.start()])):
        return sign, cell[number.start() :]
    if cell.endswith("+"):
        return ">=", cell[:-1].strip()
    for gap in _BEFORE_A_WORD.finditer(cell, digit.start()):
        closing = cell[gap.end() :]
        if (sign := sign_of(closing)) and not is_also_a_unit(closing):
            return sign, cell[: gap.start()]
    return None, cell


def is_also_a_unit(sign: str) -> bool:
    """Litres, grams, minutes and euros."""
    return sign.lower().strip("().") in ("l", "g", "min", "e")


def holds_limit(cell: Any) -> bool:
    """A figure, perhaps after a sign, as in ">= 20"."""
    return is_figure(split_sign(cell)[1])


def key_number(cell: Any) -> str:
    """A limit as advice puts it after a key. One with a unit or two meanings is left for the user to fill in."""
    amount = amount_of(split_sign(cell)[1])
    is_clear = amount and not amount.unit and len(set(amount.by_mark.values())) == 1
    return f"{amount.under(None):.15g}" if amount and is_clear else "LIMIT"


def is_text(cell: Any) -> bool:
    return cell != "" and not is_figure(cell) and not is_dash(cell)


def flag_of(cell: Any) -> bool | None:
    """True for 1, yes or x; False for 0, no, a dash or nothing; None for anything else."""
    if amount := amount_of(cell):
        return None if amount.unit else {0.0: False, 1.0: True}.get(amount.under(None))
    word = "" if is_dash(cell) else " ".join(words_of(str(cell))) or cell
    return True if word in YES else False if word in NO else None


def plain_numbers(cells: Sequence[Any]) -> Floats | None:
    """The fast way for a column of nothing but numbers, taking any point for a decimal point."""
    if set(map(type, cells)) <= {float, int}:
        with suppress(OverflowError):
            return np.array(cells, float)
    with suppress(TypeError, ValueError):
        if _PLAIN_LINES.fullmatch("\n".join(cells) + "\n"):
            return np.fromiter(map(float, cells), float, len(cells))
    return None


def shown(cell: object) -> str:
    """A cell as a name. A leading apostrophe is how a sheet keeps text from being run as a formula."""
    name = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).replace("\xa0", " ")
    return name[1:] if name[:1] == "'" and name[1:2] in tuple("=+-@'") else name


def described(cell: Any) -> str:
    """What a message says was found."""
    return "an empty cell" if cell == "" else str(cell) if isinstance(cell, Unreadable) else f"{str(cell)!r:.40}"


def _tidy(text: str) -> str:
    return _GAP.sub(" ", text).translate(_LOOKALIKES).strip()


def _unambiguous(number: float, unit: str = "") -> Amount:
    return Amount(dict.fromkeys(_SPELLINGS, number), unit)


@lru_cache(_CACHED_CELLS)
def _typed_amount(cell: str) -> Amount | None:
    if cell.isascii() and cell.isdigit():
        return _unambiguous(float(cell))
    if not has_digit(cell):
        return None
    text = _tidy(cell)
    for pattern in _DURATIONS:
        if found := pattern.fullmatch(text):
            parts = zip(found.groups(), _SECONDS, strict=True)
            return _unambiguous(float(sum(int(part or 0) * seconds for part, seconds in parts)), CLOCK)
    is_bracketed = text.startswith("(") and text.endswith(")")
    if not (found := _AMOUNT.fullmatch(text[1:-1].strip() if is_bracketed else text)):
        return None
    minus_signs = (
        is_bracketed + bool(found["open"]) + (found["sign"] + found["late_sign"] + found["last_sign"]).count("-")
    )
    digits, sign = found["digits"], -1 if minus_signs else 1
    by_mark = {
        mark: sign * float(digits.translate(_TO_PYTHON[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(digits)
    }
    if not by_mark or minus_signs > 1:
        return None
    currency = found["before"] or found["after"] or ""
    return Amount(by_mark, (found["unit"] or "").rstrip("."), _CURRENCY_CODES.get(currency, currency))
