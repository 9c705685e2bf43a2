"""Naming runs so that those of one sweep can be told apart."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

LABEL_COLUMNS = ("instance", "algorithm", "params", "workers", "time_limit", "seed", "clock")
RunRow = Mapping[str, Any]  # with those columns
# Parameters that built-in algorithms gained after the first release, and the value that older runs had in effect.
LATER_PARAMETERS = {"solutions": 1, "side_constraints": False, "revision": None, "build": None}


class Labels:
    """Spells out the settings in which an algorithm's runs of one instance differ."""

    def __init__(self, runs: Iterable[RunRow]) -> None:
        self._parsed: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._swept: dict[str, dict[str, None]] = defaultdict(dict)  # for each algorithm, an ordered set of keys
        first_settings: dict[tuple[str, str], dict[str, Any]] = {}
        for run in runs:
            settings = self._settings(run)
            first = first_settings.setdefault((run["algorithm"], run["instance"]), settings)
            if first is not settings:
                differing = (key for key in settings if settings[key] != setting(first, key))
                self._swept[run["algorithm"]] |= dict.fromkeys(differing)

    def of_algorithm(self, run: RunRow) -> str:
        settings = self._settings(run)
        swept = (f"{key}={spelled(setting(settings, key)):.40}" for key in self._swept[run["algorithm"]])
        return " ".join([run["algorithm"], *swept])

    def of_run(self, run: RunRow) -> str:
        return f"{run['instance']} {self.of_algorithm(run)} seed={run['seed']}"

    def _settings(self, run: RunRow) -> dict[str, Any]:
        budget = {"workers": run["workers"], "time_limit": run["time_limit"], "clock": run.get("clock", "wall")}
        key = run["params"], *budget.values()
        if key not in self._parsed:
            self._parsed[key] = json.loads(run["params"]) | budget
        return self._parsed[key]


def setting(params: Mapping[str, Any], name: str) -> Any:
    """The value of a stored run's parameter, also if the release that made the run did not have it yet."""
    return params.get(name, LATER_PARAMETERS.get(name))


def spelled(value: Any) -> str:
    """A value as one would type it."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
