"""The columns of the stored tables. A later release may add columns; it never removes or retypes one."""

import json
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from mkpdist.problem.instance import Instance
from mkpdist.run.result import Result

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_MOMENT = pa.timestamp("us", tz="UTC")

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
}
_RESULT = {
    "status": _TEXT,
    "value": _REAL,
    "upper_bound": _REAL,
    "items": pa.list_(pa.int32()),
    "seconds": _REAL,
    "seconds_to_best": _REAL,
    "cpu_seconds": _REAL,
    "stats": _TEXT,
    "sense": _TEXT,
    "lower_bound": _REAL,
    "bound_by": _TEXT,
}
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
}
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
    "runs": pa.schema(_IDENTITY | _RESULT | _CIRCUMSTANCES),
    "units": pa.schema(_UNIT),
    "trace": pa.schema({"run_id": _TEXT, "seconds": _REAL, "value": _REAL, "upper_bound": _REAL, "lower_bound": _REAL}),
    "failures": pa.schema(
        _IDENTITY | {"kind": _TEXT, "error": _TEXT, "traceback": _TEXT, "node": _TEXT, "failed_at": _MOMENT}
    ),
    "planned": pa.schema(_IDENTITY),
}
RESULT_COLUMNS = tuple(_RESULT)
_IN_USER_UNITS = ("value", "lower_bound", "upper_bound")


def result_row(result: Result) -> dict[str, Any]:
    """The columns of `runs` that hold a result."""
    row = {name: getattr(result, name) for name in RESULT_COLUMNS}
    numbers = {name: float(row[name]) for name in _IN_USER_UNITS if row[name] is not None}
    return row | numbers | {"stats": json.dumps(result.stats)}


def stored_result(instance: Instance, row: Mapping[str, Any]) -> Result:
    """The result in a row of `runs`, without its trace."""
    fields = {name: row[name] for name in RESULT_COLUMNS} | {"stats": json.loads(row["stats"])}
    if fields["sense"] is None:  # format 1, in which every problem is maximised and has a solution
        fields |= {"sense": "max", "lower_bound": fields["value"]}
    if isinstance(instance.value_of([]), int):  # whole numbers again, if they were
        fields |= {name: int(it) for name in _IN_USER_UNITS if (it := fields[name]) is not None and it % 1 == 0}
    return Result(**fields)
