"""The columns of the stored tables. A later release may add columns; it never removes or retypes one."""

import json
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import pyarrow as pa

from mkpdist.problem.instance import Instance
from mkpdist.run.result import Conflicting, Result, Solution

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_MOMENT = pa.timestamp("us", tz="UTC")
_ITEMS = pa.list_(pa.int32())
_SOLUTION = pa.struct({"value": _REAL, "items": _ITEMS, "proved": pa.bool_()})
_CONFLICTING = pa.struct({"kind": _TEXT, "position": _WHOLE, "text": _TEXT})

_IDENTITY = {
    "run_id": _TEXT,
    "instance": _TEXT,
    "set": _TEXT,
    "origin": _TEXT,
    "digest": _TEXT,
    "n": _WHOLE,
    "m": _WHOLE,
    "best_known": _REAL,
    "algorithm": _TEXT,
    "params": _TEXT,
    "seed": _WHOLE,
    "workers": _WHOLE,
    "time_limit": _REAL,
    "code_digest": _TEXT,
    "clock": _TEXT,
    "sources": _TEXT,
    "commit": _TEXT,
    "dirty": pa.bool_(),
}
_RESULT = {
    "status": _TEXT,
    "value": _REAL,
    "upper_bound": _REAL,
    "items": _ITEMS,
    "seconds": _REAL,
    "seconds_to_best": _REAL,
    "cpu_seconds": _REAL,
    "stats": _TEXT,
    "sense": _TEXT,
    "lower_bound": _REAL,
    "bound_by": _TEXT,
    "conflict": pa.list_(_CONFLICTING),
    "conflict_is_minimal": pa.bool_(),
    "ranking": pa.list_(_SOLUTION),
    "ranking_is_complete": pa.bool_(),
}
_QUANTITIES = {"quantities": pa.list_(_WHOLE), "ranking_quantities": pa.list_(pa.list_(_WHOLE))}  # beside the items
_CIRCUMSTANCES = {
    "resumed": pa.bool_(),
    "executor": _TEXT,
    "cores": _WHOLE,
    "host": _TEXT,
    "node": _TEXT,
    "pid": _WHOLE,
    "cpu_model": _TEXT,
    "versions": _TEXT,
    "started_at": _MOMENT,
    "faults": _TEXT,
    "certificate": _TEXT,
    "proof": _TEXT,
}
_ATTEMPT = {"environment": _TEXT, "peak_memory": _WHOLE, "output": _TEXT}  # of a failed one too
_FAILURE = {"kind": _TEXT, "error": _TEXT, "traceback": _TEXT, "node": _TEXT, "failed_at": _MOMENT}
_UNIT = {
    "run_id": _TEXT,
    "kind": _TEXT,
    "label": _TEXT,
    "node": _TEXT,
    "pid": _WHOLE,
    "thread": _WHOLE,
    "start": _REAL,
    "seconds": _REAL,
    "cpu_seconds": _REAL,
    "work": _WHOLE,
    "outcome": _TEXT,
}

SCHEMAS = {
    "runs": pa.schema(_IDENTITY | _RESULT | _QUANTITIES | _CIRCUMSTANCES | _ATTEMPT),
    "units": pa.schema(_UNIT),
    "trace": pa.schema({"run_id": _TEXT, "seconds": _REAL, "value": _REAL, "upper_bound": _REAL, "lower_bound": _REAL}),
    "failures": pa.schema(_IDENTITY | _FAILURE | _ATTEMPT),
    "planned": pa.schema(_IDENTITY),
}
DETAILS = ("units", "trace")  # of the runs in the part of the same name
Row = dict[str, Any]
RESULT_COLUMNS = (*_RESULT, *_QUANTITIES)
_IN_USER_UNITS = ("value", "lower_bound", "upper_bound")


def result_row(result: Result) -> dict[str, Any]:
    """The columns of `runs` that hold a result."""
    row = {name: getattr(result, name) for name in _RESULT}
    numbers = {name: float(row[name]) for name in _IN_USER_UNITS if row[name] is not None}
    conflict = [constraint._asdict() for constraint in result.conflict] or None
    ranking = [it._asdict() | {"value": float(it.value), "items": list(it.items)} for it in result.ranking or ()]
    if isinstance(result.items, dict):
        row["items"], row["quantities"] = list(result.items), list(result.items.values())
        row["ranking_quantities"] = [list(it.quantities.values()) for it in result.ranking or ()] or None
    return row | numbers | {"stats": json.dumps(result.stats), "conflict": conflict, "ranking": ranking or None}


def stored_result(instance: Instance, row: Mapping[str, Any]) -> Result:
    """The result in a row of `runs`, without its trace."""
    has_whole_profits = isinstance(instance.value_of([]), int)

    def restored(number: Any) -> Any:
        return int(number) if has_whole_profits and number is not None and number % 1 == 0 else number

    fields = {name: row[name] for name in _RESULT}
    fields |= {name: restored(fields[name]) for name in _IN_USER_UNITS}
    fields["stats"] = json.loads(row["stats"])
    fields["conflict"] = [Conflicting(**constraint) for constraint in row["conflict"] or ()]
    fields["items"] = _selection(row["items"], row["quantities"])
    if row["ranking"] is not None:
        fields["ranking"] = [
            Solution(restored(it["value"]), _selection(it["items"], quantities), it["proved"])
            for it, quantities in zip_longest(row["ranking"], row["ranking_quantities"] or ())
        ]
    return Result(**fields)


def _selection(items: list[int], quantities: list[int] | None) -> list[int] | dict[int, int]:
    return items if quantities is None else dict(zip_longest(items, quantities))
