"""Python data as JSON data and back, for checkpoints.

A result folder may come from anyone, so unlike a pickle, decoding imports nothing and calls no class's own code.
"""

import base64
import dataclasses
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

_SCALARS = (type(None), bool, int, float, str)
_COLLECTIONS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


class NotPlainData(TypeError):
    """A value that cannot be encoded, or a code that stands for no value in this process."""


def _refuse(value: Any) -> NoReturn:
    raise NotPlainData(f"an object of the class {type(value).__qualname__} is not plain data")


def encode(value: Any, otherwise: Callable[[Any], Any] = _refuse) -> Any:
    """Takes numbers, text, collections, numpy's arrays and generators, and dataclasses and named tuples of these.

    A scalar stands for itself. All else becomes a list whose first entry names its kind.
    """
    kind = type(value)
    if kind in _SCALARS:
        return value
    if kind in (list, tuple):
        return [kind.__name__, *(encode(entry, otherwise) for entry in value)]
    if kind in (set, frozenset):
        return [kind.__name__, *sorted((encode(entry, otherwise) for entry in value), key=repr)]
    if kind is dict:
        return ["dict", *(encode(pair, otherwise) for pair in value.items())]
    if kind is range:
        return ["range", value.start, value.stop, value.step]
    if kind is Fraction:
        return ["fraction", value.numerator, value.denominator]
    if kind is bytes:
        return ["bytes", base64.b64encode(value).decode()]
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        layout = encode(np.lib.format.dtype_to_descr(value.dtype))
        shape = list(value.shape) if kind is np.ndarray else None
        return ["numpy", layout, shape, value.dtype.isalignedstruct, encode(np.asarray(value).tobytes())]
    if kind is np.random.Generator and type(value.bit_generator).__name__ in _BIT_GENERATORS:
        return ["generator", encode(value.bit_generator.state)]
    if (names := _field_names(kind)) is not None and _class_named(kind.__module__, kind.__qualname__) is kind:
        fields = {name: encode(getattr(value, name), otherwise) for name in names}
        return ["record", kind.__module__, kind.__qualname__, fields]
    return otherwise(value)


def decode(code: Any) -> Any:
    """A fresh copy of what `encode` was given."""
    match code:
        case [str(name), *entries] if name in _COLLECTIONS:
            return _COLLECTIONS[name](map(decode, entries))
        case ["dict", *pairs]:
            return dict(map(decode, pairs))
        case ["range", start, stop, step]:
            return range(start, stop, step)
        case ["fraction", numerator, denominator]:
            return Fraction(numerator, denominator)
        case ["bytes", text]:
            return base64.b64decode(text)
        case ["numpy", layout, shape, is_aligned, content]:
            array = np.frombuffer(decode(content), _dtype(decode(layout), is_aligned)).copy()
            return array[0] if shape is None else array.reshape(shape)
        case ["generator", state]:
            return _generator(decode(state))
        case ["record", module, name, fields]:
            return _record(module, name, {field: decode(entry) for field, entry in fields.items()})
        case list() | dict():
            raise NotPlainData(f"cannot decode {code!r:.60}")
    return code


def _dtype(layout: Any, is_aligned: bool) -> np.dtype[Any]:
    dtype = np.lib.format.descr_to_dtype(layout)
    return np.dtype([(name, dtype[name]) for name in dtype.names or ()], align=True) if is_aligned else dtype


def _generator(state: dict[str, Any]) -> np.random.Generator:
    if state["bit_generator"] not in _BIT_GENERATORS:
        raise NotPlainData(f"unknown bit generator {state['bit_generator']!r:.40}")
    bits = getattr(np.random, state["bit_generator"])()
    bits.state = state
    return np.random.Generator(bits)


def _record(module: str, name: str, fields: dict[str, Any]) -> Any:
    kind = _class_named(module, name)
    if kind is None or _field_names(kind) != list(fields):
        raise NotPlainData(f"{module}.{name} is no dataclass or named tuple with the fields {list(fields)}")
    if issubclass(kind, tuple):
        return tuple.__new__(kind, fields.values())
    record: Any = object.__new__(kind)
    for field, value in fields.items():
        object.__setattr__(record, field, value)
    return record


def _field_names(kind: type) -> list[str] | None:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    names = getattr(kind, "_fields", None) if issubclass(kind, tuple) else None
    return None if names is None else list(names)


def _class_named(module: str, qualified_name: str) -> type | None:
    """Only among the modules that are loaded already."""
    found: Any = sys.modules.get(module)
    for name in qualified_name.split("."):
        found = getattr(found, "__dict__", {}).get(name)
    return found if isinstance(found, type) else None
