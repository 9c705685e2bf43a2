"""MPS files, free or fixed. We read them ourselves, since solvers skip in silence what they do not expect."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator

from mkpdist.errors import InputError
from mkpdist.formats.model import AS_WRITTEN, LinearRow, Model, Variable, plus, side_of
from mkpdist.formats.options import sense_of
from mkpdist.problem.linear import unsupported
from mkpdist.problem.messages import note, number_text

_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?|(?i:inf|infinity))")
_PULP_SENSE = re.compile(r"\*SENSE:(Max|Min)imize")  # PuLP states the sense in a comment only
_GLPK = re.compile(r"\* Problem:.*\n\* Class:")  # it alone does not negate the objective's constant
_ONE_WORD_SECTIONS = ("OBJSENSE", "OBJNAME")
_OTHER_MODELS = ("SOS", "SETS", "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "INDICATORS")
_BOUNDS_WITH_NUMBER, _BOUNDS_WITHOUT = ("LO", "UP", "FX", "LI", "UI"), ("BV", "FR", "MI", "PL")


def read_mps(text: str, place: str) -> Model:
    """Names with spaces never make sense in free format, so the fixed format is tried when that fails."""
    lines = text.split("\n")
    flaws: dict[int, InputError] = {}  # by line; the reading that gets further is the one that was meant
    for is_fixed in (False, True):
        reader = _Reader(is_fixed)
        try:
            reader.read(lines)
        except InputError as error:
            flaws.setdefault(reader.line_number, error)
        else:
            return reader.finished(text, place)
    raise InputError(f"line {max(flaws)}: {flaws[max(flaws)]}")


class _Reader:
    def __init__(self, is_fixed: bool) -> None:
        self.line_number = 0
        self._is_fixed, self._model = is_fixed, Model()
        self._objective_name: str | None = None
        self._rows: dict[str, LinearRow] = {}
        self._kinds: dict[str, str] = {}
        self._right_sides: dict[str, float] = {}
        self._ranges: dict[str, float] = {}
        self._bounds: dict[Variable, set[str]] = defaultdict(set)
        self._is_in_markers = False

    def read(self, lines: list[str]) -> None:
        sections: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective,
            "ROWS": self._row,
            "LAZYCONS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda fields: self._for_rows(fields, self._right_sides),
            "RANGES": lambda fields: self._for_rows(fields, self._ranges),
            "BOUNDS": self._bound,
        }
        section = ""
        for self.line_number, line in enumerate(lines, 1):
            words = line.split()
            if not words or line.startswith("*") or (not section and words[0].upper() == "NAME"):
                continue
            if len(words) <= 2:
                first, *others = " ".join(words).replace("OBJSENSE_", "OBJSENSE ").split()
                first = first.upper()
                if first in _OTHER_MODELS:
                    raise unsupported(f"it has a {first} section")
                if first in _ONE_WORD_SECTIONS or (not others and first in (*sections, "ENDATA")):
                    if section == "ENDATA" != first:
                        raise InputError(f"expected nothing after ENDATA, found {first}")
                    section, words = first, others
                elif not others and not line[0].isspace() and section not in (*_ONE_WORD_SECTIONS, "ENDATA"):
                    raise InputError(f"mkpdist does not understand the section {words[0]!r:.40}")
            if not words or section == "ENDATA":
                continue
            if not section and not (words[0].isalpha() and words[0].isupper()):
                continue  # a title or a remark
            if not section:
                raise InputError(f"mkpdist does not understand the section {line.strip()!r:.40}")
            is_one_word = section in _ONE_WORD_SECTIONS
            sections[section](_fixed_fields(line, section) if self._is_fixed and not is_one_word else words)
            section = "" if is_one_word else section
        if section != "ENDATA":
            raise InputError("truncated: expected ENDATA")

    def finished(self, text: str, place: str) -> Model:
        model, free_rows = self._model, [name for name, kind in self._kinds.items() if kind == "N"]
        if self._objective_name not in (None, *free_rows):
            raise InputError(f"OBJNAME is {self._objective_name!r:.40}, but there is no such row of type N")
        if objective := self._objective_name or next(iter(free_rows), None):
            model.objective = self._rows[objective].terms
            model.constant = self._right_sides.get(objective, 0) * (1 if _GLPK.match(text) else -1)
        if len(free_rows) > 1 and not self._objective_name:
            note(place, f"of its {len(free_rows)} rows of type N, the first is taken for the objective: {objective}")
        for name, row in self._rows.items():
            kind, side = self._kinds[name], self._right_sides.get(name, 0.0)
            width = self._ranges.get(name, 0.0 if kind == "E" else math.inf)
            is_downward = kind == "L" or (kind == "E" and width < 0)
            row.low, row.high = (plus(side, -abs(width)), side) if is_downward else (side, plus(side, abs(width)))
            if kind != "N":
                model.rows.append(row)
        for variable in model.variables.values():
            kinds = self._bounds.get(variable, set())
            if variable.is_integer and not kinds:
                variable.make_binary()
            if variable.upper < 0 and kinds <= {"UP", "UI"}:
                raise InputError(f"solvers differ on the lower bound of {variable.name!r:.60}; give it with LO or MI")
        if not model.sense and (comment := _PULP_SENSE.match(text)):
            model.sense = "max" if comment[1] == "Max" else "min"
        model.keeps_signs = AS_WRITTEN in text.partition("\n")[0]
        return model

    def _sense(self, fields: list[str]) -> None:
        sense = sense_of(" ".join(fields), "OBJSENSE")
        if self._model.sense not in (None, sense):
            raise InputError("it states both senses")
        self._model.sense = "max" if sense == "max" else "min"

    def _objective(self, fields: list[str]) -> None:
        self._objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise InputError(f"expected N, L, G or E and a row's name, found {' '.join(fields)!r:.60}")
        kind, name = fields
        if name in self._rows:
            raise InputError(f"two rows are named {name!r:.60}")
        self._rows[name], self._kinds[name] = LinearRow(name), kind.upper()

    def _column(self, fields: list[str]) -> None:
        if "'MARKER'" in fields:
            if fields[-1] not in ("'INTORG'", "'INTEND'"):
                raise unsupported(f"it has the marker {fields[-1]:.40}")
            self._is_in_markers = fields[-1] == "'INTORG'"
            return
        variable = self._model.variable(fields[0])
        variable.is_integer |= self._is_in_markers
        for name, number in self._pairs(fields[1:]):
            terms = self._rows[name].terms
            if variable in terms:
                raise InputError(f"{variable.name!r:.60} has two numbers in the row {name!r:.60}")
            terms[variable] = number

    def _for_rows(self, fields: list[str], numbers: dict[str, float]) -> None:
        """The name of the set, before the pairs, may be left out."""
        for name, number in self._pairs(fields[len(fields) % 2 :]):
            if name in numbers:
                raise InputError(f"the row {name!r:.60} is given a second number")
            numbers[name] = number

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, float]]:
        if len(fields) > 2 and fields[2].startswith("$") and fields[2] not in self._rows:  # a comment
            fields = fields[:2]
        if not fields or len(fields) % 2:
            raise InputError(f"expected a row's name and a number, found {' '.join(fields)!r:.60}")
        for name, number in zip(fields[::2], fields[1::2], strict=True):
            if name not in self._rows:
                raise InputError(f"there is no row {name!r:.60}")
            yield name, _number(number)

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind, variables = kind.upper(), self._model.variables
        if kind in ("SC", "SI"):
            raise unsupported("a variable is semi-continuous")
        has_number = kind in _BOUNDS_WITH_NUMBER or len(rest) == 3
        has_number |= len(rest) == 2 and rest[0] in variables and rest[1] not in variables
        if kind not in (*_BOUNDS_WITH_NUMBER, *_BOUNDS_WITHOUT) or len(rest) - has_number not in (1, 2):
            raise InputError(f"expected a type of bound, a variable and a number, found {' '.join(fields)!r:.60}")
        number = _number(rest.pop()) if has_number else 0.0
        if self._is_fixed and " " in rest[-1] and rest[-1] not in variables:
            raise InputError(f"there is no variable {rest[-1]!r:.60}")
        variable = self._model.variable(rest[-1])
        if kind in self._bounds[variable]:
            raise InputError(f"{variable.name!r:.60} has two bounds of type {kind}")
        self._bounds[variable].add(kind)
        if kind in ("LO", "LI", "FX", "MI", "FR"):
            variable.lower = number if kind in _BOUNDS_WITH_NUMBER else -math.inf
        if kind in ("UP", "UI", "FX", "PL", "FR"):
            variable.upper = number if kind in _BOUNDS_WITH_NUMBER else math.inf
        variable.is_integer |= kind in ("LI", "UI")
        if kind == "BV":
            variable.make_binary()


def _fixed_fields(line: str, section: str) -> list[str]:
    """By their columns; or, if a long name has moved them, by the two spaces or more between them."""
    if section in ("ROWS", "LAZYCONS"):
        return line.strip().split(maxsplit=1)
    if (line[3:4] + line[12:14] + line[22:24]).strip():
        fields = [line[:4], *re.split(r"\s{2,}", line[4:])]
    else:
        number, _, second_pair = line[24:].strip().partition(" ")
        fields = [line[:4], line[4:12], line[14:22], number, *second_pair.rsplit(maxsplit=1)]
    return [field.strip() for field in fields if field.strip()]


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise InputError(f"expected a number, found {text!r:.40}")
    return float(text.lower().replace("d", "e"))


def mps_lines(model: Model) -> Iterator[str]:
    def entry(kind: str, first: str, second: str, third: str = "") -> str:
        return f" {kind:<2} {first:<8}  {second:<8}  {third}".rstrip()  # in the fixed columns, where the names allow

    if model.keeps_signs:
        yield f"* {AS_WRITTEN}"
    yield from ("NAME          mkpdist", "OBJSENSE", f"    {model.sense}".upper(), "ROWS", " N  obj")
    columns = {variable: [("obj", cost)] for variable, cost in model.objective.items()}
    for row in model.rows:
        yield f" {side_of(row, 'LGE')[0]}  {row.name}"
        for variable, weight in row.terms.items():
            columns[variable].append((row.name, weight))
    yield from ("COLUMNS", entry("", "MARKER", "'MARKER'", f"{'':15}'INTORG'"))
    for variable, column in columns.items():
        yield from (entry("", variable.name, name, number_text(number)) for name, number in column)
    yield from (entry("", "MARKER", "'MARKER'", f"{'':15}'INTEND'"), "RHS")
    yield from (entry("", "RHS", row.name, number_text(side_of(row, "LGE")[1])) for row in model.rows)
    yield "BOUNDS"
    for variable in columns:
        if (variable.lower, variable.upper) == (0, 1):
            yield entry("BV", "BOUND", variable.name)
            continue
        for bound, finite, infinite in ((variable.lower, "LO", "MI"), (variable.upper, "UP", "PL")):
            kind, number = (finite, number_text(bound)) if math.isfinite(bound) else (infinite, "")
            yield entry(kind, "BOUND", variable.name, number)
    yield "ENDATA"
