"""LP files in CPLEX's dialect. We read them ourselves, since each solver takes only some of what others write."""

import bisect
import math
import re
from collections.abc import Iterator

from mkpdist.errors import InputError
from mkpdist.formats.model import AS_WRITTEN, LinearRow, Model, Variable, plus, side_of
from mkpdist.problem.linear import unsupported
from mkpdist.problem.messages import number_text

_COMMENT = re.compile(r"\\[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_NAME = r"[^-+<>=:*^\[\]\s;.](?:\[[^\[\]\s]*+\]|\([^()\s]*+\)|[^-+<>=:*^\[\]\s])*+"  # as in x[0] and y(-1)
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|->|[<>]=?|=[<>=]?|[^\s;]")
_NAMED = re.compile(r"[^-+<>=:*^\[\]0-9.\n]")
_NUMBERED = re.compile(r"\.?[0-9]")
_WORDS_ALONE = re.compile(r"\s*+[A-Za-z][-A-Za-z ]*+")
_END_OF_FILE = "\n"
_SIGNS = {"+": 1, "-": -1}
_COMPARISONS = {"<": "<", "<=": "<", "=<": "<", ">": ">", ">=": ">", "=>": ">", "=": "=", "==": "="}
_MIRRORED = {"<": ">", ">": "<", "=": "="}
_HEADINGS = {
    "max": "max, maximize, maximise, maximum",
    "min": "min, minimize, minimise, minimum",
    "rows": "subject to, such that, st, s.t., st., s.t, lazy constraints",
    "bounds": "bounds, bound",
    "binary": "binary, binaries, bin",
    "integer": "general, generals, gen, integer, integers",
    "other": "semi - continuous, semi, semis, sos, general constraints, user cuts, partial integers, pwlobj",
    "end": "end",
}
_SECTIONS = {tuple(heading.split()): kind for kind, headings in _HEADINGS.items() for heading in headings.split(",")}
_FIRST_WORDS = {words[0] for words in _SECTIONS}
_TERMS_A_LINE = 2  # with the longest names, this keeps within the 510 letters that some solvers allow a line


def read_lp(text: str) -> Model:
    model = _Reader(_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)).read()
    model.keeps_signs = AS_WRITTEN in text.partition("\n")[0]
    return model


