"""Naming runs so that those of one sweep can be told apart."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

LABEL_COLUMNS = ("instance", "algorithm", "params", "workers", "time_limit", "seed")
Run = Mapping[str, Any]  # with those columns


class Labels:
    """Spells out the settings in which an algorithm's runs of one instance differ."""

    def __init__(self, runs: Iterable[Run]) -> None:
        self._spelled: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._swept: dict[str, dict[str, None]] = defaultdict(dict)
        first: dict[tuple[str, str], dict[str, Any]] = {}
        for run in runs:
            own = self._settings(run)
            if (other := first.setdefault((run["algorithm"], run["instance"]), own)) is not own:
                self._swept[run["algorithm"]] |= {key: None for key in own if own[key] != other.get(key)}

    def of_algorithm(self, run: Run) -> str:
        settings = self._settings(run)
        swept = (f"{key}={spelled(settings.get(key)):.40}" for key in self._swept[run["algorithm"]])
        return " ".join([run["algorithm"], *swept])

    def of_run(self, run: Run) -> str:
        return f"{run['instance']} {self.of_algorithm(run)} seed={run['seed']}"

    def _settings(self, run: Run) -> dict[str, Any]:
        key = run["params"], run["workers"], run["time_limit"]
        if key not in self._spelled:
            self._spelled[key] = json.loads(run["params"]) | {name: run[name] for name in ("workers", "time_limit")}
        return self._spelled[key]


def spelled(value: Any) -> str:
    """A value as one would type it."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
