"""Whether each limit of a sheet is a capacity, a minimum or both.

A direction comes from a sign, or from a whole phrase of `PHRASES`. Any other word of direction makes it unclear.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mkpdist.formats.sheet import vocabulary
from mkpdist.formats.sheet.cells import amount_of, is_also_a_unit, is_text, shown
from mkpdist.formats.sheet.grid import Row
from mkpdist.formats.sheet.layout import ItemTable, SortedRows
from mkpdist.formats.sheet.numbers import Figure
from mkpdist.formats.sheet.vocabulary import SIGN_OF, SYMBOLS, RowKind, kind_of, mentions, sign_of, words_of

UNCLEAR = "unclear"
_IN_PASSING = "in passing"  # as "lower" is in "Lower deck". It is unclear too, except in a heading.
_MINIMUM, _MAXIMUM = ("min", "minimum", "minimal", "minimo", "mindest"), ("max", "maximum", "at most")
_ADJECTIVES = ("lower", "exact", "equal", "equals", "above", "more than", "greater than", *vocabulary.UPWARD)
_SPELLED = {"<=": "at most", ">=": "at least", "=": "exactly", "<": "less than", ">": "greater than"}
_SYMBOL = re.compile("|".join(["!=|<>|≠", *SYMBOLS]))
_NO_DIRECTION = re.compile(r"(?i)-+>|>>+|\bno(?:\.| of\b)")  # arrows, and "no." for "number"
_CLAUSE_END = re.compile(r"[()\[\],;:]| [-\u2013] ")
_CLOSING_MIN = re.compile(r"(?i)(?<!\w)min\W*$")
_SIGN_LABELS = ("sense", "sign", "direction", "relation", "constraint")


class Limit(NamedTuple):
    """`sign` is its direction. As a limit is found, that is what stands with the number itself, if anything does."""

    figure: Figure
    sign: str | None
    reference: str = ""  # what `skip=` takes to leave it out
    label: str = ""
    row: Row | None = None  # if it stands under its resource


def direction_of(label: str, known: Collection[str] = (), *, is_heading: bool = False) -> str | None:
    """A sign, UNCLEAR, or None if the label says nothing of it. The words `known` may stand beside a phrase."""
    clauses = _clauses(label)
    words = [word for clause in clauses for word in clause]
    nouns = [word for word in words if word in vocabulary.CAPACITY_WORDS and word not in known]
    said = {_said_in(clause, known, is_capacity=is_heading or bool(nouns)) for clause in clauses} - {None}
    unknown = [word for word in words if _is_unknown(word, known)]
    if not is_heading:
        is_negated = mentions(label, vocabulary.NEGATIONS) and kind_of(label) is not RowKind.LIMIT
        is_vague = "must" in words and not (said or nouns)
        # "Minimum budget" is a minimum. "Budget (minimum)" may be the least that is expected to be there.
        is_opposed = said & {">=", ">", "="} and nouns and (words[0] not in SIGN_OF or unknown or "available" in nouns)
        is_needed = said == {"<="} and unknown and not nouns and RowKind.NEED in map(kind_of, words)
        if is_negated or is_vague or is_opposed or is_needed or _IN_PASSING in said:
            return UNCLEAR
    return UNCLEAR if len(said) > 1 else next(iter(said), None)


def _clauses(label: str) -> list[tuple[str, ...]]:
    """The words between brackets and commas, with signs spelled out."""
    text = _NO_DIRECTION.sub(" ", label)
    text = _SYMBOL.sub(lambda found: f" {_SPELLED.get(SYMBOLS.get(found[0], ''), 'not equal')} ", text)
    return [words_of(clause) for clause in _CLAUSE_END.split(text)]


def _is_unknown(word: str, known: Collection[str]) -> bool:
    is_plain = word in known or word in vocabulary.NEUTRAL or vocabulary.is_year(word)
    return not is_plain and kind_of(word) not in (RowKind.LIMIT, RowKind.NEED)


def _said_in(words: Sequence[str], known: Collection[str], *, is_capacity: bool) -> str | None:
    """What one clause says. Words that lean towards "at most" cast no doubt on what `is_capacity` anyway."""
    marks = [word for word in words if word in SIGN_OF or word in vocabulary.DOWNWARD or word in vocabulary.UPWARD]
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word in vocabulary.NEGATIONS and (marks or kind_of(following) or (len(words) == 1 and not is_capacity)):
            return UNCLEAR
    if not marks:
        return None
    signs = {SIGN_OF.get(mark, UNCLEAR) for mark in marks}
    unknown = [word for word in words if word not in marks and _is_unknown(word, known)]
    opens, closes = words[0] in marks, words[-1] in marks
    if all(mark in vocabulary.DOWNWARD or "<" in SIGN_OF.get(mark, "") for mark in marks):
        if signs == {"<="} and (is_capacity or opens or closes or not unknown):
            return "<="
        if signs == {"<"} and closes and not unknown:
            return "<"
        return None if is_capacity and not (closes and "<" in signs) else UNCLEAR
    if not closes and len(marks) == 1 and marks[0] in _ADJECTIVES:
        return _IN_PASSING
    is_whole = not unknown or (
        words[0] in _MINIMUM and len(words) == 2 and not is_capacity
    )  # as in "Minimum headcount"
    return signs.pop() if len(signs) == 1 and is_whole else UNCLEAR


class Directions:
    """A sign with the number comes first, then a row of signs, the limit's label, and the column's heading."""

    def __init__(self, table: ItemTable, rows: SortedRows, resources: Sequence[int]) -> None:
        self._table, self._rows, self._resources = table, rows, resources
        self.sign_rows = [row for row in (*rows.worded, *rows.figures) if self._is_sign_row(row)]
        self._maximum_headings = {k for k in resources if mentions(table.heading(k), _MAXIMUM)}

    def _is_sign_row(self, row: Row) -> bool:
        """A row of units may hold "min" or "g" too. One that is labelled so may hold signs in unknown words."""
        cells, label = [row.at(k) for k in self._resources if row.at(k) != ""], self._table.label(row)
        if any(sign_of(cell) and not is_also_a_unit(cell) for cell in cells):
            return True
        if all(map(sign_of, cells)):
            return bool(cells) and mentions(label, (*_SIGN_LABELS, "type"))
        return mentions(label, _SIGN_LABELS) and len(set(cells)) > 1 and all(map(is_text, cells))

    def marked(self, column: int) -> str | None:
        """What a row of signs or the heading says beyond doubt."""
        sign = self._in_sign_row(column) or self._in_heading(self._table.heading(column), column, None)
        return sign if sign in _SPELLED else None

    def directed(self, column: int, limit: Limit) -> Limit:
        """The limit with its sign, UNCLEAR or None, and as its label the text that decided it."""
        heading, cell = self._table.heading(column), limit.figure.cell
        in_label, in_row = self._in_label(limit, heading), self._in_sign_row(column, limit.row)
        if limit.sign or (in_row and (in_row, in_label) != ("<=", ">=")):  # else the sign is that of another row
            return limit._replace(sign=limit.sign or in_row, label=f"the {self._table.grid.row_word} of signs")
        if in_label == ">=" and (kind_of(limit.label) is RowKind.NEED or vocabulary.other_words(limit.label)):
            self._table.remark(f"took {limit.label!r:.40} for a minimum; if it is none, write 'at most' in its place")
        if in_label not in (None, "<="):
            return limit._replace(sign=in_label)
        amount, weight = amount_of(cell), amount_of(self._rows.valued[0].at(column))
        unit = amount.unit if amount and not (weight and weight.unit) else ""
        is_minutes = unit == "min" and mentions(heading, vocabulary.TIME_WORDS)
        if not is_minutes and (direction_of(unit) or kind_of(unit) is RowKind.NEED):
            return limit._replace(sign=UNCLEAR, label=cell)
        below = [row.at(column) for row in self._rows.worded if column or len(row.cells) > 1]
        for text in (heading, *map(shown, filter(is_text, below))):
            if sign := self._in_heading(text, column, limit):
                return limit._replace(sign=sign, label=text)
        for text in self._remarks_on(column, limit):  # prose gives no direction, but "Jobs is a minimum" casts a doubt
            if direction_of(text, words_of(f"{heading} {cell}")) == ">=":
                return limit._replace(sign=UNCLEAR, label=text)
        return limit._replace(sign=in_label)

    def _in_sign_row(self, column: int, limit_row: Row | None = None) -> str | None:
        table, here = self._table, limit_row.number if limit_row else 0
        rows = [row for row in self.sign_rows if is_text(row.at(column))]
        if not rows:
            return None
        row = min(rows, key=lambda row: (not sign_of(row.at(column)), abs(row.number - here)))
        sign = sign_of(row.at(column)) or UNCLEAR
        # "Used <= Available" is the usual order. The other way round, a sign may be meant either way.
        is_before_usage = not table.name(row) and table.kind(table.grid.row(row.number + 1)) in vocabulary.SUMMARIES
        is_reversed = here == row.number - 1 and is_before_usage and vocabulary.is_symbol(row.at(column))
        if not (limit_row and is_reversed) or sign == "=":
            return sign
        are_alike = len({sign_of(row.at(k)) for k in self._resources} - {None}) == 1
        return (
            sign.replace(">", "<") if are_alike and ("<" in sign or _is_capacity(table.label(limit_row))) else UNCLEAR
        )

    def _in_label(self, limit: Limit, heading: str) -> str | None:
        """A closing "(min)" may count minutes. It marks a minimum where another label says "max"."""
        label = re.sub(r"(?<=[\w)])\s*=$", "", limit.label if limit.row else limit.label.replace(heading, " "))
        stem = re.sub(r"(?i)(?<=\w) *[(\[]min\.?[)\]]$", "", label)
        if stem != label and kind_of(stem) is not RowKind.NEED:
            labels = [*map(self._table.label, self._rows.figures), *(it.label for it in self._rows.loose_numbers)]
            is_opposed = any(mentions(other, _MAXIMUM) for other in labels)
            if _is_capacity(stem) or (mentions(heading, vocabulary.TIME_WORDS) and not is_opposed):
                label = stem
            elif not is_opposed:
                return UNCLEAR
        said = direction_of(label, set(words_of(heading)) - set(SIGN_OF))
        return said or (">=" if kind_of(limit.label) is RowKind.NEED else None)

    def _in_heading(self, text: str, column: int, limit: Limit | None) -> str | None:
        """For the heading, or a text below it. A resource's name may hold any word, so less is made of one there."""
        heading, is_opposed = self._table.heading(column), bool(self._maximum_headings - {column})
        is_unit = is_also_a_unit(text) and not (is_opposed and text != heading)
        if is_unit or mentions(heading, vocabulary.TIME_WORDS):
            text = _CLOSING_MIN.sub("", text)
        cell = shown(limit.figure.cell) if limit else ""
        plain = re.sub(r"(?i)\b(?:target|goal)\b", "floor", text.replace(f" {cell}", " "))
        name = _clauses(plain)[0]
        is_at_an_end = not SIGN_OF.keys().isdisjoint(name[:1] + name[-1:])
        said = direction_of(plain, name if is_at_an_end else (), is_heading=True)
        if said == ">=" and (_CLOSING_MIN.search(text) or not set(name).isdisjoint(_MINIMUM)) and not is_opposed:
            # Under "Available", "Min staff" may be the least that each item needs. Under "Limit" it hardly is.
            is_short = name[:1] and name[0] in _MINIMUM and len(set(name) - set(vocabulary.NEUTRAL)) == 2
            return ">=" if is_short and limit and not _is_capacity(limit.label) else UNCLEAR
        if said is None and mentions(text.partition("(")[2], ("required", "needed")):
            said = _IN_PASSING if limit and _is_capacity(limit.label) else UNCLEAR
        if limit and (said == _IN_PASSING or (said == UNCLEAR and text == heading and text.isalpha())):
            self._table.remark(f"took the limit of {text!r:.40} for a capacity; write a minimum as '>= {cell}'")
            return None
        is_pointer = words_of(text)[-1:] in (("lower",), ("above",))  # as in "Cost (above)"
        return UNCLEAR if is_pointer and said in (">=", ">") else said

    def _remarks_on(self, column: int, limit: Limit) -> list[str]:
        labels = " ".join(number.label for number in self._rows.loose_numbers)
        texts = [loose.text for loose in self._rows.loose_texts if loose.text not in labels]
        texts += map(shown, filter(is_text, limit.row.cells if limit.row else ()))
        return [text for text in texts if kind_of(text) is RowKind.LIMIT and self._table.column_in(text) == column]


def _is_capacity(label: str) -> bool:
    return mentions(label, vocabulary.CAPACITY_WORDS + _MAXIMUM)
