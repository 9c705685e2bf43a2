"""Whether each limit of a sheet is a capacity, a minimum or both, and whether the profits are to be high or low.

A direction comes from a sign, or from a whole phrase of `PHRASES`. Any other word of direction makes it unclear.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mkpdist.errors import InputError
from mkpdist.formats.sheet.cells import amount_of, is_also_a_unit, is_text, key_number, shown
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.layout import ItemTable, SortedRows, says_minimise
from mkpdist.formats.sheet.numbers import Figure
from mkpdist.formats.sheet.vocabulary import (
    CAPACITY_WORDS,
    COST_WORDS,
    FILLERS,
    PROFIT_WORDS,
    SIGN_OF,
    SUMMARIES,
    SYMBOLS,
    TIME_WORDS,
    RowKind,
    is_symbol,
    is_year,
    kind_of,
    mentions,
    other_words,
    sign_of,
    words_of,
)

UNCLEAR = "unclear"
IN_PASSING = "in passing"  # as "lower" is in "Lower deck". It is unclear too, except in a heading.


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DOWNWARD = _words("less fewer smaller beneath underneath most highest greatest largest")
_UPWARD = _words(
    "more greater higher larger bigger over beyond past exceed exceeds exceeding surpass least lowest smallest fewest "
    "floor short reach precisely unequal mehr uber weniger moins menos"
)
_NEGATIONS = _words("not no non none nor neither without except unless avoid nicht kein keine pas sin nao")
_ADJECTIVES = {"lower", "exact", "equal", "equals", "above", "more than", "greater than", "higher than", *_UPWARD}
_MINIMUM = ("min", "minimum", "minimal", "minimo", "mindest")
_NEUTRAL = {*FILLERS} | _words(
    "a an we must should have has need needs stay keep remain spend spending achieve provide deliver meet created "
    "level quantity intake daily weekly monthly year month week day total totals sum threshold strictly "
    "g kg mg t h hours fte eur usd gbp k kcal units"
)
_SPELLED = {"<=": "at most", ">=": "at least", "=": "exactly", "<": "less than", ">": "greater than"}
_SYMBOL = re.compile("|".join(["!=|<>|≠", *SYMBOLS]))
_NO_DIRECTION = re.compile(r"(?i)-+>|>>+|\bno(?:\.| of\b)")  # arrows, and "no." for "number"
_CLAUSE_END = re.compile(r"[()\[\],;:]| [-\u2013] ")
_CLOSING_MIN = re.compile(r"(?i)\bmin\W*$")
_SIGN_LABELS = ("sense", "sign", "direction", "relation", "constraint")


class Limit(NamedTuple):
    """`sign` is what stands with the number itself, and overrules the `label` and all else."""

    figure: Figure
    reference: str  # what `skip=` takes to leave it out
    label: str
    sign: str | None = None
    row: Row | None = None  # if it stands under its resource


class Bound(NamedTuple):
    """A capacity or a minimum. Its sign is None if only the default made it a capacity."""

    figure: Figure
    sign: str | None


def direction_of(label: str, known: Collection[str] = (), *, is_heading: bool = False) -> str | None:
    """A sign, UNCLEAR, IN_PASSING, or None if the label says nothing of it. The words `known` may stand beside it."""
    spelled = _SYMBOL.sub(lambda it: f" {_SPELLED.get(SYMBOLS.get(it[0], ''), 'not equal')} ", _NO_DIRECTION.sub(" ", label))
    clauses = list(map(words_of, _CLAUSE_END.split(spelled)))
    words = [word for clause in clauses for word in clause]
    nouns = [word for word in words if word in CAPACITY_WORDS and word not in known]
    is_capacity = is_heading or bool(nouns)
    said = {_said_in(clause, known, is_capacity=is_capacity) for clause in clauses} - {None}
    if not _NEGATIONS.isdisjoint(words) and not is_heading and not (said or kind_of(label) is RowKind.LIMIT):
        return UNCLEAR
    # "Minimum budget" is a minimum. "Budget (minimum)" may be the least that is expected to be available.
    if nouns and said & {">=", ">", "="} and (words[0] not in SIGN_OF or "available" in nouns):
        return UNCLEAR
    is_needed = any(kind_of(word) is RowKind.NEED for word in words)
    if is_needed and not is_capacity and said == {"<="} and other_words(label) - _NEUTRAL - set(known):
        return UNCLEAR
    return UNCLEAR if len(said) > 1 else next(iter(said), None)


def _said_in(words: Sequence[str], known: Collection[str], *, is_capacity: bool) -> str | None:
    """What one clause says. Words that lean towards "at most" cast no doubt on what `is_capacity` anyway."""
    marks = [word for word in words if word in SIGN_OF or word in _DOWNWARD or word in _UPWARD]
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word in _NEGATIONS and (marks or kind_of(following) or (len(words) == 1 and not is_capacity)):
            return UNCLEAR
    if not marks:
        return None
    signs = {SIGN_OF.get(mark, UNCLEAR) for mark in marks}
    others = [word for word in words if word not in marks and word not in known and word not in _NEUTRAL]
    is_whole = all(is_year(word) or kind_of(word) in (RowKind.LIMIT, RowKind.NEED) for word in others)
    following = words[words.index(marks[-1]) + 1 :]
    is_followed = bool(following) and not set(following) <= {"be", "is"}
    if all(mark in _DOWNWARD or SIGN_OF.get(mark) in ("<=", "<") for mark in marks):
        if signs == {"<="} and (is_whole or is_capacity or words[0] in marks or not is_followed):
            return "<="
        if signs == {"<"} and is_whole and not is_followed:
            return "<"
        return None if is_capacity and (is_followed or "<" not in signs) else UNCLEAR
    if is_followed and len(marks) == 1 and marks[0] in _ADJECTIVES:
        return IN_PASSING
    return signs.pop() if len(signs) == 1 and is_whole else UNCLEAR


class Directions:
    """A sign with the number comes first, then a row of signs, the limit's label, and the column's heading."""

    def __init__(self, table: ItemTable, rows: SortedRows, resources: Sequence[int]) -> None:
        self._table, self._rows, self._resources = table, rows, resources
        self.sign_rows = [row for row in (*rows.worded, *rows.figures) if self._is_sign_row(row)]
        self._maximum_headings = {k for k in resources if mentions(table.heading(k), ("max", "maximum", "at most"))}
        self._unclear: dict[int, tuple[str, Limit]] = {}  # by column, with the text that makes it so

    def _is_sign_row(self, row: Row) -> bool:
        """A row of units may hold "min" or "g" too."""
        cells = [row.at(k) for k in self._resources if row.at(k) != ""]
        if any(sign_of(cell) and not is_also_a_unit(cell) for cell in cells):
            return True
        is_labelled = mentions(self._table.label(row), _SIGN_LABELS)
        if cells and all(map(sign_of, cells)):
            return is_labelled or mentions(self._table.label(row), ("type",))
        return is_labelled and len(set(cells)) > 1 and all(map(is_text, cells))

    def bounds(
        self, column: int, limits: Sequence[Limit], capacity: float | None, minimum: float | None
    ) -> tuple[Bound | None, Bound | None]:
        """The capacity and the minimum. Those given by key replace the sheet's, and settle a doubt."""
        table, given = self._table, {"capacity": capacity, "minimum": minimum}
        marked = self._sign_in_row(column) or direction_of(table.heading(column), is_heading=True)
        signs = {"capacity": "<=", "minimum": ">="}
        if isinstance(table.options.capacities, tuple) and minimum is None and marked in _SPELLED:
            # A list stands for the row of limits, whose signs still hold.
            given = {side: capacity if side in _sides(marked) else None for side in given}
            signs = dict.fromkeys(given, marked)
        elif capacity is not None and minimum is None and not limits and marked in (">=", ">"):
            entry = f"{table.key_name(column)}:{capacity:.15g}"
            raise InputError(f"{table.column_name(column)} is marked as having a minimum; give minimums={{{entry}}}")
        found: dict[str, tuple[Limit, str | None]] = {}
        doubts = []
        for limit in limits:
            text, sign = self._direction(column, limit, limits)
            if sign == UNCLEAR:
                doubts.append((text, limit))
                continue
            for side in _sides(sign):
                first, _ = found.setdefault(side, (limit, sign))
                if given[side] is None and amount_of(first.figure.cell) != amount_of(limit.figure.cell):
                    choices = " or ".join(table.advice("skip", [it.reference]) for it in (first, limit))
                    raise InputError(f"{first.figure.where} and {limit.figure.where} both give the {side}; give {choices}")
        if len(doubts) > sum(number is not None and side not in found for side, number in given.items()):
            self._unclear[column] = doubts[0]
        bounds = {side: Bound(limit.figure, sign) for side, (limit, sign) in found.items()}
        for side, number in given.items():
            if number is not None:
                bounds[side] = Bound(Figure(number, f"the limit given for {table.column_name(column)}"), signs[side])
        return bounds.get("capacity"), bounds.get("minimum")

    def refuse_unclear(self, bounds: dict[int, tuple[Bound | None, Bound | None]]) -> None:
        """All at once, as a label casts its doubt on a whole row."""
        if not self._unclear:
            return
        table, (text, first) = self._table, next(iter(self._unclear.values()))
        alike = {column: limit for column, (other, limit) in self._unclear.items() if other == text}
        entries = {table.key_name(column): key_number(limit.figure.cell) for column, limit in alike.items()}
        choices = []
        for side, (key, meaning) in enumerate((("capacities", "at most"), ("minimums", "at least"))):
            if not any(bounds[column][side] for column in alike):
                earlier = getattr(table.options, key)
                earlier = {table.key_name(table.column(name)): earlier[name] for name in earlier} if isinstance(earlier, dict) else {}
                merged = ",".join(f"{name}:{limit}" for name, limit in (earlier | entries).items())
                choices.append(f"for {meaning}, give {key}={{{merged}}}")
        choices = choices or [f"to leave it out, give {table.advice('skip', [first.reference])}"]
        raise InputError(f"{text!r:.60} leaves the direction of {first.figure.where} unclear; {'; '.join(choices)}")

    def _direction(self, column: int, limit: Limit, limits: Sequence[Limit]) -> tuple[str, str | None]:
        """The text that decides it, and a sign, UNCLEAR or None."""
        table, heading = self._table, self._table.heading(column)
        if limit.sign:
            return "", limit.sign
        in_label = self._in_label(column, limit, limits)
        in_row = self._sign_in_row(column, limit)
        if in_row and not (in_row == "<=" and in_label == ">="):  # then the sign is that of another row
            return next(shown(row.at(column)) for row in self.sign_rows if row.at(column) != ""), in_row
        if in_label not in (None, "<="):
            return limit.label, UNCLEAR if in_label == IN_PASSING else in_label
        if kind_of(limit.label) is RowKind.NEED:
            table.remark(f"took {limit.label!r:.40} for a minimum; else write 'at most' in its place")
            return limit.label, ">="
        amount, weight = amount_of(limit.figure.cell), amount_of(self._rows.valued[0].at(column))
        if amount and amount.unit and not (weight and weight.unit):
            unit = "" if amount.unit == "min" and mentions(heading, TIME_WORDS) else amount.unit
            if direction_of(unit) or kind_of(unit) is RowKind.NEED:
                return str(limit.figure.cell), UNCLEAR
        below = [row.at(column) for row in self._rows.worded if column or len(row.cells) > 1]
        for text in (heading, *map(shown, filter(is_text, below))):
            if sign := self._in_heading(text, column, limit):
                return text, sign
        return self._in_prose(column, limit) or (limit.label, in_label)

    def _sign_in_row(self, column: int, limit: Limit | None = None) -> str | None:
        """In the nearest row of signs."""
        table, here = self._table, limit.row.number if limit and limit.row else 0
        rows = [row for row in self.sign_rows if is_text(row.at(column))]
        if not rows:
            return None
        row = min(rows, key=lambda row: (not sign_of(row.at(column)), abs(row.number - here)))
        sign = sign_of(row.at(column)) or UNCLEAR
        # "Used <= Available" is the usual order. The other way round, a sign may be meant either way.
        is_before_usage = not table.name(row) and table.kind(table.grid.row(row.number + 1)) in SUMMARIES
        if not (limit and here == row.number - 1 and is_before_usage and is_symbol(row.at(column))) or sign == "=":
            return sign
        signs = {sign_of(row.at(k)) for k in self._resources} - {None}
        is_capacity = mentions(limit.label, (*CAPACITY_WORDS, "max", "maximum"))
        return sign.replace(">", "<") if len(signs) == 1 and (is_capacity or "<" in sign) else UNCLEAR

    def _in_label(self, column: int, limit: Limit, limits: Sequence[Limit]) -> str | None:
        """A closing "(min)" counts minutes, unless a "max" elsewhere or a word such as "required" makes it a minimum."""
        heading, label = self._table.heading(column), re.sub(r"(?<=\S)\s*=$", "", limit.label)
        known = set(words_of(heading)) - set(SIGN_OF)
        if limit.row is None:
            label = label.replace(heading, " ")
        without_min = re.sub(r"(?i)[(\[]min\.?[)\]]$", "", label)
        is_opposed = any(mentions(other.label, ("max", "maximum")) for other in limits if other is not limit)
        if without_min == label or not without_min.strip() or kind_of(without_min) is RowKind.NEED:
            return direction_of(label, known)
        if mentions(without_min, (*CAPACITY_WORDS, "max", "maximum")) or (mentions(heading, TIME_WORDS) and not is_opposed):
            return direction_of(without_min, known)
        return direction_of(label, known) if is_opposed else UNCLEAR

    def _in_heading(self, text: str, column: int, limit: Limit) -> str | None:
        """For the heading, or a text below it. A resource's name may hold any word, so less is made of one there."""
        table, heading = self._table, self._table.heading(column)
        is_opposed = bool(self._maximum_headings - {column})
        is_unit = text != heading and not is_opposed and is_also_a_unit(text)
        if is_unit or mentions(heading, TIME_WORDS) or words_of(heading) == ("min",):
            text = _CLOSING_MIN.sub("", text)
        name = words_of(_CLAUSE_END.split(text)[0])
        is_at_an_end = not SIGN_OF.keys().isdisjoint(name[:1] + name[-1:])
        known = {*(name if is_at_an_end else ()), *words_of(str(limit.figure.cell))}
        said = direction_of(re.sub(r"(?i)\b(target|goal)\b", "floor", text), known, is_heading=True)
        is_capacity = mentions(limit.label, (*CAPACITY_WORDS, "max", "maximum"))
        if said == ">=" and (_CLOSING_MIN.search(text) or not set(name).isdisjoint(_MINIMUM)) and not is_opposed:
            # Under "Available", "Min staff" may be the least that each item needs. Under "Limit" it hardly is.
            is_short = len(set(name) - _NEUTRAL) <= 2 <= len(name)
            if is_capacity or not is_short or name[0] not in _MINIMUM:
                return UNCLEAR
            table.remark(f"took the limit of {text!r:.40} for a minimum; else write it as '<= {limit.figure.cell}'")
        if said is None and mentions(text.partition("(")[2], ("required", "needed")):
            said = IN_PASSING if is_capacity else UNCLEAR
        if said == IN_PASSING or (said == UNCLEAR and len(words_of(text)) == 1 and text == heading):
            self._note_capacity(text, limit)
            return None
        # "(lower)" and "(above)" may well point elsewhere.
        return UNCLEAR if said in (">=", ">") and words_of(text)[-1:] in (("lower",), ("above",)) else said

    def _in_prose(self, column: int, limit: Limit) -> tuple[str, str] | None:
        """A title or a footnote gives no direction. It casts a doubt if it says no more than "Jobs is a minimum"."""
        labels = " ".join(number.label for number in self._rows.loose_numbers)
        texts = [loose.text for loose in self._rows.loose_texts if loose.text not in labels]
        texts += map(shown, filter(is_text, limit.row.cells if limit.row else ()))
        known = {*words_of(self._table.heading(column)), *words_of(str(limit.figure.cell))}
        for text in texts:
            if mentions(text, ("at least", *_MINIMUM[1:])) and self._table.column_in(text) == column:
                if direction_of(text, known) == ">=":
                    return text, UNCLEAR
                self._note_capacity(text, limit)
        return None

    def _note_capacity(self, text: str, limit: Limit) -> None:
        self._table.remark(
            f"took {limit.figure.where} for a capacity, in spite of {text!r:.60}; "
            f"if it is a minimum, write it as '>= {limit.figure.cell}'"
        )

    def objective(self) -> str:
        """Either "max" or "min"."""
        table, heading = self._table, self._table.heading(self._table.profit)
        if table.options.sense:
            return table.options.sense
        words = [row.at(table.profit) for row in self.sign_rows if str(row.at(table.profit)).isalpha()]
        if says_minimise(heading) or ">=" in map(sign_of, words):
            return "min"
        for row, column, text in self._rows.loose_texts:
            is_of_profits = mentions(text, words_of(heading))
            is_goal = "".join(words_of(text)[:1]).startswith(("minimi", "objective", "goal"))
            if (is_goal or is_of_profits) and says_minimise(text) and "maximi" not in text.lower():
                doubt = f"{table.grid.cell_name(row, column)} speaks of minimising"
                is_of_something_else = len(other_words(text) - set(words_of(heading))) > 1
                if not (is_of_something_else and mentions(heading, PROFIT_WORDS)):
                    raise InputError(f"{doubt}; give sense=min or sense=max")
                table.remark(f"{doubt}, but {heading!r:.40} is maximised; else give sense=min")
        if mentions(heading, COST_WORDS):
            table.remark(f"{table.column_name(table.profit)} is maximised; for the least total, give sense=min")
        return "max"


def _sides(sign: str | None) -> list[str]:
    return ["capacity", "minimum"] if sign == "=" else ["minimum"] if sign in (">=", ">") else ["capacity"]