class _Reader:
    def __init__(self, text: str) -> None:
        self._lines, self._model = text.split("\n"), Model()
        self._tokens: list[str] = []
        self._line_starts: list[int] = []
        for line in self._lines:
            self._line_starts.append(len(self._tokens))
            self._tokens += _TOKEN.findall(line)
        self._tokens += [_END_OF_FILE] * 2
        self._at = self._statement = 0

    def read(self) -> Model:
        model, binaries = self._model, []
        section = self._take_heading()
        if section not in ("max", "min"):
            raise self._unexpected("Maximize or Minimize")
        model.sense = "max" if section == "max" else "min"
        self._label()
        if not self._heading():
            model.objective, model.constant = self._expression()
        while (section := self._take_heading()) != "end":
            heading = self._statement
            if section in (None, "max", "min"):
                raise self._unexpected("+ or -, or a section such as Subject To")
            if section == "other" and not self._heading():
                raise self._not_understood(heading)
            first = self._at
            while not self._heading():
                self._statement = self._at
                if section == "rows":
                    model.rows.append(self._row())
                elif section == "bounds":
                    self._bound()
                else:
                    variable = self._listed_variable(first)
                    variable.is_integer = True
                    binaries += [variable] if section == "binary" else []
        if self._tokens[self._at] != _END_OF_FILE:
            raise self._error(self._at, "expected nothing after End")
        for variable in binaries:
            variable.make_binary()
        return model

    def _heading(self) -> tuple[str, ...] | None:
        """The words of the heading that comes next, if one does."""
        tokens, at = self._tokens, self._at
        if tokens[at].lower() not in _FIRST_WORDS:
            return None
        for length in (3, 2, 1):
            if (words := tuple(map(str.lower, tokens[at : at + length]))) in _SECTIONS:
                is_name = tokens[at + 1] in (":", "free", *_COMPARISONS) and at > 0 and "." not in tokens[at]
                return None if is_name else words
        return None

    def _take_heading(self) -> str | None:
        self._statement = self._at
        if not (words := self._heading()):
            return None
        if len(words) == 1 and self._tokens[self._at] in self._model.variables:
            raise self._error(self._at, f"{self._tokens[self._at]!r} names both a variable and a section; rename it")
        self._at += len(words)
        self._at += self._tokens[self._at] == ":"
        return _SECTIONS[words]

    def _row(self) -> LinearRow:
        row = LinearRow(self._label())
        limits = self._leading_limit()
        row.terms, constant = self._expression()
        if not limits or self._tokens[self._at] in _COMPARISONS:
            limits.append((self._comparison(), self._limit()))
            if self._tokens[self._at] == "->":
                raise self._error(self._at, str(unsupported("it has an indicator constraint")))
            if not self._begins_line() and not self._may_begin_statement():
                raise self._unexpected("the end of the row; only a number may stand right of the comparison")
        for comparison, limit in limits:
            limit = plus(limit, -constant) if constant else limit
            row.low = row.low if comparison == "<" else max(row.low, limit)
            row.high = row.high if comparison == ">" else min(row.high, limit)
        return row

    def _may_begin_statement(self) -> bool:
        return self._tokens[self._at + 1] in (":", _END_OF_FILE) or self._heading() is not None

    def _bound(self) -> None:
        limits = self._leading_limit()
        variable = self._variable()
        if not limits and self._tokens[self._at].lower() == "free":
            self._at += 1
            limits = [(">", -math.inf), ("<", math.inf)]
        elif not limits or self._tokens[self._at] in _COMPARISONS:
            limits.append((self._comparison(), self._limit()))
        for comparison, limit in limits:
            variable.lower = variable.lower if comparison == "<" else limit
            variable.upper = variable.upper if comparison == ">" else limit

    def _listed_variable(self, first: int) -> Variable:
        """A new name on a line of its own, in a list that is not laid out so, is the heading of another section."""

        def stands_alone(at: int) -> bool:
            return self._lines[self._line_of(at)].rstrip() == self._tokens[at]

        if self._tokens[self._at] not in self._model.variables and stands_alone(self._at) and not stands_alone(first):
            raise self._not_understood(self._at)
        return self._variable()

    def _label(self) -> str:
        if self._tokens[self._at + 1] != ":":
            return ""
        self._at += 2
        return self._tokens[self._at - 2]

    def _expression(self) -> tuple[dict[Variable, float], float]:
        """Its terms and its constant."""
        tokens, start = self._tokens, self._at
        terms: dict[Variable, float] = {}
        constant = 0.0
        while tokens[self._at] in _SIGNS or (self._at == start and not self._ends_expression()):
            number: float = self._sign()
            if _NUMBERED.match(tokens[self._at]):
                number *= float(tokens[self._at])
                self._at += 2 if tokens[self._at + 1] == "*" and _NAMED.match(tokens[self._at + 2]) else 1
                if not _NAMED.match(tokens[self._at]) or self._ends_expression():
                    constant = plus(constant, number)
                    continue
            variable = self._variable()
            terms[variable] = plus(terms[variable], number) if variable in terms else number
        return terms, constant

    def _ends_expression(self) -> bool:
        return self._tokens[self._at] in _COMPARISONS or (self._heading() is not None and self._begins_line())

    def _leading_limit(self) -> list[tuple[str, float]]:
        """As in `2 <= x`."""
        start = self._at
        self._sign()
        is_limit = self._is_limit() and self._tokens[self._at + 1] in _COMPARISONS
        self._at = start
        if not is_limit:
            return []
        limit = self._limit()
        return [(_MIRRORED[self._comparison()], limit)]

    def _is_limit(self) -> bool:
        token = self._tokens[self._at]
        return bool(_NUMBERED.match(token)) or token.lower() in ("inf", "infinity")

    def _limit(self) -> float:
        sign = self._sign()
        return sign * float(self._take(self._is_limit(), "a number"))

    def _sign(self) -> int:
        sign = 1
        while self._tokens[self._at] in _SIGNS:
            sign *= _SIGNS[self._tokens[self._at]]
            self._at += 1
        return sign

    def _comparison(self) -> str:
        return _COMPARISONS[self._take(self._tokens[self._at] in _COMPARISONS, "+, - or a comparison such as <=")]

    def _variable(self) -> Variable:
        return self._model.variable(self._take(_NAMED.match(self._tokens[self._at]), "a variable"))

    def _take(self, is_as_expected: object, expected: str) -> str:
        if not is_as_expected:
            raise self._unexpected(expected)
        self._at += 1
        return self._tokens[self._at - 1]

    def _line_of(self, at: int) -> int:
        return bisect.bisect_right(self._line_starts, at) - 1

    def _begins_line(self) -> bool:
        return self._line_starts[self._line_of(self._at)] == self._at

    def _unexpected(self, expected: str) -> InputError:
        at, token = self._at, self._tokens[self._at]
        if token == _END_OF_FILE:
            return self._error(at, "truncated: expected End")
        if token in ("[", "^", "*"):
            return self._error(at, str(unsupported("it has a quadratic term")))
        if "nan" in (token.lower(), self._tokens[at - 1].lower()):
            return self._error(at, "expected a number, found NaN")
        if self._statement and _WORDS_ALONE.fullmatch(self._lines[self._line_of(self._statement)]):
            return self._not_understood(self._statement)
        return self._error(at, f"expected {expected}, found {token!r:.40}")

    def _not_understood(self, at: int) -> InputError:
        heading = self._lines[self._line_of(at)].strip()
        return self._error(at, f"mkpdist does not understand the section {heading!r:.40}")

    def _error(self, at: int, text: str) -> InputError:
        return InputError(f"line {self._line_of(at) + 1}: {text}")


def lp_lines(model: Model) -> Iterator[str]:
    def sum_of(terms: dict[Variable, float]) -> Iterator[str]:
        texts = [f" {'-' if weight < 0 else '+'} {number_text(abs(weight))} {it.name}" for it, weight in terms.items()]
        return ("".join(texts[start : start + _TERMS_A_LINE]) for start in range(0, len(texts), _TERMS_A_LINE))

    variables = list(model.variables.values())
    if model.keeps_signs:
        yield f"\\ {AS_WRITTEN}"
    yield from ("Maximize" if model.sense == "max" else "Minimize", " obj:")
    yield from sum_of(model.objective)  # zeros too: items are numbered as they first appear
    yield "Subject To"
    for row in model.rows:
        comparison, limit = side_of(row, ("<=", ">=", "="))
        yield from (f" {row.name}:", *sum_of(row.terms or {variables[0]: 0}), f" {comparison} {number_text(limit)}")
    if integers := [variable for variable in variables if (variable.lower, variable.upper) != (0, 1)]:
        yield "Bounds"
        yield from (f" {it.lower:+} <= {it.name} <= {it.upper:+}" for it in integers)
        yield from ("General", *(f" {variable.name}" for variable in integers))
    if binaries := [variable for variable in variables if (variable.lower, variable.upper) == (0, 1)]:
        yield from ("Binary", *(f" {variable.name}" for variable in binaries))
    yield "End"
