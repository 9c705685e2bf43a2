"""The text of an objective or a rule as data. Nothing in it is ever run as code.

objective   max sum  |  min sum
rule        sum sign sum [sign sum] [where condition {and|or condition}] [per column]
condition   column (sign | != | has) value
sum         numbers, columns and count, with + - * / and brackets
"""

import re
from fractions import Fraction
from typing import NamedTuple

from mkpdist.errors import InputError
from mkpdist.formats.options import sense_of
from mkpdist.formats.sheet.table import KEYWORDS
from mkpdist.formats.sheet.vocabulary import SYMBOLS

_TOKEN = re.compile(
    r"""(?P<quoted>(?<!\w)(?:"[^"]*"|'[^']*'|`[^`]*`|“[^”]*”))
    |(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?%?(?![\w.]))
    |(?P<word>\w[\w.]*)
    |(?P<sign>[<>=!]=|=[<>]|<>|[<>=≤≥≠])
    |(?P<other>\S)""",
    re.VERBOSE,
)
_UNEQUAL = dict.fromkeys(("!=", "<>", "≠"), "!=")
_MOST_TOKENS = 400  # which keeps nesting well within Python's stack
_MOST_LETTERS = 10_000


class Token(NamedTuple):
    """Of the kind "word" or "quoted", it names a column or a value."""

    kind: str
    text: str
    start: int
    end: int


class Operation(NamedTuple):
    operator: str
    left: "Expression"
    right: "Expression"


Expression = Fraction | Token | Operation


class Condition(NamedTuple):
    column: Token
    sign: str
    value: Token


class Objective(NamedTuple):
    text: str
    sense: str
    expression: Expression
    columns: list[Token]


class Rule(NamedTuple):
    """`signs` stand between the `sides`. A row counts if it meets all the conditions of any entry of `where`."""

    text: str
    sides: list[Expression]
    signs: list[str]
    where: list[list[Condition]]
    per: Token | None
    columns: list[Token]


def parse_objective(text: str) -> Objective:
    sense, _, rest = text.strip().partition(" ")
    parser = _Parser(rest.strip())
    objective = Objective(parser.text, sense_of(sense, "its first word"), parser.sum(), parser.columns)
    parser.finish("+, -, * or /")
    return objective


def parse_rule(text: str) -> Rule:
    parser = _Parser(text.strip())
    sides, signs, where, per = [parser.sum()], list[str](), list[list[Condition]](), None
    while not signs or (len(signs) == 1 and parser.next.kind == "sign"):
        signs.append(parser.sign("<=, >= or ="))
        sides.append(parser.sum())
    for _ in range(2):  # in either order
        if not where and parser.take("where"):
            where = parser.conditions()
        if not per and parser.take("per"):
            per = parser.column()
    parser.finish("where, per or the end")
    return Rule(parser.text, sides, signs, where, per, parser.columns)


class _Parser:
    """`columns` gathers all that name one."""

    def __init__(self, text: str) -> None:
        found = [Token(it.lastgroup or "", it[0], *it.span()) for it in _TOKEN.finditer(text[: _MOST_LETTERS + 1])]
        if len(found) > _MOST_TOKENS or len(text) > _MOST_LETTERS or any(len(it.text) > _MOST_TOKENS for it in found):
            raise InputError(f"it is too long; the limit is {_MOST_TOKENS} words and signs")
        self.text, self._tokens = text, [Token("end", "", len(text), len(text)), *reversed(found)]
        self.columns: list[Token] = []

    @property
    def next(self) -> Token:
        return self._tokens[-1]

    def take(self, *words: str) -> str | None:
        return self._tokens.pop().text.lower() if self.next.text.lower() in words else None

    def finish(self, expected: str) -> None:
        if self.next.kind != "end":
            raise self._unexpected(expected)

    def sum(self) -> Expression:
        expression = self._product()
        while operator := self.take("+", "-"):
            expression = Operation(operator, expression, self._product())
        return expression

    def _product(self) -> Expression:
        expression = self._factor()
        while operator := self.take("*", "/"):
            if operator == "/" and self.next.text == "count":
                raise InputError("count is 1 in each row, so it gives no mean; limit one as in Age <= 25 * count")
            expression = Operation(operator, expression, self._factor())
        return expression

    def _factor(self) -> Expression:
        if self.take("-"):
            return Operation("*", Fraction(-1), self._factor())
        if self.take("("):
            expression = self.sum()
            if not self.take(")"):
                raise self._unexpected("')'")
            return expression
        if self.next.kind == "number":
            text = self._tokens.pop().text
            return Fraction(text.rstrip("%")) / (100 if text.endswith("%") else 1)
        if self.next.text[:1].isdigit() or self.next.kind not in ("word", "quoted"):
            raise self._unexpected("a plain number or a column")
        return self.column()

    def column(self) -> Token:
        """Words that follow each other are one heading, as in Year 1."""
        if self.next.kind not in ("word", "quoted", "number"):
            raise self._unexpected("a column")
        self.columns.append(self._phrase("word", "number"))
        return self.columns[-1]

    def sign(self, expected: str) -> str:
        if self.next.text not in SYMBOLS:
            raise self._unexpected(expected)
        return SYMBOLS[self._tokens.pop().text]

    def conditions(self) -> list[list[Condition]]:
        alternatives = [[self._condition()]]
        while joint := self.take("and", "or"):
            alternatives += [[]] * (joint == "or")
            alternatives[-1].append(self._condition())
        return alternatives

    def _condition(self) -> Condition:
        column = self.column()
        sign = "!=" if self.take(*_UNEQUAL) else self.take("has") or self.sign("=, !=, has, < or >")
        if self.next.kind in ("end", "sign"):
            raise self._unexpected("a value")
        return Condition(column, sign, self._phrase("word", "number", "other"))

    def _phrase(self, *kinds: str) -> Token:
        """A quoted text, or tokens of these kinds up to the next keyword."""
        first = last = self._tokens.pop()
        if first.kind == "quoted":
            return first._replace(text=first.text[1:-1])
        while self.next.kind in kinds and self.next.text.lower() not in KEYWORDS[1:]:
            last = self._tokens.pop()
        return Token("word", self.text[first.start : last.end], first.start, last.end)

    def _unexpected(self, expected: str) -> InputError:
        token, before = self.next, self.text[: self.next.start].strip()
        found = "the end" if token.kind == "end" else repr(token.text)
        hint = "; a heading or value with signs, or with a word such as per, needs double quotes"
        if token.text.lower() == "and":
            hint = "; give each comparison as a rule of its own"
        if re.match(r"[$\d]|,\d", self.text[token.start :]):
            hint = "; write a number as in 50000 or 1.5"
        after = f" after {before[-30:]!r}" if before else ""
        return InputError(f"expected {expected}{after}, found {found}{hint * (token.kind != 'end')}")
