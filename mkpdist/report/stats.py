"""Numbers from the runs' own `stats`, as columns."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from mkpdist.errors import unknown
from mkpdist.report.loading import details_of

PREFIX = "stats."


def with_stats(runs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Adds a column `stats.NAME` for each name. It is missing in a run that kept no such number."""
    if not names:
        return runs
    stored = details_of(runs, "runs", ["stats"]).dropna(subset="stats")
    numbers = [dict(_numbers(json.loads(text))) for text in stored["stats"]]
    known = set().union(*numbers)
    columns = {}
    for name in (name if name in known else name.removeprefix(PREFIX) for name in names):
        if name not in known:
            raise unknown("number in the runs' stats", name, known)
        columns[PREFIX + name] = pd.Series([of_run.get(name) for of_run in numbers], stored["run"], dtype=float)
    return runs.assign(**columns)


def stat_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith(PREFIX)]


def _numbers(stats: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """A number inside a mapping is named by its path, such as `seconds_by_engine.proof`."""
    for key, value in stats.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif is_plain_number(value):
            yield prefix + key, value


def is_plain_number(value: object) -> bool:
    """A user's algorithm may keep anything in its stats, even a whole number too large for a float."""
    return isinstance(value, int | float) and abs(value) < 1e300
