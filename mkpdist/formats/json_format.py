"""JSON: an object with `profits`, `weights` and `capacities`, or a list of such objects. Nothing is lost in it."""

import json
from collections.abc import Sequence
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

import numpy as np

from mkpdist.errors import InputError, unknown
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import sense_of
from mkpdist.problem.arrays import Matrix
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import check_size
from mkpdist.problem.logical import LogicalConstraints
from mkpdist.problem.messages import listed, located, note

# A file has the first version that can hold it, since an earlier reader would drop in silence what it does not know.
_PLAIN_VERSION, _SIDE_VERSION = 1, 2
VERSION = 3  # has quantities, or sparse weights
_SPARSE_KEYS = ("resources", "items", "values")
_NUMBERS = ("profits", "weights", "capacities")
_NAMES = ("item_names", "resource_names")
_LOGICAL = tuple(field.name for field in fields(LogicalConstraints))
_SIDE_CONSTRAINTS = ("minimums", "sense", "quantity", *_LOGICAL)
_KEYS = ("version", "name", *_NUMBERS, *_NAMES, "stated", *_SIDE_CONSTRAINTS)
_MISSPELLING = 0.8  # how alike an unknown key must be to a side constraint to be taken for an attempt at it
_LONGEST_INTEGER = 18  # digits that surely fit 64 bits


def to_json(instance: Instance) -> str:
    matrix = instance.weight_matrix
    version = _PLAIN_VERSION if instance.is_plain else _SIDE_VERSION
    record: dict[str, Any] = {
        "version": VERSION if instance.quantity or not matrix.is_dense else version,
        "name": instance.name,
        "profits": instance.profits.tolist(),
        "weights": matrix.values.tolist() if matrix.is_dense else _sparse_record(matrix),
        "capacities": instance.capacities.tolist(),
    }
    record |= {key: getattr(instance, key) for key in (*_NAMES, "stated") if getattr(instance, key)}
    if not len(matrix):
        record["include"] = []  # says that it is meant to have no resources
    return json.dumps(record | instance.side_constraints, ensure_ascii=False) + "\n"


def from_json(text: str) -> Instance:
    """The instance that `to_json` wrote."""
    draft = read_json(text, "JSON")[0]
    return draft.instance(draft.name or "", "file")


def json_text(instances: Sequence[Instance]) -> str:
    return to_json(instances[0]) if len(instances) == 1 else "[\n" + ",".join(map(to_json, instances)) + "]\n"


def read_json(text: str, place: str) -> list[Draft]:
    try:
        content = json.loads(text, parse_int=_integer, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply; expected lists of numbers") from None
    if not isinstance(content, list) or not content:
        return [_draft(content, place)]
    drafts = []
    for index, record in enumerate(content):
        with located(f"problem #{index}"):
            drafts.append(_draft(record, place))
    return drafts


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= _LONGEST_INTEGER else float(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"the key {key!r:.40} appears twice in one object")
        record[key] = value
    return record


def _draft(record: Any, place: str) -> Draft:
    if not isinstance(record, dict):
        raise InputError(f"expected an object with profits, weights and capacities, found {json.dumps(record):.40}")
    if isinstance(version := record.get("version"), int) and version > VERSION:
        raise InputError(f"it is of version {version}, and this mkpdist reads up to {VERSION}; upgrade mkpdist")
    strays = [key[:40] for key in record if key not in _KEYS]
    record = _defaults(record) | record
    for key in _NUMBERS:
        if key not in record:
            hint = f" ({unknown('key', strays[0], _KEYS)})" if strays else ""
            raise InputError(f"expected the key {key!r}{hint}")
    for key in (*_NUMBERS, "minimums", "quantity"):
        _refuse_flags(key, record.get(key))
    for stray in strays:
        if close := get_close_matches(
            stray.lower().replace("ities", "ity"), _SIDE_CONSTRAINTS, n=1, cutoff=_MISSPELLING
        ):
            raise InputError(f"unknown key {stray!r}; did you mean {close[0]!r}?")
    is_ours = version in (_SIDE_VERSION, VERSION) or "quantity" in record
    if not is_ours and isinstance(record["profits"], list) and record.get("count") == len(record["profits"]):
        del record["count"]  # it tells how many items there are, not how many to choose
        strays.append("count")
    if strays:
        note(place, f"left out the keys {listed(map(repr, strays))}")
    side_constraints = {key: record[key] for key in _SIDE_CONSTRAINTS if record.get(key) is not None}
    if "sense" in side_constraints:
        side_constraints["sense"] = sense_of(side_constraints["sense"])
    if record.get("stated") is True:
        side_constraints["stated"] = True
    name = None if record.get("name") in (None, "") else str(record["name"])
    profits, weights, capacities = (record[key] for key in _NUMBERS)
    if isinstance(weights, dict):
        weights = _sparse_weights(weights, profits, capacities or record.get("minimums"))
    item_names, resource_names = map(record.get, _NAMES)
    return Draft(profits, weights, capacities, name, item_names, resource_names, side_constraints)


def _sparse_record(weights: Matrix) -> dict[str, list[float]]:
    return {key: entries.tolist() for key, entries in zip(_SPARSE_KEYS, weights.entries(), strict=True)}


def _sparse_weights(given: dict[str, Any], profits: Any, limits: Any) -> Matrix:
    lists = [given.get(key) for key in _SPARSE_KEYS]
    are_lists = all(isinstance(entries, list) for entries in (*lists, profits, limits))
    if not are_lists or len(given) > len(lists) or len(set(map(len, lists))) > 1:  # type: ignore[arg-type]
        raise InputError(
            "weights must be a list of rows, or hold the lists resources, items and values, all of one length; "
            "profits and capacities must then be lists"
        )
    shape = len(limits), len(profits)
    check_size(shape[1], shape[0], len(given["values"]))
    for key, count in zip(_SPARSE_KEYS, shape, strict=False):
        if not all(type(number) is int and 0 <= number < count for number in given[key]):
            raise InputError(f"weights: {key} must be whole numbers from 0 to {count - 1}")
    if set(map(type, given["values"])) - {int, float}:
        raise InputError("weights: values must be numbers")
    return Matrix.from_entries(shape, given["resources"], given["items"], np.array(given["values"], float))


def _defaults(record: dict[str, Any]) -> dict[str, Any]:
    """A problem of minimums alone needs no capacities, and one of logical constraints alone no weights either."""
    if "minimums" in record:
        return {"capacities": None}
    if not record.keys().isdisjoint(_LOGICAL) and record.keys().isdisjoint(("weights", "capacities")):
        return {"weights": [], "capacities": []}
    return {}


def _refuse_flags(key: str, value: Any) -> None:
    """numpy would take true for 1."""
    entries = value if isinstance(value, list) else [value]
    rows = entries if entries and isinstance(entries[0], list) else [entries]
    if any(isinstance(row, list) and bool in set(map(type, row)) for row in rows):
        raise InputError(f"{key}: expected numbers, found true or false")
