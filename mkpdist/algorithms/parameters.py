"""Parameters are declared once, in a frozen dataclass; configs, checks and `mkpdist list` follow from it."""

import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, TypeVar

import numpy as np

from mkpdist.errors import InputError, unknown

P = TypeVar("P")


def parameter(default: Any, meaning: str, *, least: float | None = None, most: float | None = None) -> Any:
    """A dataclass field with its meaning and its range."""
    return dataclasses.field(default=default, metadata={"meaning": meaning, "least": least, "most": most})


@dataclasses.dataclass(frozen=True)
class NoParams:
    pass


def build(declared: type[P], given: Mapping[str, Any], owner: str) -> P:
    """Check the user's values against their declaration. Equal values come out alike: 1 as 1.0, lists as tuples."""
    fields = {field.name: field for field in dataclasses.fields(declared)}  # type: ignore[arg-type]
    values = {}
    for name, value in given.items():
        if name not in fields:
            raise unknown(f"parameter of {owner}", name, fields)
        hint, label = _hints(declared)[name], f"{owner}: {name}" if owner else name
        try:
            values[name] = value = _convert(value, hint)
        except TypeError:
            raise InputError(f"{label} must be {_describe(hint)}, not {value!r:.80}") from None
        least, most = fields[name].metadata.get("least"), fields[name].metadata.get("most")
        if isinstance(value, int | float) and least is not None and value < least:
            raise InputError(f"{label} must be at least {least}, not {value}")
        if isinstance(value, int | float) and most is not None and value > most:
            raise InputError(f"{label} must be at most {most}, not {value}")
    for name, field in fields.items():
        if name not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{owner} needs the parameter {name!r}")
    return declared(**values)


_hints: Any = cache(typing.get_type_hints)


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    is_flag = isinstance(value, bool | np.bool_)
    if origin in (typing.Union, types.UnionType):
        for option in arguments:
            try:
                return _convert(value, option)
            except TypeError:
                continue
    elif origin is Literal:
        if isinstance(value, str | int) and value in arguments:
            return value
    elif origin is tuple:
        if isinstance(value, list | tuple | range | np.ndarray):
            return tuple(_convert(entry, arguments[0]) for entry in value)
    elif hint is bool:
        if is_flag:
            return bool(value)
    elif hint in (int, float):
        if (
            isinstance(value, numbers.Real)
            and not is_flag
            and abs(value) < math.inf
            and (hint is float or value % 1 == 0)
        ):
            return hint(value)
    elif hint is Any or not isinstance(origin or hint, type) or isinstance(value, origin or hint):
        return value
    raise TypeError


def _describe(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(map(_describe, arguments))
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin is tuple:
        return f"a list, each entry {_describe(arguments[0])}"
    names = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}
    return names.get(hint, str(hint))
