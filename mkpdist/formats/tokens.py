"""A text as a stream of numbers that remembers where its lines break."""

import math
import re
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mkpdist.errors import InputError
from mkpdist.formats.content import COMMENT
from mkpdist.problem.validation import first_unusable

_ODD_SPACE = re.compile(r"[^\S\n ]|[\ufeff\u200b]")
_NUMERALS = b"0123456789.eE+- \t\n"
_SPACE = re.compile(rb"\s")
_PIECE_BYTES = 2**18  # words are made a piece at a time, as each takes ten times the memory of its number


class Tokens:
    """`values` are the numbers of `text`, which begins at line `first_line` of its file."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        if "#" in text or "/" in text:
            text = COMMENT.sub("", text)
        if not text.isascii() or "\f" in text or "\v" in text:
            text = _ODD_SPACE.sub(" ", text)
        self._data, self._first_line = text.encode(errors="replace"), first_line
        pieces, start = [np.empty(0)], 0
        while start < len(self._data):
            space = _SPACE.search(self._data, start + _PIECE_BYTES)
            end = space.end() if space else len(self._data)
            try:
                pieces.append(numbers_in(self._data[start:end]))
            except ValueError:
                self._refuse_word(start, end)
            start = end
        self.values = np.concatenate(pieces)
        if flaw := first_unusable(self.values):
            raise InputError(f"line {self.line_of(flaw[0])}: {flaw[1]}")

    def __len__(self) -> int:
        return len(self.values)

    def refuse_negatives(self) -> None:
        """For the layouts of the pure MKP, in which a negative number is a slip."""
        if len(negative := np.flatnonzero(self.values < 0)):
            line, value = self.line_of(negative[0]), self.values[negative[0]]
            raise InputError(f"line {line}: expected a number of at least 0, found the negative {value:.15g}")

    def count_at(self, position: int, what: str) -> int:
        """The number at this position, which must count something."""
        if position >= len(self):
            raise InputError(f"line {self.line_of(position)}: truncated: expected {what}")
        value = self.values[position]
        if value < 1 or value % 1:
            raise InputError(f"line {self.line_of(position)}: expected {what}, a whole number from 1, found {value:g}")
        return int(value)

    def line_of(self, position: int) -> int:
        position = min(position, len(self) - 1)
        return self._first_line + int(np.searchsorted(self._before_breaks, position, side="right"))

    def break_before(self, positions: ArrayLike) -> NDArray[np.bool_]:
        """Whether each of these numbers is the first of its line. The end counts as a break."""
        return self._is_break[np.minimum(positions, len(self))]

    def line_lengths(self, start: int, end: int) -> NDArray[np.intp]:
        """How many of the numbers from `start` to `end` each line holds."""
        return np.diff(np.flatnonzero(self._is_break[start + 1 : end]), prepend=-1, append=end - start - 1)

    @cached_property
    def _before_breaks(self) -> NDArray[np.intp]:
        """How many numbers come before each line feed."""
        letters = np.frombuffer(b" " + self._data, np.uint8)
        space = letters <= ord(" ")
        return np.searchsorted(np.flatnonzero(space[:-1] & ~space[1:]), np.flatnonzero(letters == ord("\n")))

    @cached_property
    def _is_break(self) -> NDArray[np.bool_]:
        is_break = np.zeros(len(self) + 1, bool)
        is_break[self._before_breaks] = is_break[0] = is_break[-1] = True
        return is_break

    def _refuse_word(self, start: int, end: int) -> NoReturn:
        word = next(word for word in re.compile(rb"[^ \t\n]+").finditer(self._data, start, end) if _is_text(word[0]))
        line = self._first_line + self._data.count(b"\n", 0, word.start())
        found = word[0][:40].decode(errors="replace")
        hint = "; write a decimal point, and spaces between numbers" if re.match(r"[0-9.]+[,;]", found) else ""
        raise InputError(f"line {line}: expected a number, found {found!r}{hint}")


def numbers_in(piece: bytes) -> NDArray[np.float64]:
    """Raises ValueError if it holds anything but numbers and spaces."""
    if not piece.translate(None, b"0123456789 \t\r\n") and piece.strip():
        # The fast way. A number beyond 64 bits comes out as the largest, and is refused like it.
        return np.fromstring(piece, np.int64, sep=" ").astype(float)
    if piece.translate(None, _NUMERALS):
        raise ValueError
    return np.fromiter(map(float, piece.split()), float)


def _is_text(word: bytes) -> bool:
    try:
        return bool(word.translate(None, _NUMERALS)) or math.isnan(float(word))
    except ValueError:
        return True
