"""A method is an algorithm with the values of what was swept. It is what a report compares."""

import json
import re
from typing import Any

import pandas as pd

from mkpdist.store.labels import setting

BY_INSTANCE = "by instance"
BUDGET = ("time_limit", "workers")


def name_methods(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds `settings`, `method`, and a column `algorithm.NAME` for each parameter that varies."""
    pieces = [_settings(of_algorithm) for _, of_algorithm in runs.groupby("algorithm")]
    named = runs.join(pd.concat(pieces)) if pieces else runs.assign(settings=runs["algorithm"])
    return named.assign(method=(named["algorithm"] + " " + named["settings"]).str.rstrip())


def natural_order(names: pd.Series) -> pd.Series:
    """Ranks by which cb5.100_2 comes before cb5.100_10, and x=0.25 before x=0.5."""

    def key(name: str) -> list[Any]:
        parts = re.split(r"((?<==)[0-9]+\.[0-9]+|[0-9]+)", name)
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
    values["code"] = runs["code_digest"].str[:6]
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
    parameters = {name: column for name, column in varying.items() if name.startswith("algorithm.")}
    return pd.DataFrame({"settings": settings.str.lstrip(), **parameters})


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return "null"
    if isinstance(value, bool | list | dict):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return str(value).removesuffix(".0")
