"""A model as an MPS or LP file states it, and the way from it to an instance and back.

Neither format knows logical constraints, and LP has no row with two limits. Such rows get names by which they are
known again.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.problem.arrays import Matrix
from mkpdist.problem.instance import Instance, Sense
from mkpdist.problem.linear import INFINITE, LinearModel
from mkpdist.problem.logical import LogicalConstraints
from mkpdist.problem.messages import note

AS_WRITTEN = "mkpdist reads the signs of this model as they are written"
_SMALLEST_WEIGHT = 1e-12  # HiGHS drops smaller ones when it reads, whatever its options
_LOGICAL_NAME = re.compile(r"mkpdist_([a-z_]+?)(?:_[0-9]{1,9})*")
_MINIMUM_SUFFIX = "_mkpdist_minimum"
_SAFE_NAME = re.compile(r"(?![eE][0-9]|(?i:inf|nan|mkpdist_))[A-Za-z][A-Za-z0-9_]{0,200}")
_KEYWORD = re.compile(
    r"(?i)(max|min)(imi[sz]e|imum)?|st|bounds?|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos|"
    r"free|end|obj|subject|such|rhs|ranges|rows|columns|name|endata|objsense"
)


@dataclass(eq=False, slots=True)
class Variable:
    name: str
    lower: float = 0.0
    upper: float = math.inf
    is_integer: bool = False

    def make_binary(self) -> None:
        self.lower, self.upper, self.is_integer = max(self.lower, 0), min(self.upper, 1), True


@dataclass(slots=True)
class LinearRow:
    """The sum of the terms lies from `low` to `high`."""

    name: str
    terms: dict[Variable, float] = field(default_factory=dict)
    low: float = -math.inf
    high: float = math.inf


@dataclass
class Model:
    sense: Sense | None = None
    objective: dict[Variable, float] = field(default_factory=dict)
    constant: float = 0.0
    variables: dict[str, Variable] = field(default_factory=dict)
    rows: list[LinearRow] = field(default_factory=list)
    keeps_signs: bool = False

    def variable(self, name: str) -> Variable:
        """Made when it is first asked for."""
        return self.variables.get(name) or self.variables.setdefault(name, Variable(name))


def plus(number: float, other: float, times: float = 1) -> float:
    """As the decimals that the file holds add up, and not as doubles do."""
    if max(abs(number), abs(other)) >= INFINITE:
        return number if abs(number) >= INFINITE else math.copysign(math.inf, other * times)
    return float(Decimal(repr(number)) + Decimal(repr(other)) * Decimal(repr(times)))


# From a file's model to an instance


def draft_of(model: Model, given_sense: str | None, place: str) -> Draft:
    for row in model.rows:
        row.terms = {variable: weight for variable, weight in row.terms.items() if weight}
    _drop_helper_variables(model)
    variables, rows = list(model.variables.values()), _with_ranges_joined(model.rows)
    rows, logical = _resources_and_logical(rows, variables, model.constant)
    costs = np.array([model.objective.get(variable, 0.0) for variable in variables])
    stated_sense: Sense = "max" if (given_sense or model.sense) == "max" else "min"
    sense = stated_sense
    gains = costs if sense == "max" else -costs
    is_binary = all(-1 < variable.lower <= 0 and 1 <= variable.upper < 2 for variable in variables)
    if is_binary and gains.min(initial=0) >= 0 and not (logical or model.constant or model.keeps_signs):
        packing_rows = list(map(_as_packing, rows))
        if all(packing_rows):
            costs, sense, rows = gains, "max", [row for row in packing_rows if row and row.high < INFINITE]
    draft = _draft(variables, costs, rows, sense, model.constant, logical)
    if not (given_sense or model.sense):
        allows_nothing = all(row.low <= 0 <= row.high for row in model.rows) and not any(it.lower for it in variables)
        if allows_nothing and gains.max() <= 0:
            raise InputError(
                "an MPS file without OBJSENSE minimises, and then choosing nothing is best; "
                "give sense=max, or sense=min"
            )
        note(place, "it states no sense, so it is minimised; give sense=max if it is meant to be maximised")
    if sense != stated_sense:
        note(place, "it minimises negative costs; values are reported as profits, with the sign changed")
    if model.constant:
        note(place, f"the objective's constant {model.constant:g} became the item 'constant', which is always chosen")
    return draft


def _draft(
    variables: Sequence[Variable],
    costs: np.ndarray,
    rows: Sequence[LinearRow],
    sense: Sense,
    constant: float,
    logical: LogicalConstraints,
) -> Draft:
    if not variables:
        raise InputError("it has no variables; expected a model")
    numbers = {variable: number for number, variable in enumerate(variables)}
    matrix = Matrix.from_entries(
        (len(rows), len(variables)),
        np.repeat(np.arange(len(rows)), [len(row.terms) for row in rows]),
        np.fromiter((numbers[variable] for row in rows for variable in row.terms), np.int64),
        np.fromiter((weight for row in rows for weight in row.terms.values()), float),
    )
    row_names = [row.name or f"row {number}" for number, row in enumerate(rows)]
    keywords = LinearModel(
        costs,
        matrix,
        np.array([row.low for row in rows]),
        np.array([row.high for row in rows]),
        np.array([variable.lower for variable in variables]),
        np.array([variable.upper for variable in variables]),
        np.array([variable.is_integer for variable in variables]),
        sense,
        constant,
        [variable.name for variable in variables],
        row_names if any(row.name for row in rows) else None,
        logical,
    ).keywords()
    fields = {key: keywords.pop(key) for key in ("profits", "weights", "capacities", "item_names", "resource_names")}
    return Draft(**fields, side_constraints=keywords)


def _drop_helper_variables(model: Model) -> None:
    """Writers add continuous variables that are no choices: the slack of a range, and constants that a row fixes."""
    helpers: dict[Variable, list[LinearRow]] = {
        variable: []
        for variable in model.variables.values()
        if not variable.is_integer and variable.lower < variable.upper
    }
    rows = []
    for row in model.rows:
        in_row = [variable for variable in row.terms if variable in helpers]
        if in_row and row.terms == {in_row[0]: 1} and in_row[0].lower <= row.low == row.high <= in_row[0].upper:
            in_row[0].lower = in_row[0].upper = row.low
            continue
        rows.append(row)
        for variable in in_row:
            helpers[variable].append(row)
    model.rows = rows
    for variable, its_rows in helpers.items():
        is_free_of_cost = not model.objective.get(variable) or variable.lower == variable.upper == 0
        if is_free_of_cost and (len(its_rows) <= 1 or variable.lower == variable.upper):
            del model.variables[variable.name]
            for row in its_rows:
                weight = row.terms.pop(variable)
                least, most = (variable.lower, variable.upper)[:: 1 if weight > 0 else -1]
                row.low, row.high = plus(row.low, most, -weight), plus(row.high, least, -weight)


def _as_packing(row: LinearRow) -> LinearRow | None:
    """The row as one of a pure MKP, if it is one or the negation of one."""
    if max(row.terms.values(), default=0) < 0 <= row.high:
        row = LinearRow(row.name, {variable: -weight for variable, weight in row.terms.items()}, -row.high, -row.low)
    is_packing = min(row.terms.values(), default=0) >= 0 and row.low <= 0 <= row.high
    return replace(row, low=-math.inf) if is_packing else None


def _with_ranges_joined(rows: Iterable[LinearRow]) -> list[LinearRow]:
    joined: list[LinearRow] = []
    for row in rows:
        is_second_half = bool(joined) and row.name == joined[-1].name + _MINIMUM_SUFFIX and row.high == math.inf
        if is_second_half and row.terms == joined[-1].terms:
            joined[-1].low = max(row.low, joined[-1].low)
        else:
            joined.append(row)
    return joined


def _resources_and_logical(
    rows: list[LinearRow], variables: Sequence[Variable], constant: float
) -> tuple[list[LinearRow], LogicalConstraints]:
    """Undoes `_logical_rows`. If someone has edited those rows, they stay resources, which states the same problem."""
    numbers = {variable: number for number, variable in enumerate(variables)}
    resources, named = [], []
    by_kind: dict[str, list[LinearRow]] = defaultdict(list)
    for row in rows:
        if found := _LOGICAL_NAME.fullmatch(row.name):
            by_kind[found[1]].append(row)
            named.append(row)
        else:
            resources.append(row)

    def groups(kind: str) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(sorted(numbers[variable] for variable in row.terms)) for row in by_kind[kind])

    def dependency(row: LinearRow) -> tuple[int, int]:
        if row.terms:
            ordered = sorted(row.terms, key=row.terms.__getitem__)
            return numbers[ordered[-1]], numbers[ordered[0]]
        number = row.name.rpartition("_")[2]  # an item that requires itself leaves no trace but in the name
        item = int(number) % len(variables) if number.isdecimal() else 0
        return item, item

    def whole(limits: Iterable[float]) -> int | None:
        return next((int(limit) for limit in limits if 0 <= limit < math.inf), None)

    logical = LogicalConstraints(
        at_most_one=groups("at_most_one"),
        exactly_one=groups("exactly_one"),
        requires=tuple(map(dependency, by_kind["requires"])),
        include=next(iter(groups("include")), ()),
        exclude=next(iter(groups("exclude")), ()),
        count=(whole(row.low for row in by_kind["count_least"]), whole(row.high for row in by_kind["count_most"])),
    )
    rebuilt = [(row.terms, row.low, row.high) for row in _logical_rows(logical, variables)]
    is_unedited = rebuilt == [(row.terms, row.low, row.high) for row in named] and _is_linear(logical, variables)
    would_count_the_constant = constant and logical.count != (None, None)
    return (resources, logical) if is_unedited and not would_count_the_constant else (rows, LogicalConstraints())


# From an instance to a model for a file


def model_of(instance: Instance, place: str) -> Model:
    """Each of its rows has one limit, or is an equation."""
    names = _safe_names(instance.item_names, "x", len(instance.profits))
    variables = [
        Variable(name, -math.inf if least is None else least, math.inf if most is None else most, is_integer=True)
        for name, (least, most) in zip(names, instance.quantity or [(0, 1)] * len(names), strict=True)
    ]
    if not _is_linear(instance.logical, variables):
        raise InputError("a model file cannot hold a logical constraint on an item with a quantity; write JSON instead")
    starts, items, weights = instance.weight_matrix.compressed()
    if (abs(weights) <= _SMALLEST_WEIGHT).any():
        raise InputError(f"solvers would drop the weights below {_SMALLEST_WEIGHT:g}; write JSON instead")
    rows, row_names = [], _safe_names(instance.resource_names, "r", len(instance.capacities))
    for resource, (name, high) in enumerate(zip(row_names, instance.capacities.tolist(), strict=True)):
        low, span = instance.minimums[resource], slice(starts[resource], starts[resource + 1])
        terms = dict(zip((variables[item] for item in items[span]), weights[span].tolist(), strict=True))
        if high is not None:
            rows.append(LinearRow(name, terms, high if low == high else -math.inf, high))
        if low is not None and low != high:
            rows.append(LinearRow(name if high is None else name + _MINIMUM_SUFFIX, terms, low))
        if low is None and high is None:
            note(place, f"left out the resource {name}, which has no limit")
    return Model(
        instance.sense,
        objective=dict(zip(variables, instance.profits.tolist(), strict=True)),
        variables=dict(zip(names, variables, strict=True)),
        rows=[*rows, *_logical_rows(instance.logical, variables)],
        keeps_signs=not instance.is_plain,
    )


def side_of(row: LinearRow, signs: Sequence[str]) -> tuple[str, float]:
    """The sign and the right-hand side of a row of `model_of`."""
    at_most, at_least, exactly = signs
    if row.high == math.inf:
        return at_least, row.low
    return exactly if row.low == row.high else at_most, row.high


def _logical_rows(logical: LogicalConstraints, variables: Sequence[Variable]) -> Iterator[LinearRow]:
    def ones(items: Iterable[int]) -> dict[Variable, float]:
        return {variables[item]: 1 for item in items}

    for index, group in enumerate(logical.at_most_one):
        yield LinearRow(f"mkpdist_at_most_one_{index}", ones(group), high=1)
    for index, group in enumerate(logical.exactly_one):
        yield LinearRow(f"mkpdist_exactly_one_{index}", ones(group), low=1, high=1)
    for index, (item, needed) in enumerate(logical.requires):
        terms = {} if item == needed else {variables[item]: 1.0, variables[needed]: -1.0}
        yield LinearRow(f"mkpdist_requires_{index}_{item}", terms, high=0)
    if logical.include:
        yield LinearRow("mkpdist_include", ones(logical.include), low=len(logical.include))
    if logical.exclude:
        yield LinearRow("mkpdist_exclude", ones(logical.exclude), high=0)
    least, most = logical.count
    if least is not None:
        yield LinearRow("mkpdist_count_least", ones(range(len(variables))), low=least)
    if most is not None:
        yield LinearRow("mkpdist_count_most", ones(range(len(variables))), high=most)


def _is_linear(logical: LogicalConstraints, variables: Sequence[Variable]) -> bool:
    """A row counts copies, where a logical constraint asks whether an item is taken at all."""
    return all(variables[item].lower >= 0 and variables[item].upper <= 1 for item in logical.named_items())


def _safe_names(given: Sequence[str] | None, letter: str, count: int) -> list[str]:
    """The user's names, if every solver can read them all."""
    names = [name.replace(" ", "_") for name in given or ()]
    are_safe = all(_SAFE_NAME.fullmatch(name) and not _KEYWORD.fullmatch(name) for name in names)
    return names if are_safe and len(set(names)) == count else [f"{letter}{k}" for k in range(count)]
