"""A config written out again: as `--cfg job` prints it, and as a result folder keeps it in config.yaml."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mkpdist.algorithms.registry import is_own
from mkpdist.config.grammar import native
from mkpdist.config.grid import DEFAULT, Axis, Combinations, Grid
from mkpdist.config.keys import SOURCES, Setting, as_data
from mkpdist.errors import InputError
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.paths import path_from
from mkpdist.run.parameters import fields_of, hints

if TYPE_CHECKING:
    from mkpdist.config.plan import Plan

_LISTED_UP_TO = 10  # more consecutive numbers are written as a range


def printed_config(grids: Sequence[Grid]) -> dict[str, Any]:
    return _with_common_keys_on_top([(grid.label, as_data(grid.keys)) for grid in grids])


def stored_config(
    plan: "Plan",
    grids: Sequence[Grid],
    methods: Sequence[list[Combinations]],
    absolute_sources: Callable[[Setting], list[str]],
) -> dict[str, Any]:
    """An experiment file that gives the same runs from any folder, into the folder that holds it."""
    written = []
    for grid, of_grid in zip(grids, methods, strict=True):
        keys: dict[str, Any] = {key: absolute_sources(grid.keys[key]) for key in SOURCES if key in grid.keys}
        for key, hint in hints(ReadOptions).items():
            if setting := grid.keys.get(key):
                keys[key] = setting.text() if hint == str | None else as_data(setting)
        algorithms = list(map(written_algorithm, of_grid))
        keys["algorithm"] = algorithms[0] if len(algorithms) == 1 else algorithms
        keys |= {name: _axis(axis) for name, axis in of_grid[0].budget.items()}
        written.append((grid.label, {key: value for key, value in keys.items() if value != []}))
    config = _with_common_keys_on_top(written) | {"executor": plan.executor.as_config(), "output": "."}
    config |= {"memory_limit": plan.memory_limit, "fail_fast": plan.fail_fast}
    if plan.certificate in ("check", "keep"):
        config["certificate"] = plan.certificate
    # By way of JSON, since YAML refuses a value such as numpy's float.
    return dict(json.loads(json.dumps(config, default=str, skipkeys=True)))


def with_absolute_tables(report: Setting) -> Setting:
    """The section `report`, whose CSV files are named from the folder of the file that has it."""
    if not isinstance(report.value, dict):
        return report
    keys = dict(report.value)
    for key in keys.keys() & {"published", "best_known"}:
        folder, given = keys[key].folder, map(str, keys[key].names())
        names = [_absolute(folder, name) if name.lower().endswith(".csv") else name for name in given]
        keys[key] = Setting(names if key == "published" else next(iter(names), None))
    return replace(report, value=keys)


def _with_common_keys_on_top(grids: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    (_, first), *others = grids
    common = {key: value for key, value in first.items() if all(key in it and it[key] == value for _, it in others)}
    own = []
    seen: Counter[str] = Counter()  # a grid comes again for each choice of a group
    for label, keys in grids:
        seen[label] += 1
        unique = label if seen[label] == 1 else f"{label} ({seen[label]})"
        own.append({"label": unique} | {key: keys[key] for key in keys if key not in common})
    return common | {"grids": own} if others else common


def written_algorithm(combinations: Combinations) -> dict[str, Any]:
    """Its name and all its parameters."""
    method = combinations.method
    name, params = method.naming["name"], method.algorithm.params
    is_file = isinstance(name.value, str) and is_own(name.value)
    naming = as_data(method.naming, lambda it: str(native(it)))
    if is_file:
        naming["name"] = _absolute(name.folder, name.value)
    if "argv" in method.settings and method.algorithm.bind:
        naming["_folder"] = str(method.settings["argv"].folder.absolute())
    naming |= {key: it for key, it in {"code": combinations.code, "version": combinations.version}.items() if it}
    defaults = {}
    for key, field in fields_of(params).items():
        with suppress(InputError, TypeError, ValueError):  # a default that YAML cannot spell is left out
            spelled = json.loads(json.dumps(field.default, allow_nan=False))
            if Axis(Setting([spelled]), params, key).values == {DEFAULT: [field.default]}:
                defaults[key] = _brief([spelled])
    return naming | defaults | {key: _axis(axis) for key, axis in combinations.parameters.items()}


def _absolute(folder: Path, text: str) -> str:
    return str(path_from(folder, text).absolute())


def _axis(axis: Axis) -> Any:
    shown = {key: _brief(values) for key, values in axis.values.items()}
    return shown[DEFAULT] if list(shown) == [DEFAULT] else {"per_instance": shown}


def _brief(values: list[Any]) -> Any:
    first = values[0]
    if len(values) > _LISTED_UP_TO and type(first) is int and values == list(range(first, first + len(values))):
        return f"range({first},{values[-1] + 1})"
    return first if len(values) == 1 and not isinstance(first, list) else values
