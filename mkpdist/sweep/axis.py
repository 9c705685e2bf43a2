"""An axis of a grid: the values one key sweeps over, which may differ from instance to instance."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from mkpdist.algorithms.parameters import checked, hints
from mkpdist.errors import InputError, unknown
from mkpdist.problem.instance import Instance
from mkpdist.sweep.layers import Setting
from mkpdist.sweep.values import values_of

DEFAULT = "default"


@dataclass(frozen=True)
class Axis:
    setting: Setting
    values: dict[str, list[Any]]  # by an instance's name, a set, a glob or DEFAULT

    @classmethod
    def read(cls, setting: Setting, declared: type, name: str, owner: str = "") -> "Axis":
        """The setting's values, each checked against the field `name` of a dataclass."""
        hint, values = hints(declared)[name], {}
        with setting.blamed(name):
            swept = {key: values_of(given, hint) for key, given in _by_instance(setting.value).items()}
        with setting.blamed():
            for key, choices in swept.items():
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

    def as_config(self) -> Any:
        shown = {key: _brief(values) for key, values in self.values.items()}
        return shown[DEFAULT] if list(shown) == [DEFAULT] else {"per_instance": shown}

    @cached_property
    def _globs(self) -> list[str]:
        return [key for key in self.values if set(key) & set("*?[")]


def _by_instance(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        return {DEFAULT: given}
    if "per_instance" not in given:
        if "did you mean" in str(error := unknown("key", next(iter(given), ""), ["per_instance"])):
            raise error
        return {DEFAULT: given}
    if len(given) > 1 or not isinstance(given["per_instance"], dict):
        raise InputError("expected {per_instance: {NAME: VALUE, ..., default: VALUE}}")
    return given["per_instance"]


def _brief(values: list[Any]) -> Any:
    if len(values) > 10 and type(values[0]) is int and values == list(range(values[0], values[0] + len(values))):
        return f"range({values[0]},{values[-1] + 1})"
    return values[0] if len(values) == 1 else values
