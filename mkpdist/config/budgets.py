"""Sweeps over a budget, in `capacities`, `minimums` or a rule. Each value gives an instance named NAME@LABEL:VALUE."""

import copy
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

from mkpdist.config.grammar import QUOTED, flattened, is_function, is_mapping, pairs_of, split_choices, values_of
from mkpdist.config.keys import BUDGETS, Layer, Setting, plain, single_values
from mkpdist.errors import InputError
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.instance import Instance

_MOST_BUDGETS = 10_000  # the file is read again for each
_SWEEP_IN_A_RULE = re.compile(rf"{QUOTED}|(?P<sign>[<>=]*\s*)\b(?P<call>(?:range|choice)\([-+\d.,e_ ]*\))")
_IN_A_NAME = re.compile(r"@([^@:]+):(-?[\d.]+(?:e[-+]?\d+)?)$")

# One value of a key, and the numbers in it that a sweep may vary, by label or by position.
Variant = tuple[Any, dict[Any, float | None]]


def budgets_of(name: str) -> tuple[str, dict[str, float]]:
    """The name plan@budget:60 as ("plan", {"budget": 60.0})."""
    budgets: dict[str, float] = {}
    while found := _IN_A_NAME.search(name):
        name, budgets = name[: found.start()], {found[1]: float(found[2])} | budgets
    return name, budgets


class BudgetSweep:
    def __init__(self, keys: Layer) -> None:
        self._keys = keys
        self._others = single_values(ReadOptions, {key: it for key, it in keys.items() if key not in BUDGETS})
        self._variants: dict[str, list[Variant]] = {}
        for key in filter(keys.get, BUDGETS):
            with keys[key].blamed(key):
                self._variants[key] = _of_rules(keys[key]) if key == "rules" else _of_limits(keys[key])
        self._options = []
        for variants in _product(list(self._variants.values())):
            values, numbers = zip(*variants, strict=True)
            with keys[next(iter(self._variants))].blamed():
                self._options.append((replace(self._others, **dict(zip(self._variants, values, strict=True))), numbers))

    def instances(self, read: Callable[[ReadOptions, Any], list[Instance]], source: Any) -> list[Instance]:
        if len(self._options) == 1:
            return read(self._options[0][0], source)
        if all(isinstance(value, tuple | None) for variants in self._variants.values() for value, _ in variants):
            with suppress(InputError):  # range(1,4) is also the three capacities of a sheet with three resources
                return read(single_values(ReadOptions, self._keys), source)
        return [self._renamed(it, numbers) for options, numbers in self._options for it in read(options, source)]

    def _renamed(self, instance: Instance, numbers: tuple[dict[Any, float | None], ...]) -> Instance:
        name = instance.name
        for (key, variants), own in zip(self._variants.items(), numbers, strict=True):
            for place, number in own.items():
                if any(other.get(place) != number for _, other in variants):
                    label = dict(enumerate(instance.resource_names or ())).get(place, place)
                    label = f"{key} {place + 1}" if isinstance(label, int) else re.sub(r"[@:\s]+", " ", label).strip()
                    name += f"@{label}:{_text(number)}"
        renamed = copy.copy(instance)
        vars(renamed).update(name=name, set_name=instance.set_name or instance.name)
        return renamed


def _of_limits(setting: Setting) -> list[Variant]:
    """Lists or mappings side by side sweep, and so does a list or a range in the place of one number."""
    given = plain(setting)
    are_several = isinstance(given, list) and any(isinstance(it, list) or is_mapping(it) for it in given)
    variants: list[Variant] = []
    for limits in given if are_several else [given]:
        if limits in (None, [None]):
            variants.append((None, {}))
            continue
        by_place = pairs_of(limits, keys_have_colons=True) if isinstance(limits, str) and is_mapping(limits) else limits
        if not isinstance(by_place, dict):
            by_place = dict(enumerate(limits if isinstance(limits, list) else [limits]))
        for combination in _product(list(map(_numbers, by_place.values()))):
            numbers = dict(zip(by_place, combination, strict=True))
            variants.append((numbers if is_mapping(limits) else combination, numbers))
    return variants


def _of_rules(setting: Setting) -> list[Variant]:
    """In a rule, only range(...) and choice(...) sweep, and only outside quotes."""
    rules = [str(rule) for rule in flattened(plain(setting)) if rule is not None]
    calls = {}
    for rule in rules:
        for found in (it for it in _SWEEP_IN_A_RULE.finditer(rule) if it["call"]):
            label = rule[: found.start()] + rule[found.end() :]
            calls[rule if label in calls else label] = _numbers(split_choices(found["call"]))
    variants: list[Variant] = []
    for numbers in _product(list(calls.values())):
        remaining = list(reversed(numbers))

        def filled(found: re.Match[str], remaining: list[float] = remaining) -> str:
            return found["sign"] + _text(remaining.pop()) if found["call"] else found[0]

        texts = [_SWEEP_IN_A_RULE.sub(filled, rule) for rule in rules]
        variants.append((texts or None, dict(zip(calls, numbers, strict=True))))
    return variants


def _numbers(given: Any) -> list[Any]:
    """A range adds up binary fractions, but a budget of 0.3 must not become 0.30000000000000004."""
    numbers = values_of(None if given == "null" else given, float | None)
    is_range = any(map(is_function, flattened(given)))
    return [float(f"{it:.14g}") if is_range and isinstance(it, float) else it for it in numbers]


def _product(choices: list[list[Any]]) -> list[tuple[Any, ...]]:
    if (count := math.prod(map(len, choices))) > _MOST_BUDGETS:
        raise InputError(f"that makes {count:,} budgets, and a sweep may have {_MOST_BUDGETS:,}")
    return list(product(*choices))


def _text(number: float | None) -> str:
    return repr(number).removesuffix(".0")
