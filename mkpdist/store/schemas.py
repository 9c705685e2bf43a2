"""The columns of the stored tables. A later release may add columns; it never removes or retypes one."""

import pyarrow as pa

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
    "trace": pa.schema({"run_id": _TEXT, "seconds": _REAL, "value": _REAL, "upper_bound": _REAL}),
    "failures": pa.schema(
        _IDENTITY | {"kind": _TEXT, "error": _TEXT, "traceback": _TEXT, "node": _TEXT, "failed_at": _MOMENT}
    ),
    "planned": pa.schema(_IDENTITY),
}
