"""A plain table with a stated objective and rules. Each row is an item, and each rule a resource named in its words."""

import math
import operator
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkpdist.errors import InputError, unknown
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.sheet.cells import amount_of, is_dash, is_text, shown
from mkpdist.formats.sheet.keyed_columns import keyed_constraints
from mkpdist.formats.sheet.numbers import NumberReader, just_within
from mkpdist.formats.sheet.table import HEADER_WITHIN, CellGrid, Row, SheetTable, columns_named
from mkpdist.formats.sheet.vocabulary import SUM_WORDS, key
from mkpdist.formats.stated.language import Condition, Expression, Operation, Rule, Token, parse_objective, parse_rule
from mkpdist.problem.arrays import Floats, Integers, Mask, Matrix
from mkpdist.problem.limits import EXACT_BELOW, check_size
from mkpdist.problem.messages import located, number_text
from mkpdist.problem.scaling import as_decimals

_COMPARISONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
_COMPARISONS |= {"=": operator.eq, "!=": operator.ne}
_TURNED = str.maketrans("<>", "><")
_FOR_GUESSED_SHEETS = ("profit_column", "resource_columns", "capacity_row", "keep")


class Ratios(NamedTuple):
    """An exact number for each row, in Python's own integers."""

    above: NDArray[np.object_]
    below: NDArray[np.object_]


class Resource(NamedTuple):
    name: str
    items: Integers
    weights: Floats
    capacity: float | None
    minimum: float | None


def stated_model(grid: CellGrid, options: ReadOptions, place: str) -> tuple[Draft, list[str]]:
    """The problem, and the notes on how it was read."""
    if options.objective is None:
        raise InputError("rules need an objective: give --max or --min, or objective='max HEADING'")
    if unfit := [name for name in _FOR_GUESSED_SHEETS if getattr(options, name) is not None]:
        raise InputError(f"{unfit[0]}= does not go with a stated objective, which leaves nothing to guess")
    if len(grid.rows) < 2:
        raise InputError("expected a row of headings and a row for each item")
    table = _StatedTable(grid, stated_header(grid, options).index, options, place)
    with located(f"objective {options.objective!r:.80}"):
        objective = parse_objective(options.objective)
        if options.sense not in (None, objective.sense):
            raise InputError(f"it contradicts sense={options.sense}")
        profits = table.floats(table.values(objective.expression, table.everywhere))
    resources: list[Resource] = []
    for text in (*(options.rules or ()), *_limits_as_rules(table)):
        with located(f"rule {text!r:.80}"):
            resources += _resources(table, parse_rule(text))
    if table.flawed:
        raise table.no_numbers(table.flawed)
    side_constraints = keyed_constraints(table, table.body) | ({"count": options.count} if options.count else {})
    if not (resources or side_constraints.keys() - {"quantity"}):
        raise InputError("nothing limits the choice; add a rule, such as --rule 'count <= 5'")
    table.note_hidden(table.body, ())
    sizes = [len(resource.items) for resource in resources]
    check_size(len(profits), max(1, len(resources)), sum(sizes))
    entries = (np.concatenate([np.empty(0, int), *(it[part] for it in resources)]) for part in (1, 2))
    side_constraints |= {"sense": objective.sense, "minimums": [it.minimum for it in resources], "stated": True}
    sheet = f"sheet {grid.sheet_name!r}; " if grid.sheet_name is not None else ""
    draft = Draft(
        profits,
        Matrix.from_entries((len(resources), len(profits)), np.repeat(np.arange(len(sizes)), sizes), *entries),
        [resource.capacity for resource in resources],
        item_names=table.item_names(table.body),
        resource_names=[resource.name for resource in resources],
        side_constraints=side_constraints,
        reading=f"{sheet}{objective.sense} {objective.text}",
    )
    return draft, table.notes()


class StatedHeader(NamedTuple):
    index: int  # type: ignore[assignment]  # among the filled rows
    matches: int


def stated_header(grid: CellGrid, options: ReadOptions) -> StatedHeader:
    """The row that has most of the headings that the model names, and then most texts."""
    names: set[str] = set()
    with suppress(InputError):  # it is reported when the model is built
        names.update(column.text for column in parse_objective(options.objective or "").columns)
        names.update(column.text for rule in options.rules or () for column in parse_rule(rule).columns)

    def merit(row: Row) -> tuple[int, int]:
        return sum(bool(columns_named(row, name)) for name in names), sum(map(is_text, row.cells))

    merits = [merit(row) for row in grid.rows[:HEADER_WITHIN]] or [(0, 0)]
    return StatedHeader(merits.index(max(merits)), max(merits)[0])


