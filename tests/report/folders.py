"""Result folders with chosen numbers in them."""

import hashlib
import json
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq

from mkpdist.store.layout import mark_folder
from mkpdist.store.schemas import SCHEMAS

NOON = datetime(2024, 1, 1, 12, tzinfo=UTC)


def run(instance="p0", algorithm="a", value=1000, *, proved=False, params=None, stats=None, started=0, **more):
    """A row for `runs`, `failures` or `planned`; each table takes the columns it has."""
    row = {
        "instance": instance, "set": "s", "digest": instance, "best_known": 1000, "algorithm": algorithm,
        "params": json.dumps(params or {}), "seed": 0, "workers": 1, "cores": 1, "time_limit": 10.0, "code_digest": "",
        "status": "optimal" if proved else "feasible", "value": value, "upper_bound": value if proved else 1100,
        "seconds": 10.0, "seconds_to_best": 1.0, "stats": json.dumps(stats or {}), "cpu_model": "Zen", "node": "n",
        "pid": 1, "started_at": NOON + timedelta(seconds=started), "kind": "raised", "error": "boom",
    } | more  # fmt: skip
    identity = [row[key] for key in ("instance", "digest", "algorithm", "params", "seed", "workers", "time_limit")]
    return row | {"run_id": hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}


def store(folder, runs=(), **tables):
    folder.mkdir(exist_ok=True)
    mark_folder(folder)
    for name, rows in {"runs": runs, **tables}.items():
        (folder / name).mkdir()
        pq.write_table(pa.Table.from_pylist(list(rows), SCHEMAS[name]), folder / name / "part-0.parquet")
    return folder
