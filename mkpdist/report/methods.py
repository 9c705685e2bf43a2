"""A method is an algorithm with the values of what was swept. It is what a report compares."""

import json
import re
import shlex
import zlib
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from mkpdist.config.filters import COLUMNS, Filter
from mkpdist.errors import InputError, unknown
from mkpdist.problem.messages import listed
from mkpdist.report.fairness import CODE_LETTERS
from mkpdist.report.settings import ReportSettings
from mkpdist.store.labels import setting

COLOURS = 10
BY_INSTANCE = "by instance"
BUDGET = ("time_limit", "workers", "clock")
_OF_A_METHOD = ["method", "algorithm", "params", *BUDGET, "code_digest", "commit"]


def name_methods(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds `settings`, `method`, and a column `algorithm.NAME` for each parameter that varies."""
    pieces = [_settings(of_algorithm) for _, of_algorithm in runs.groupby("algorithm")]
    named = runs.join(pd.concat(pieces)) if pieces else runs.assign(settings=runs["algorithm"])
    return named.assign(method=(named["algorithm"] + " " + named["settings"]).str.rstrip())


def passing(runs: pd.DataFrame, words: list[str]) -> pd.DataFrame:
    """The runs that pass a filter; it is an error if none does."""
    if not words:
        return runs
    passes = Filter(words)
    passed = runs.loc[[passes(run) for run in runs[list(COLUMNS)].to_dict("records")]]
    if passed.empty:
        raise InputError(f"no run has {passes}")
    return passed


def without_filtered_methods(settings: ReportSettings, stored: pd.DataFrame, passed: pd.DataFrame) -> ReportSettings:
    """It is no slip to name a method whose runs a filter has left out."""

    def is_left_out(words: str) -> bool:
        return bool(_matching(words, stored)) and not _matching(words, passed)

    methods = {name: words for name, words in settings.methods.items() if not is_left_out(words)}
    loses_control = settings.control and is_left_out(settings.methods.get(settings.control, settings.control))
    return replace(settings, methods=methods, control=None if loses_control else settings.control)


def shown_names(runs: pd.DataFrame, published: pd.DataFrame, settings: ReportSettings) -> dict[str, str]:
    """For each method that the report shows, ours or quoted, its name there; in the author's order."""
    ours = runs["method"].drop_duplicates().sort_values(key=natural_order)
    for name in published.loc[published["method"].isin(ours), "method"]:
        raise InputError(f"published: {name} is also a method that ran here; give it another name in its file")
    names = {} if settings.methods else dict(zip(ours, ours, strict=True))
    for name, words in settings.methods.items():
        method = _meant(words, runs, published)
        if names.setdefault(method, name) != name:
            raise InputError(f"methods: {names[method]} and {name} are both {method}")
    # A source of which the author names no method stands whole, after those that are named.
    chosen_from = published.loc[published["method"].isin(names), "source"]
    for method in published.loc[~published["source"].isin(chosen_from), "method"].unique():
        if method in names.values():
            raise InputError(f"methods: {method} is already the name of a published method")
        names[method] = method
    return names


def control_among(names: dict[str, str], runs: pd.DataFrame, control: str) -> str:
    """The shown name of the control, which the author may also give as in `methods`."""
    if control in names.values():
        return control
    found = [method for method in _matching(control, runs) if method in names]
    if len(found) != 1:
        raise unknown("control", control, names.values())
    return names[found[0]]


def _meant(words: str, runs: pd.DataFrame, published: pd.DataFrame) -> str:
    found = [words] if words in set(published["method"]) else _matching(words, runs)
    if not found:
        raise unknown("method", words, {*runs["method"], *published["method"]})
    if len(found) > 1:
        raise InputError(f"methods: {words!r} could be {listed(found)}; add the settings that tell them apart")
    return found[0]


def _matching(words: str, runs: pd.DataFrame) -> list[str]:
    """The methods that have this algorithm and these settings, such as `ga.py:ga population=60 time_limit=1`."""
    if (runs["method"] == words).any():
        return [words]
    try:
        algorithm, *settings = shlex.split(words)
    except ValueError:
        return []
    keys = tuple(f"{key}=" for key in (*BUDGET, "code"))
    conditions = [word if word.startswith((*keys, "algorithm.")) else f"algorithm.{word}" for word in settings]
    passes = Filter([f"algorithm={algorithm}", *conditions])
    distinct = runs[_OF_A_METHOD].drop_duplicates().to_dict("records")
    return sorted({run["method"] for run in distinct if passes(run)})


def colours_of(runs: pd.DataFrame) -> dict[str, int]:
    """A method's name chooses the number of its colour, unless a method that ran earlier has taken that."""
    by_age = runs.sort_values(["started_at", "method"])["method"].unique()
    return told_apart({method: zlib.crc32(method.encode(errors="replace")) % COLOURS for method in by_age})


def told_apart(wishes: Mapping[str, int]) -> dict[str, int]:
    """Each gets the colour that it wishes for, or the next free one. Beyond the last colour, the numbers go on."""
    owners: dict[int, str] = {}
    for method, wish in wishes.items():
        numbers = (turn * COLOURS + (wish + step) % COLOURS for turn in count() for step in range(COLOURS))
        owners[next(number for number in numbers if number not in owners)] = method
    return {method: number for number, method in owners.items()}


def natural_order(names: pd.Series) -> pd.Series:
    """Ranks by which cb5.100_2 comes before cb5.100_10, and x=0.25 before x=0.5."""

    def key(name: str) -> list[Any]:
        parts = re.split(r"((?<=[=:])[0-9]+\.[0-9]+|[0-9]+)", name)
        return [float(part) if place % 2 else part for place, part in enumerate(parts)]

    return names.map({name: rank for rank, name in enumerate(sorted(sorted(names.unique()), key=key))})


def _settings(runs: pd.DataFrame) -> pd.DataFrame:
    """A value that follows from the instance, such as a lower bound for each, does not make a method of its own."""
    parsed = {text: json.loads(text) for text in runs["params"].unique()}
    values = {
        f"algorithm.{name}": runs["params"].map({text: _text(setting(params, name)) for text, params in parsed.items()})
        for name in sorted(set().union(*parsed.values()))
    }
    values |= {name: runs[name].map({value: _text(value) for value in runs[name].unique()}) for name in BUDGET}
    varying = {name: column for name, column in values.items() if column.nunique() > 1}
    shown: dict[str, pd.Series] = {}
    for name in sorted(varying, key=lambda name: varying[name].nunique()):
        column = varying[name]
        within = [*shown.values(), column == "null"]
        on_one_instance = column.groupby([*within, runs["instance"]]).transform("nunique")
        follows = (on_one_instance.groupby(within).transform("max") == 1) & (
            column.groupby(within).transform("nunique") > 1
        )
        shown[name] = column.mask(follows, BY_INSTANCE)
    settings = pd.Series("", runs.index, dtype=runs["params"].dtype)
    for name in varying:
        words = f" {name.removeprefix('algorithm.')}=" + shown[name]
        settings += words.mask(
            shown[name] == BY_INSTANCE, "" if name in BUDGET else words.str.replace("=by i", " by i")
        )
    # A built-in of a release before 0.3 has no digest, and may be the same as one that has.
    digests = runs["code_digest"].mask(runs["code_digest"] == "")
    code = " code=" + digests.str[:CODE_LETTERS].fillna("unknown")
    revision = code.where(digests.groupby(settings).transform("nunique") > 1, "")
    parameters = {name: column for name, column in varying.items() if name.startswith("algorithm.")}
    return pd.DataFrame({"settings": (settings + revision).str.lstrip(), **parameters})


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return "null"
    if isinstance(value, bool | list | dict):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return str(value).removesuffix(".0")