class _StatedTable(SheetTable):
    """`flawed` gathers the cells in which a number was needed and not found."""

    def __init__(self, grid: CellGrid, header_index: int, options: ReadOptions, place: str) -> None:
        super().__init__(grid, header_index, options, place)
        check_size(len(self.body), 1)
        free = [k for k in range(len(self.header.cells)) if k not in self.keyed.values()]
        self.names = self.name_column(free, [k for k in free if not self.is_dense(k)])
        self.everywhere: Mask = np.ones(len(self.body), bool)
        self.flawed: list[tuple[Row, int]] = []
        self._numbers: dict[int, tuple[Floats, list[int]]] = {}
        if long := [row for row in self.body if len(row.cells) > self.header.width]:
            raise InputError(
                f"{self.row_name(long[0])} has more cells than there are headings; a cell that holds the separator "
                f"needs quotes; to leave out, give {self.advice_for_rows('skip', long)}"
            )
        if sums := [row for row in self.body if self.name(row).lower() in (*SUM_WORDS, "grand total")]:
            self.remark(f"{self.row_name(sums[0])} counts as an item; else give {self.advice_for_rows('skip', sums)}")

    def numbers(self, name: Token, needed: Mask) -> Floats:
        column = self.column(name.text)
        if column not in self._numbers:
            reader = NumberReader(self, self.body, [column])
            self._numbers[column] = reader.column(column)[0], reader.gaps(column)
        numbers, gaps = self._numbers[column]
        if len(gaps) == len(self.body):
            raise InputError(f"{self.column_name(column)} holds no numbers; for a category, use where or per")
        lacking = [self.body[item] for item in gaps if needed[item]]
        self.flawed += [(row, column) for row in lacking if not is_dash(row.at(column))]
        if lacking:
            self.remark(f"took a dash for 0, first in {self.where(lacking[0], column)}")
        return numbers

    def categories(self, name: Token) -> tuple[dict[str, str], Integers]:
        """The different texts of a column, each by its key, and the position of each row's among them."""
        column = self.column(name.text)
        cells = [row.at(column) for row in self.body]
        keys = {cell: key(shown(cell)) for cell in dict.fromkeys(cells)}
        texts = {keys[cell]: shown(cell) for cell in reversed(keys)}
        positions = {text: position for position, text in enumerate(sorted(texts))}
        return {text: texts[text] for text in positions}, np.array([positions[keys[cell]] for cell in cells])

    def values(self, expression: Expression, needed: Mask) -> Ratios:
        ones = np.ones(len(self.body), object)
        if isinstance(expression, Fraction):
            return Ratios(ones * expression.numerator, ones * expression.denominator)
        if isinstance(expression, Token):
            is_count = expression.kind == "word" and expression.text.lower() == "count"
            if is_count and (expression.text == "count" or not columns_named(self.header, expression.text)):
                return Ratios(ones, ones)
            numbers = self.numbers(expression, needed)
            if scaled := as_decimals(numbers):
                return Ratios(scaled.integers.astype(object), ones * scaled.factor)
            return Ratios(*np.array([Fraction(repr(it)).as_integer_ratio() for it in numbers.tolist()], object).T)
        (a, b), (c, d) = self.values(expression.left, needed), self.values(expression.right, needed)
        if expression.operator == "/":
            if _is_constant(expression.right) and not c[0]:
                raise InputError("it divides by 0")
            if (c[needed] == 0).any() and not self.flawed:
                rows = [self.body[item] for item in np.flatnonzero(needed & (c == 0))]
                skip = self.advice_for_rows("skip", rows)
                raise InputError(f"it divides by 0 in {self.row_name(rows[0])}; to leave out, give {skip}")
            return Ratios(a * d, b * np.where(c == 0, 1, c))
        if expression.operator == "*":
            return Ratios(a * c, b * d)
        return Ratios(a * d + c * b if expression.operator == "+" else a * d - c * b, b * d)

    def floats(self, ratios: Ratios) -> Floats:
        if (abs(ratios.above) >= abs(ratios.below) * EXACT_BELOW).any():
            raise InputError("it comes to numbers that are too large to be handled safely; expected them below 2**53")
        return (ratios.above / ratios.below).astype(float)

    def meeting(self, condition: Condition, needed: Mask) -> Mask:
        name, sign, value = condition
        texts, positions = self.categories(name)
        wanted, number = key(value.text), _number(value.text)
        if sign not in ("=", "!=", "has"):
            if number is None:
                raise InputError(f"expected a plain number after {sign}, found {value.text!r:.40}")
            return np.asarray(_COMPARISONS[sign](self.numbers(name, needed), number))
        part = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\w)")
        has_part = np.array([part.search(text) is not None for text in texts])
        is_equal = np.array([text == wanted or (number is not None and _number(text) == number) for text in texts])
        if wanted and sign != "has" and number is None and (has_part & ~is_equal).any():
            longer = list(texts.values())[(has_part & ~is_equal).argmax()]
            advice = f"{longer!r:.40} is not {value.text!r:.40}; to match a part of a cell, write has in place of ="
            if not is_equal.any():
                raise InputError(advice)
            self.remark(advice)
        if wanted and not (has_part if sign == "has" else is_equal).any() and number is None:
            raise unknown(f"value of {name.text!r:.40}:", value.text, texts.values())
        return {"has": has_part, "=": is_equal, "!=": ~is_equal}[sign][positions]


