"""JSON: an object with `profits`, `weights` and `capacities`, or a list of such objects. Nothing is lost in it."""

import json
from collections.abc import Sequence
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.problem.formats.draft import Draft
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import located

VERSION = 1
_NUMBERS = ("profits", "weights", "capacities")


def to_json(instance: Instance) -> str:
    record: dict[str, Any] = {"version": VERSION, "name": instance.name}
    record |= {key: getattr(instance, key).tolist() for key in _NUMBERS}
    record |= {key: getattr(instance, key) for key in ("item_names", "resource_names") if getattr(instance, key)}
    return json.dumps(record, ensure_ascii=False) + "\n"


def from_json(text: str) -> Instance:
    """The instance that `to_json` wrote."""
    draft = read_json(text)[0]
    return draft.instance(draft.name or "", "file")


def json_text(instances: Sequence[Instance]) -> str:
    return to_json(instances[0]) if len(instances) == 1 else "[\n" + ",".join(map(to_json, instances)) + "]\n"


def read_json(text: str) -> list[Draft]:
    try:
        content = json.loads(text, parse_int=_integer, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("its JSON is nested too deeply; expected lists of numbers") from None
    if not isinstance(content, list) or not content:
        return [_draft(content)]
    drafts = []
    for index, record in enumerate(content):
        with located(f"problem #{index}"):
            drafts.append(_draft(record))
    return drafts


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 19 else float(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"the key {key!r:.40} appears twice in one object")
        record[key] = value
    return record


def _draft(record: Any) -> Draft:
    if not isinstance(record, dict):
        raise InputError(f"expected an object with profits, weights and capacities, found {json.dumps(record):.40}")
    if isinstance(version := record.get("version"), int) and version > VERSION:
        raise InputError(f"it is of version {version}, and this mkpdist reads up to {VERSION}; upgrade mkpdist")
    for key in _NUMBERS:
        if key not in record:
            strays = [stray for stray in record if stray not in (*Draft._fields, "version")]
            hint = f" ({unknown('key', strays[0][:40], Draft._fields)})" if strays else ""
            raise InputError(f"expected the key {key!r}{hint}")
        _refuse_flags(key, record[key])
    name = record.get("name")
    draft = Draft(*(record.get(key) for key in Draft._fields))
    return draft._replace(name=str(name) if name not in (None, "") else None)


def _refuse_flags(key: str, value: Any) -> None:
    """numpy would take true for 1."""
    entries = value if isinstance(value, list) else [value]
    rows = entries if entries and isinstance(entries[0], list) else [entries]
    if any(isinstance(row, list) and bool in set(map(type, row)) for row in rows):
        raise InputError(f"{key}: expected numbers, found true or false")
