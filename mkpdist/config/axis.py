"""An axis of a grid: the values one key sweeps over, which may differ from instance to instance."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from mkpdist.config.grammar import is_mapping, pairs_of
from mkpdist.config.layers import Setting, plain
from mkpdist.config.values import values_of
from mkpdist.errors import InputError
from mkpdist.formats.catalogue import public_names
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import note
from mkpdist.run.parameters import checked, hints, options_of

DEFAULT = "default"
_LISTED_UP_TO = 10  # more consecutive numbers are shown as a range
_SLIP_LIKENESS = 0.8  # how like a name a key must be to count as a slip of it
_EXPECTED = "expected a value, a list, or {per_instance: {NAME: VALUE, ..., default: VALUE}}"


@dataclass(frozen=True)
class Axis:
    setting: Setting
    values: dict[str, list[Any]]  # by an instance's name, a set, a glob or DEFAULT

    @classmethod
    def read(cls, setting: Setting, declared: type, name: str, owner: str = "") -> "Axis":
        """The setting's values, each checked against the field `name` of a dataclass."""
        hint, values = hints(declared)[name], {}
        with setting.blamed(name):
            swept = {key: values_of(given, hint) for key, given in _by_instance(plain(setting), hint).items()}
        with setting.blamed():
            for key, choices in swept.items():
                if hint is int and set(map(type, choices)) == {int}:  # a long range is judged by its ends
                    checked(declared, name, min(choices), owner)
                    checked(declared, name, max(choices), owner)
                    values[key] = choices
                else:
                    values[key] = [checked(declared, name, choice, owner) for choice in choices]
        return cls(setting, values)

    def key_for(self, instance: Instance) -> str | None:
        """Which of `values` applies: its name wins, then its set, then the first glob, then the default."""
        if instance.name in self.values:
            return instance.name
        if instance.set_name in self.values:
            return instance.set_name
        matching = (
            glob for glob in self._globs if fnmatchcase(instance.name, glob) or fnmatchcase(instance.set_name, glob)
        )
        return next(matching, DEFAULT if DEFAULT in self.values else None)

    def note_slips(self, instances: Sequence[Instance]) -> None:
        """A key may name an instance that this scale leaves out, so one that matches nothing is only suspected."""
        if not (keys := self.values.keys() - {DEFAULT, *self._globs}):
            return
        names = {name for instance in instances for name in (instance.name, instance.set_name)}
        for key in sorted(keys - names):
            if not public_names(key) and (close := get_close_matches(key, names - keys, n=1, cutoff=_SLIP_LIKENESS)):
                note(self.setting.where, f"no instance or set here is called {key!r}; did you mean {close[0]!r}?")

    def as_config(self) -> Any:
        shown = {key: _brief(values) for key, values in self.values.items()}
        return shown[DEFAULT] if list(shown) == [DEFAULT] else {"per_instance": shown}

    @cached_property
    def _globs(self) -> list[str]:
        return [key for key in self.values if set(key) & set("*?[")]


def _by_instance(given: Any, hint: Any) -> dict[str, Any]:
    only = given[0] if isinstance(given, list) and len(given) == 1 else given
    if isinstance(only, str) and is_mapping(only) and only[1:].lstrip().startswith("per_instance"):
        given = {key: _typed_mapping(it) for key, it in _typed_mapping(only).items()}
    if not isinstance(given, dict):
        return {DEFAULT: given}
    if "per_instance" not in given:
        takes_mapping = any((typing.get_origin(option) or option) in (dict, Any) for option in options_of(hint))
        if any(get_close_matches(str(key), ["per_instance"]) for key in given) or not takes_mapping:
            raise InputError(_EXPECTED)
        return {DEFAULT: given}
    if len(given) > 1 or not isinstance(given["per_instance"], dict):
        raise InputError(_EXPECTED)
    return given["per_instance"]


def _typed_mapping(given: Any) -> Any:
    """A mapping as typed on the command line."""
    if not isinstance(given, str) or not is_mapping(given):
        return given
    return {key: None if it == "null" else it for key, it in pairs_of(given, keys_have_colons=True).items()}


def _brief(values: list[Any]) -> Any:
    if (
        len(values) > _LISTED_UP_TO
        and type(values[0]) is int
        and values == list(range(values[0], values[0] + len(values)))
    ):
        return f"range({values[0]},{values[-1] + 1})"
    return values[0] if len(values) == 1 else values
