"""Finds solutions and statistics in what a program prints."""

import json
import re
from contextlib import suppress
from typing import Any

from mkpdist.run.answer import WrongAnswer
from mkpdist.run.run import Run

_NUMBERS = r"[-\d\s,;\[\](){}]*"
_MARKED = re.compile(rf"[\s{{\"']*items[\s\"':=]*({_NUMBERS})", re.IGNORECASE | re.ASCII)
_BARE = re.compile(_NUMBERS, re.ASCII)
_STATS = re.compile(r"stats?\s+(.+)", re.IGNORECASE)
_STATISTIC = re.compile(r'([\w.-]+)\s*[=:\s]\s*("[^"]*"|[^\s,;]+)')
_MOST_STATS = 1000
_BRACKET_LINES = 2  # a list may have each item on a line, and each bracket too
_MOST_DIGITS = 18  # a longer number is no item, and may be too long to convert


class Answers:
    """Each line `items 0 3 7` is a solution. So is the whole output, if it holds nothing but numbers."""

    def __init__(self, run: Run, style: str) -> None:
        self.count = 0
        self.last_line = ""
        self._run, self._style = run, style
        self._bare: list[str] | None = []

    def read(self, line: str) -> None:
        if not (line := line.strip()):
            return
        self.last_line = line
        if stats := _STATS.fullmatch(line):
            if len(self._run.stats) < _MOST_STATS:
                self._run.stats.update(_statistics(stats[1]))
            return
        if marked := _MARKED.fullmatch(line):
            self._offer(marked[1])
        if (
            self._bare is not None
            and _BARE.fullmatch(line)
            and len(self._bare) <= self._run.instance.n + _BRACKET_LINES
        ):
            self._bare.append(line)
        else:
            self._bare = None

    def finish(self) -> None:
        if self._bare:
            self._offer(" ".join(self._bare))

    def _offer(self, text: str) -> None:
        n = self._run.instance.n
        if self._style == "bits":
            bits = re.findall(r"[-\d]", text)
            if len(bits) != n or not set(bits) <= {"0", "1"}:
                raise WrongAnswer(f"expected {n} digits, each 0 or 1, not {text!r:.80}")
            items = [item for item, bit in enumerate(bits) if bit == "1"]
        else:
            first = 1 if self._style == "from_1" else 0
            numbers = re.findall(r"-?\d+", text)
            for number in numbers:
                if len(number) > _MOST_DIGITS or not first <= int(number) < n + first:
                    raise WrongAnswer(f"item numbers run from {first} to {n - 1 + first}; got {number:.20}")
            items = [int(number) - first for number in numbers]
            if len(set(items)) < len(items):
                raise WrongAnswer("the answer names an item twice; for a 0/1 vector set algorithm.answer=bits")
        self._run.offer(items)
        self.count += 1


def _statistics(text: str) -> dict[str, Any]:
    """From `moves=120 restarts=3`, or from a JSON object."""
    whole = _value(text)
    return whole if isinstance(whole, dict) else {name: _value(value) for name, value in _STATISTIC.findall(text)}


def _value(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text
