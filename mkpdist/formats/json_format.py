"""JSON: an object with `profits`, `weights` and `capacities`, or a list of such objects. Nothing is lost in it."""

import json
from collections.abc import Sequence
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import sense_of
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import located, note
from mkpdist.problem.rules import Rules
from mkpdist.problem.words import listed

VERSION = 2  # has side constraints, which a reader of version 1 would drop in silence
_PLAIN_VERSION = 1
_NUMBERS = ("profits", "weights", "capacities")
_NAMES = ("item_names", "resource_names")
_RULES = tuple(rule.name for rule in fields(Rules))
_SIDE_CONSTRAINTS = ("minimums", "sense", *_RULES)
_KEYS = ("version", "name", *_NUMBERS, *_NAMES, *_SIDE_CONSTRAINTS)
_MISSPELLING = 0.8  # how alike an unknown key must be to a side constraint to be taken for an attempt at it
_LONGEST_INTEGER = 18  # digits that surely fit 64 bits


def to_json(instance: Instance) -> str:
    record: dict[str, Any] = {"version": _PLAIN_VERSION if instance.is_plain else VERSION, "name": instance.name}
    record |= {key: getattr(instance, key).tolist() for key in _NUMBERS}
    record |= {key: getattr(instance, key) for key in _NAMES if getattr(instance, key)}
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
    for key in (*_NUMBERS, "minimums"):
        _refuse_flags(key, record.get(key))
    for stray in strays:
        if close := get_close_matches(stray.lower(), _SIDE_CONSTRAINTS, n=1, cutoff=_MISSPELLING):
            raise InputError(f"unknown key {stray!r}; did you mean {close[0]!r}?")
    if version != VERSION and isinstance(record["profits"], list) and record.get("count") == len(record["profits"]):
        del record["count"]  # it tells how many items there are, not how many to choose
        strays.append("count")
    if strays:
        note(place, f"left out the keys {listed(map(repr, strays))}")
    side_constraints = {key: record[key] for key in _SIDE_CONSTRAINTS if record.get(key) is not None}
    if "sense" in side_constraints:
        side_constraints["sense"] = sense_of(side_constraints["sense"])
    name = None if record.get("name") in (None, "") else str(record["name"])
    profits, weights, capacities = (record[key] for key in _NUMBERS)
    item_names, resource_names = map(record.get, _NAMES)
    return Draft(profits, weights, capacities, name, item_names, resource_names, side_constraints)


def _defaults(record: dict[str, Any]) -> dict[str, Any]:
    """A problem of minimums alone needs no capacities, and one of rules alone no weights either."""
    if "minimums" in record:
        return {"capacities": None}
    if not record.keys().isdisjoint(_RULES) and record.keys().isdisjoint(("weights", "capacities")):
        return {"weights": [], "capacities": []}
    return {}


def _refuse_flags(key: str, value: Any) -> None:
    """numpy would take true for 1."""
    entries = value if isinstance(value, list) else [value]
    rows = entries if entries and isinstance(entries[0], list) else [entries]
    if any(isinstance(row, list) and bool in set(map(type, row)) for row in rows):
        raise InputError(f"{key}: expected numbers, found true or false")
