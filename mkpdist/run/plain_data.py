"""Python data as JSON data and back, for checkpoints.

A result folder may come from anyone, so unlike a pickle, decoding imports nothing and calls no class's own code.
Our own classes are stored under tags, so that they can be moved and renamed. A user's go by module and name.
"""

import base64
import dataclasses
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import numpy as np

_SCALARS = (type(None), bool, int, float, str)
_COLLECTIONS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")


# What format 2 called the class of each tag.
_FORMAT_2_NAMES = {
    "checkpoint": "run.events.Checkpoint",
    "relaxation": "relaxation.lp.Relaxation",
    "ranking": "run.ranking._Progress",
    "ranking.region": "run.ranking.Region",
    "ilph.params": "algorithms.papers.ilph.params.IlphParams",
    "ilph.problem": "algorithms.papers.ilph.subsolver.BoundedProblem",
    "ilph.result": "algorithms.papers.ilph.subsolver.ReducedResult",
    "lp_tabu.rounds": "algorithms.papers.lp_tabu.rounds.Rounds",
    "lp_tabu.hyperplanes": "algorithms.papers.lp_tabu.hyperplanes.Hyperplanes",
    "lp_tabu.side": "algorithms.papers.lp_tabu.hyperplanes.Side",
    "lp_tabu.search": "algorithms.papers.lp_tabu.sphere.HyperplaneSearch",
    "dp_tabu.round": "algorithms.papers.dp_tabu.tabu.Round",
    "dp_tabu.paused": "algorithms.papers.dp_tabu.tabu.PausedSearch",
    "dp_tabu.space": "algorithms.papers.dp_tabu.search_space.SpaceRecipe",
    "dp_tabu.search": "kernels.dp_tabu.search.TabuSearch",
    "dp_tabu.walk": "kernels.dp_tabu.moves.FlipWalk",
    "dp_tabu.elite": "kernels.dp_tabu.elite.Elite",
    "dp_tabu.complement": "kernels.dp_tabu.complement.Complement",
    "dp_tabu.fit_index": "kernels.dp_tabu.first_fit.FitIndex",
    "dp_tabu.fit_query": "kernels.dp_tabu.first_fit.FitQuery",
}
_FORMAT_2_TAGS = {f"mkpdist.{name}": tag for tag, name in _FORMAT_2_NAMES.items()}


class NotPlainData(TypeError):
    """A value that cannot be encoded, or a code that stands for no value in this process."""


class _Tagged(NamedTuple):
    tag: str
    kind: type
    formerly: Mapping[str, str]


_BY_TAG: dict[str, _Tagged] = {}
_BY_CLASS: dict[type, _Tagged] = {}


def checkpointed(kind: type, tag: str, formerly: Mapping[str, str] | None = None) -> None:
    """Store a dataclass or named tuple under a tag that never changes. `formerly` has renamed fields' old names."""
    _BY_TAG[tag] = _BY_CLASS[kind] = _Tagged(tag, kind, formerly or {})


def _refuse(value: Any) -> NoReturn:
    raise NotPlainData(f"an object of the class {type(value).__qualname__} is not plain data")


def encode(value: Any, otherwise: Callable[[Any], Any] = _refuse, first_names: bool = False) -> Any:
    """Takes numbers, text, collections, numpy's arrays and generators, and dataclasses and named tuples of these.

    A scalar stands for itself. All else becomes a list whose first entry names its kind. With `first_names`, classes
    and fields go by the names that they were first released with, so that a digest of the code stays the same.
    """

    def inner(entry: Any) -> Any:
        return encode(entry, otherwise, first_names)

    kind = type(value)
    if kind in _SCALARS:
        return value
    if kind in (list, tuple):
        return [kind.__name__, *map(inner, value)]
    if kind in (set, frozenset):
        return [kind.__name__, *sorted(map(inner, value), key=repr)]
    if kind is dict:
        return ["dict", *map(inner, value.items())]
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
    names, tagged = _field_names(kind), _BY_CLASS.get(kind)
    if names is None or not (tagged or _class_named(kind.__module__, kind.__qualname__) is kind):
        return otherwise(value)
    fields = {name: inner(getattr(value, name)) for name in names}
    if tagged is None:
        return ["record", kind.__module__, kind.__qualname__, fields]
    if first_names:
        fields = {tagged.formerly.get(name, name): entry for name, entry in fields.items()}
    if first_names and tagged.tag in _FORMAT_2_NAMES:
        return ["record", *f"mkpdist.{_FORMAT_2_NAMES[tagged.tag]}".rsplit(".", 1), fields]
    return ["tagged", tagged.tag, fields]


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
        case ["tagged", tag, fields] if tag in _BY_TAG:
            _, kind, formerly = _BY_TAG[tag]
            renamed = {old: new for new, old in formerly.items()}
            return _record(kind, tag, {renamed.get(field, field): entry for field, entry in fields.items()})
        case ["record", module, name, fields] if tag := _FORMAT_2_TAGS.get(f"{module}.{name}"):
            return decode(["tagged", tag, fields])
        case ["record", module, name, fields]:
            return _record(_class_named(module, name), f"{module}.{name}", fields)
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


def _record(kind: type | None, name: str, codes: dict[str, Any]) -> Any:
    names = _field_names(kind) if kind else None
    if kind is None or names is None or set(names) != set(codes):
        raise NotPlainData(f"{name} is no dataclass or named tuple with the fields {list(codes)}")
    fields = {field: decode(codes[field]) for field in names}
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
