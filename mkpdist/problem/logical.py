"""Logical constraints on which items go together: groups, dependencies, forced and barred items, and the count."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from mkpdist.errors import InputError, unknown
from mkpdist.problem.limits import EXACT_BELOW
from mkpdist.problem.messages import counted, listed

Item = int | str  # its number or its name
Kind = Literal[
    "capacity", "minimum", "quantity", "count", "at_most_one", "exactly_one", "requires", "include", "exclude"
]
_LISTS_OF_GROUPS: tuple[Kind, ...] = ("at_most_one", "exactly_one", "requires")
_LISTS_OF_ITEMS: tuple[Kind, ...] = ("include", "exclude")


class Constraint(NamedTuple):
    """One of the user's constraints: entry `index` of the argument of `Instance` that `kind` stands for.

    For include, exclude and the least quantity, `index` is the item's own number, or None for all those items.
    """

    kind: Kind
    index: int | None  # type: ignore[assignment]  # hides tuple.index, which nothing needs


class LogicalRow(NamedTuple):
    """The chosen items among `plus`, less those among `minus`, number at most `limit`."""

    source: Constraint
    plus: Sequence[int]
    minus: Sequence[int]
    limit: int


@dataclass(frozen=True)
class LogicalConstraints:
    """Items are given by number. `count` is the least and the most items to choose, each None if there is no limit."""

    at_most_one: tuple[tuple[int, ...], ...] = ()
    exactly_one: tuple[tuple[int, ...], ...] = ()
    requires: tuple[tuple[int, int], ...] = ()
    include: tuple[int, ...] = ()
    exclude: tuple[int, ...] = ()
    count: tuple[int | None, int | None] = (None, None)

    def __bool__(self) -> bool:
        return self != LogicalConstraints()

    def as_keywords(self) -> dict[str, Any]:
        """Those that there are, as JSON data."""
        given = (field.name for field in fields(self) if getattr(self, field.name) != field.default)
        return {name: _as_lists(getattr(self, name)) for name in given}

    def in_fixed_order(self) -> "LogicalConstraints":
        """The same whatever the order in which the user listed them."""
        return replace(self, **{kind: tuple(sorted(getattr(self, kind))) for kind in _LISTS_OF_GROUPS})

    def constraints(self) -> Iterator[Constraint]:
        """Each by itself."""
        yield from (Constraint("count", end) for end, limit in enumerate(self.count) if limit is not None)
        for kind in _LISTS_OF_GROUPS:
            yield from (Constraint(kind, index) for index in range(len(getattr(self, kind))))
        for kind in _LISTS_OF_ITEMS:
            yield from (Constraint(kind, item) for item in getattr(self, kind))

    def named_items(self) -> list[int]:
        groups = (*self.at_most_one, *self.exactly_one, *self.requires, self.include, self.exclude)
        return [item for group in groups for item in group]

    def describe(self, constraint: Constraint, item_names: Sequence[str] | None) -> str:
        def names(*items: int) -> str:
            return listed((item_names[item] if item_names else f"item {item}" for item in items), most=8)

        kind, index = constraint
        if index is None:
            return f"{kind} {names(*getattr(self, kind))}"
        match kind:
            case "count":
                return f"at {('least', 'most')[index]} {counted(self.count[index] or 0, 'item')}"
            case "at_most_one" | "exactly_one":
                return f"{kind.replace('_', ' ')} of {names(*getattr(self, kind)[index]) or 'no items'}"
            case "requires":
                return " requires ".join(map(names, self.requires[index]))
            case _:
                return f"{kind} {names(index)}"

    def only(self, kept: Container[Constraint]) -> "LogicalConstraints":
        """Without those that are not in `kept`."""
        chosen: dict[str, Any] = {
            "count": tuple(limit if Constraint("count", end) in kept else None for end, limit in enumerate(self.count))
        }
        for kind in _LISTS_OF_GROUPS:
            chosen[kind] = tuple(one for at, one in enumerate(getattr(self, kind)) if Constraint(kind, at) in kept)
        for kind in _LISTS_OF_ITEMS:
            chosen[kind] = tuple(item for item in getattr(self, kind) if Constraint(kind, item) in kept)
        return LogicalConstraints(**chosen)

    def rows(self, n: int) -> Iterator[LogicalRow]:
        """As inequalities. All forced items share one, as do all barred ones."""
        least, most = self.count
        if most is not None:
            yield LogicalRow(Constraint("count", 1), range(n), (), most)
        if least:
            yield LogicalRow(Constraint("count", 0), (), range(n), -least)
        for index, group in _in_fixed_order(self.at_most_one):
            yield LogicalRow(Constraint("at_most_one", index), group, (), 1)
        for index, group in _in_fixed_order(self.exactly_one):
            yield LogicalRow(Constraint("exactly_one", index), group, (), 1)
            yield LogicalRow(Constraint("exactly_one", index), (), group, -1)
        for index, (item, needed) in _in_fixed_order(self.requires):
            yield LogicalRow(Constraint("requires", index), (item,), (needed,), 0)
        if self.include:
            yield LogicalRow(Constraint("include", None), (), self.include, -len(self.include))
        if self.exclude:
            yield LogicalRow(Constraint("exclude", None), self.exclude, (), 0)


def checked_logical(given: Mapping[str, Any], n: int, item_names: Sequence[str] | None) -> LogicalConstraints:
    """`given` holds the user's value, or None, for each field of `LogicalConstraints`."""
    if all(value is None for value in given.values()):
        return LogicalConstraints()
    finder = _ItemFinder(n, item_names)

    def entries(key: str, expected: str) -> Iterator[tuple[str, Any]]:
        found = [] if given[key] is None else entries_of(given[key], key, expected)
        return ((f"{key}[{index}]", entry) for index, entry in enumerate(found))

    def groups(key: str) -> tuple[tuple[int, ...], ...]:
        return tuple(finder.group(*entry) for entry in entries(key, "a list of groups, each a list of items"))

    def items(key: str) -> tuple[int, ...]:
        return tuple(sorted({finder.number(*entry) for entry in entries(key, "a list of items")}))

    pairs = tuple(finder.pair(*entry) for entry in entries("requires", "a list of pairs (item, the item it needs)"))
    count = _checked_count(given["count"])
    return LogicalConstraints(
        groups("at_most_one"), groups("exactly_one"), pairs, items("include"), items("exclude"), count
    )


