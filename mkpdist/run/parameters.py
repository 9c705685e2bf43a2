"""Parameters are declared once, in a frozen dataclass; configs, checks and `mkpdist list` follow from it."""

import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, Literal, TypeVar

import numpy as np

from mkpdist.errors import InputError, unknown

P = TypeVar("P")
SEQUENCES = (tuple, list, Sequence)
_UNIONS = (typing.Union, types.UnionType)
MOST_SOLUTIONS = 10_000  # they are all kept in one row of the table `runs`


def parameter(
    default: Any,
    meaning: str,
    *,
    least: float | None = None,
    most: float | None = None,
    earlier: Any = dataclasses.MISSING,
    whole_problem: bool = False,
) -> Any:
    """A dataclass field with its meaning and its range.

    `earlier` is for a parameter added after a release: the value that behaves as before, which run ids leave out.
    `whole_problem` marks a fact about the instance, such as a start, which does not hold for a part of it.
    """
    metadata = {"meaning": meaning, "least": least, "most": most, "whole_problem": whole_problem}
    if earlier is not dataclasses.MISSING:
        metadata["earlier"] = earlier
    return dataclasses.field(default=default, metadata=metadata)


def solutions_parameter() -> Any:
    """The field `solutions` of an exact algorithm. `perform` acts on it, so the algorithm itself need not."""
    return parameter(1, "How many of the best selections to find, in order.", least=1, most=MOST_SOLUTIONS, earlier=1)


@dataclasses.dataclass(frozen=True)
class NoParams:
    pass


def build(declared: type[P], given: Mapping[str, Any], owner: str) -> P:
    """Check the user's values against their declaration."""
    values = {name: checked(declared, name, value, owner) for name, value in given.items()}
    for name, field in fields_of(declared).items():
        if name not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{owner} needs the parameter {name!r}")
    return declared(**values)


def checked(declared: type, name: str, value: Any, owner: str) -> Any:
    """One value, of the declared type and range. Equal values come out alike: 1 as 1.0, lists as tuples."""
    fields = fields_of(declared)
    if name not in fields:
        raise unknown(f"parameter of {owner}", name, fields)
    hint, label = hints(declared)[name], f"{owner}: {name}" if owner else name
    try:
        value = _convert(value, hint)
    except (TypeError, OverflowError):
        raise InputError(f"{label} must be {describe(hint)}, not {value!r:.80}") from None
    least, most = fields[name].metadata.get("least"), fields[name].metadata.get("most")
    if isinstance(value, int | float) and least is not None and value < least:
        raise InputError(f"{label} must be at least {least}, not {value}")
    if isinstance(value, int | float) and most is not None and value > most:
        raise InputError(f"{label} must be at most {most}, not {value}")
    return value


def for_subproblems(params: P) -> P:
    """The parameters with which to solve a problem that was derived from the user's."""
    facts = (field for field in fields_of(type(params)).values() if field.metadata.get("whole_problem"))
    return dataclasses.replace(params, **{field.name: field.default for field in facts})  # type: ignore[type-var]


def fields_of(declared: type) -> dict[str, dataclasses.Field[Any]]:
    return _declaration(declared)[0]


def hints(declared: type) -> dict[str, Any]:
    """The type of each parameter, by name."""
    return _declaration(declared)[1]


@lru_cache(256)
def _declaration(declared: Any) -> tuple[dict[str, dataclasses.Field[Any]], dict[str, Any]]:
    return {field.name: field for field in dataclasses.fields(declared)}, typing.get_type_hints(declared)


def options_of(hint: Any) -> tuple[Any, ...]:
    """The members of a union, or else the type itself."""
    return typing.get_args(hint) if typing.get_origin(hint) in _UNIONS else (hint,)


def choices_of(hint: Any) -> list[Any]:
    """The values that a type lists by name."""
    return [value for it in options_of(hint) if typing.get_origin(it) is Literal for value in typing.get_args(it)]


def _convert(value: Any, hint: Any) -> Any:
    """Raises TypeError if the value is not of that type."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    kind = origin or hint
    if origin in _UNIONS:
        for option in arguments:
            with suppress(TypeError):
                return _convert(value, option)
    elif origin is Literal:
        if isinstance(value, str | int) and value in arguments:
            return value
    elif kind in SEQUENCES:
        if isinstance(value, list | tuple | range | np.ndarray):
            entry_hint = arguments[0] if arguments else Any
            return tuple(_convert(entry, entry_hint) for entry in value)
    elif hint is bool:
        if isinstance(value, bool | np.bool_):
            return bool(value)
    elif hint in (int, float):
        if _is_number(value) and (hint is float or value % 1 == 0):
            return hint(value) + 0  # -0.0 as 0.0
    elif hint is Any or not isinstance(kind, type) or isinstance(value, kind):
        return value
    raise TypeError


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def describe(hint: Any) -> str:
    """A type in words."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in _UNIONS:
        return " or ".join(map(describe, arguments))
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if (origin or hint) in SEQUENCES:
        return f"a list, each entry {describe(arguments[0])}" if arguments else "a list"
    names = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}
    return "any value" if hint is Any else names.get(hint, getattr(hint, "__name__", str(hint)))
