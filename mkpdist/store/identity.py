"""What makes two runs the same run. Stored ids depend on every byte hashed here, so none of it may change."""

import dataclasses
import hashlib
import json
from pathlib import PurePath
from typing import Any

from mkpdist.run.spec import RunSpec

_ID_LENGTH, _SUFFIX_LENGTH = 20, 8


def run_id(spec: RunSpec) -> str:
    """A digest of the instance's name and numbers, the algorithm, its parameters, the seed and the budget."""
    return _digest([*_task(spec), spec.workers])


def proof_id(spec: RunSpec) -> str:
    """Shared by runs that differ only in `workers`, of which one may take up another's checkpoint."""
    return _digest(_task(spec))


def beside_id(run_id: str, code_digest: str) -> str:
    """For a run that is stored beside the same run by other code."""
    return f"{plain_id(run_id)}-{_digest(code_digest)[:_SUFFIX_LENGTH]}"


def plain_id(run_id: str) -> str:
    """The same for all runs that stand beside each other."""
    return run_id.partition("-")[0]


def params_json(params: Any) -> str:
    """All parameters, defaults too."""
    return _canonical({field.name: getattr(params, field.name) for field in dataclasses.fields(params)})


def _task(spec: RunSpec) -> list[Any]:
    # A parameter from a later release is left out while it gives the earlier behaviour, so that old ids hold.
    params = {
        field.name: getattr(spec.params, field.name)
        for field in dataclasses.fields(spec.params)
        if "earlier" not in field.metadata or getattr(spec.params, field.name) != field.metadata["earlier"]
    }
    time_limit = None if spec.time_limit is None else float(spec.time_limit)
    task = [spec.instance.name, spec.instance.digest, spec.algorithm.name, params, spec.seed, time_limit]
    return task if spec.clock == "wall" else [*task, spec.clock]


def _digest(data: Any) -> str:
    return hashlib.sha256(_canonical(data).encode()).hexdigest()[:_ID_LENGTH]


def _plain(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        return sorted(value, key=_canonical)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if callable(value):  # its repr holds an address, which differs from one start to the next
        return getattr(value, "__qualname__", type(value).__qualname__)
    return value.as_posix() if isinstance(value, PurePath) else str(value)


_canonical = json.JSONEncoder(sort_keys=True, default=_plain).encode