class _ItemFinder:
    """Turns names and numbers into numbers. `place` says in an error where they stood."""

    def __init__(self, n: int, names: Sequence[str] | None) -> None:
        self._n = n
        self._numbers: dict[str, list[int]] = defaultdict(list)
        for number, name in enumerate(names or ()):
            self._numbers[name].append(number)

    def group(self, place: str, members: Any) -> tuple[int, ...]:
        return tuple(sorted({self.number(place, item) for item in entries_of(members, place, "a list of items")}))

    def pair(self, place: str, pair: Any) -> tuple[int, int]:
        expected = "a pair (item, the item it needs)"
        if isinstance(pair, set | frozenset) or len(both := entries_of(pair, place, expected)) != 2:
            raise InputError(f"{place} must be {expected}, not {pair!r:.60}")
        return self.number(place, both[0]), self.number(place, both[1])

    def number(self, place: str, item: Any) -> int:
        if isinstance(item, str):
            return self._named(place, str(item))
        if not is_whole(item):
            raise InputError(f"{place}: expected an item's name or number, found {item!r:.40}")
        if not 0 <= item < self._n:
            raise InputError(f"{place}: item numbers run from 0 to {self._n - 1}; got {item}")
        return int(item)

    def _named(self, place: str, name: str) -> int:
        if not self._numbers:
            raise InputError(f"{place} names {name!r:.40}, but the items have no names; give item_names, or a number")
        if name not in self._numbers:
            raise InputError(f"{place}: {unknown('item', name, self._numbers)}")
        number, *namesakes = self._numbers[name]
        if namesakes:
            raise InputError(f"{place}: items {number} and {namesakes[0]} are both named {name!r:.40}; give a number")
        return number


def _in_fixed_order(groups: Sequence[tuple[int, ...]]) -> list[tuple[int, tuple[int, ...]]]:
    """Each with its place in the user's list. Instances with one digest then have the same rows."""
    return sorted(enumerate(groups), key=lambda placed: placed[1])


def _checked_count(count: Any) -> tuple[int | None, int | None]:
    expected = "a whole number of items, or a pair (least, most) of which either may be None"
    ends: list[Any] = (
        [count, count] if count is None or isinstance(count, Real) else entries_of(count, "count", expected)
    )
    are_counts = all(end is None or (is_whole(end) and 0 <= end < EXACT_BELOW) for end in ends)
    if len(ends) != 2 or not are_counts or isinstance(count, set | frozenset | range):
        raise InputError(f"count must be {expected}, not {count!r:.60}")
    least, most = (None if end is None else int(end) for end in ends)
    return least, most


def entries_of(given: Any, place: str, expected: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"{place} must be {expected}, not {given!r:.60}")
    return list(given)


def is_whole(number: Any) -> bool:
    if type(number) is int:  # asking for a Real takes ten times as long
        return True
    return (
        isinstance(number, Real)
        and not isinstance(number, bool | np.bool_)
        and abs(number) != math.inf
        and number % 1 == 0
    )


def _as_lists(value: Any) -> Any:
    return list(map(_as_lists, value)) if isinstance(value, tuple) else value