def _number(text: str) -> float | None:
    amount = amount_of(text)
    if not amount or amount.unit not in ("", "%") or not math.isfinite(amount.under("point")):
        return None
    return float(Fraction(repr(amount.under("point"))) / (100 if amount.unit else 1))


def _limits_as_rules(table: SheetTable) -> Iterator[str]:
    for option, sign in (("capacities", "<="), ("minimums", ">=")):
        if isinstance(limits := getattr(table.options, option) or {}, tuple):
            raise InputError(f"with a stated objective, {option}= goes by heading, as in {option}={{Price:500}}")
        for heading, limit in limits.items():
            if limit is not None:
                yield f"{table.in_a_rule(table.column(heading))} {sign} {number_text(limit)}"


def _resources(table: _StatedTable, rule: Rule) -> Iterator[Resource]:
    """One for the rule, or with `per` one for each value of that column."""
    if all(map(_is_constant, rule.sides)):
        raise InputError('it names no column; a heading that is a number needs quotes, as in "2027" <= 100')
    selected = ~table.everywhere if rule.where else table.everywhere
    for conditions in rule.where:
        meets = table.everywhere
        for condition in conditions:
            meets = meets & table.meeting(condition, meets & ~selected)
        selected = selected | meets
    groups = {rule.text: np.flatnonzero(selected)}
    if rule.per:
        texts, positions = table.categories(rule.per)
        ends = np.bincount(positions[selected], minlength=len(texts)).cumsum()[:-1]
        members = np.split(groups[rule.text][np.argsort(positions[selected], kind="stable")], ends)
        groups = {f"{rule.text}: {text}": items for text, items in zip(texts.values(), members, strict=True) if text}
        if "" in texts:
            table.remark(f"rows with no {rule.per.text!r:.40} are not bound by {rule.text!r:.80}")
    for expression, limits in _comparisons(table, rule):
        weights, factor = _exact_weights(table, rule, table.values(expression, selected), selected)
        capacity = minimum = None
        for sign, constant in limits:
            limit = table.floats(Ratios(*np.array([(constant * factor).as_integer_ratio()], object).T))[0].item()
            limit = just_within(limit, sign, weights) if sign in ("<", ">") else limit
            capacity = capacity if ">" in sign else min(limit, math.inf if capacity is None else capacity)
            minimum = minimum if "<" in sign else max(limit, -math.inf if minimum is None else minimum)
        for name, items in groups.items():
            yield Resource(name + f" (times {factor})" * (factor > 1), items, weights[items], capacity, minimum)


def _comparisons(table: _StatedTable, rule: Rule) -> Iterator[tuple[Expression, list[tuple[str, Fraction]]]]:
    """The rule as expressions, each with its signs and limits."""
    limits: dict[Expression, list[tuple[str, Fraction]]] = {}
    for left, sign, right in zip(rule.sides, rule.signs, rule.sides[1:], strict=False):
        if _is_constant(left):
            left, sign, right = right, sign.translate(_TURNED), left
        if not _is_constant(right):
            if isinstance(right, Token):
                table.remark(f"{right.text!r:.40} is summed over the chosen rows too, in {rule.text!r:.80}")
            left, right = Operation("-", left, right), Fraction(0)
        above, below = table.values(right, table.everywhere)
        limits.setdefault(left, []).append((sign, Fraction(above[0], below[0])))
    for side in rule.sides:
        if (
            isinstance(side, Operation)
            and side.operator in "+-"
            and _is_constant(side.left) != _is_constant(side.right)
        ):
            table.remark(f"a number that is added to a column counts for each chosen row, in {rule.text!r:.80}")
    yield from limits.items()


def _is_constant(expression: Expression) -> bool:
    if isinstance(expression, Operation):
        return _is_constant(expression.left) and _is_constant(expression.right)
    return isinstance(expression, Fraction)


def _exact_weights(table: _StatedTable, rule: Rule, ratios: Ratios, selected: Mask) -> tuple[Floats, int]:
    """The weights as decimals, and the factor that makes them so: 3 for thirds."""
    above, below = ratios.above * selected, ratios.below
    factor = 1
    for denominator in set((below // np.gcd(above, below)).tolist()):
        factor = math.lcm(factor, abs(denominator) // math.gcd(denominator, 10 ** denominator.bit_length()))
        if factor >= EXACT_BELOW:
            break
    with suppress(InputError):  # they may have grown too large
        if factor < EXACT_BELOW and as_decimals(weights := table.floats(Ratios(above * factor, below))):
            return weights, factor
    table.remark(f"the numbers of {rule.text!r:.80} are rounded to 16 digits")
    return table.floats(Ratios(above, below)), 1
