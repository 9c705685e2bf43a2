"""What the author chooses: a file such as paper.yaml, or the section `report` of the sweep's stored config."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from mkpdist.errors import InputError, unknown
from mkpdist.problem.paths import path_from
from mkpdist.run.parameters import build, parameter

COLUMNS = ("best", "mean", "std", "worst", "hits", "proved", "runs", "seconds", "gap", "best_gap", "lp_gap")
STAT_PREFIX = "stats."
_LISTS = ("instances", "published", "columns", "at")
_SECTION_START = "\nreport:"


@dataclass(frozen=True)
class ReportSettings:
    methods: dict[str, str] = field(default_factory=dict)  # the name to show -> an algorithm and its settings
    control: str | None = None
    instances: tuple[str, ...] = ()
    published: tuple[str, ...] = ()
    best_known: str | None = None
    columns: tuple[str, ...] = ()
    at: tuple[float, ...] = ()
    grace: float | None = parameter(None, "seconds past the time limit in which an answer still counts", least=0)
    target: float | None = parameter(None, "the gap, in percent, that the plot of time to target aims at", least=0)
    caption: str = "Values by instance"
    label: str = "tab:values"
    width: float = parameter(345.0, "of the paper's text, in points; this is that of LaTeX's article", least=150)
    folder: Path = Path()  # where its relative paths start

    def __post_init__(self) -> None:
        for name in self.columns:
            if name not in COLUMNS and not name.startswith(STAT_PREFIX):
                raise unknown("column", name, [*COLUMNS, f"{STAT_PREFIX}NAME"])
        if any(seconds <= 0 for seconds in self.at):
            raise InputError("at takes seconds above 0, such as at: [1, 10]")

    def path(self, text: str) -> Path:
        return path_from(self.folder, text)


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which would drop a method unseen."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        keys = Counter(str(key.value) for key, _ in node.value)
        for key in (key for key, times in keys.items() if times > 1 and key != "<<"):
            raise ValueError(f"the key {key!r} is repeated")
        return node


def stored_settings(folder: Path) -> ReportSettings:
    """Those of the folder's latest command."""
    path = folder / "config.yaml"
    # Most configs have no such section, and a long one is slow to parse.
    if not path.is_file() or _SECTION_START not in "\n" + path.read_text("utf-8", "replace"):
        return ReportSettings()
    return read_settings(path)


def read_settings(path: Path) -> ReportSettings:
    """From a file of settings, or from an experiment file that has them under `report`."""
    try:
        given = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split()):.300}") from None
    try:
        settings = settings_from(given.get("report", given) if isinstance(given, dict) else given)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(settings, folder=path.parent)


def settings_from(given: Any) -> ReportSettings:
    if not isinstance(given, Mapping | None):
        raise InputError("a report's settings are a mapping, such as {control: auto, columns: [best, mean]}")
    values = {str(key): value for key, value in (given or {}).items() if value is not None}
    if "folder" in values:
        raise InputError("a report has no setting 'folder'; the command names the result folders")
    values |= {key: [values[key]] for key in _LISTS if not isinstance(values.get(key, []), list | tuple)}
    values |= {"control": str(values["control"])} if isinstance(values.get("control"), int | float) else {}
    return build(ReportSettings, values | {"methods": _methods(values.get("methods", {}))}, "report")


def _methods(given: Any) -> dict[str, str]:
    """In a list, each method keeps the name by which it is chosen."""
    listed = given if isinstance(given, list | tuple) else [given]
    pairs = given.items() if isinstance(given, Mapping) else [(method, method) for method in listed]
    if not all(isinstance(method, str) and method.strip() for _, method in pairs):
        raise InputError('methods must be a list, or a mapping from names such as {Ours: "ga.py:ga population=60"}')
    return {str(name): method for name, method in pairs}
