"""How we speak to the user: counts and lists in a sentence, errors that say where, and notes on standard error."""

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager

from mkpdist.errors import InputError

_HARMLESS = "\xa0\u202f\u3000\u200c\u200d"  # other spaces, and the joiners of some scripts and emoji


class MissingInput(InputError):
    """An instance's file is not there, as opposed to there and wrong."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object], most: int = 5) -> str:
    distinct = list(dict.fromkeys(map(str, names)))
    return ", ".join(distinct[:most]) + (f" and {len(distinct) - most:,} more" if len(distinct) > most else "")


def with_quantity(name: object, quantity: int) -> str:
    return str(name) if quantity == 1 else f"{quantity} x {name}"


def number_text(number: float) -> str:
    """With every digit, and no point if it is whole."""
    return repr(number).removesuffix(".0")


def printable(text: object) -> str:
    """Text that cannot steer a terminal."""
    return "".join(
        letter if letter.isprintable() or letter in _HARMLESS else ascii(letter)[1:-1] for letter in str(text)
    )


def note(place: object, text: str) -> None:
    """Goes to standard error unless the program has set up logging otherwise."""
    import logging  # slow to import, and most loads have nothing to say

    logging.getLogger("mkpdist").warning("%s", printable(f"{place}: {text}"))


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any error about the input, the system's errors included."""
    try:
        yield
    except InputError as error:
        raise type(error)(printable(f"{place}: {error}")) from None
    except OSError as error:
        raise InputError(printable(f"{place}: {error.strerror or error}")) from None


def aligned(rows: Sequence[Sequence[str]], texts: Container[int] = (0,), indent: str = "") -> list[str]:
    """The lines of a table. The columns at the positions `texts` go to the left, and the numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if position in texts else str.rjust for position in range(len(widths))]
    padded = ([pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)] for row in rows)
    return [(indent + "  ".join(cells)).rstrip() for cells in padded]


def spreadsheet_text(text: str) -> str:
    """For a cell of a CSV file, which a spreadsheet must not take for a formula."""
    text = printable(text)
    return f"'{text}" if len(text) > 1 and text.lstrip().startswith(("=", "+", "-", "@")) else text
