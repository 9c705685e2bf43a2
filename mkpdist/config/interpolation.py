"""`${...}` in Hydra configs, resolved by OmegaConf. All other text is escaped on the way in, and so stays text."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from mkpdist.config.layers import Layer, Setting
from mkpdist.config.values import native
from mkpdist.errors import InputError

MISSING = "???"  # OmegaConf's mark of a value that must be given

_OPENING = re.compile(r"(\\*)\$\{")
_REFERENCE = re.compile(r"\$\{\s*(?:oc\.(?:select|dict\.\w+):)?\.*([\w.-]+)")
_WRAPPING = re.compile(r"^\w+ raised while resolving interpolation: ")


class Template(str):
    """Text that OmegaConf is to resolve."""


def as_templates(value: Any) -> Any:
    """A layer or a value, with each `${...}` and `???` marked for resolving."""
    if isinstance(value, Setting):
        return replace(value, value=as_templates(value.value))
    if isinstance(value, dict):
        return {key: as_templates(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(as_templates, value))
    return Template(value) if isinstance(value, str) and ("${" in value or value == MISSING) else value


def templates_in(value: Any) -> Iterator[Template]:
    if isinstance(value, Setting):
        yield from templates_in(value.value)
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from templates_in(part)
    elif isinstance(value, Template):
        yield value


def refers_to(texts: Iterable[str], key: str) -> bool:
    """Whether some `${...}` in these texts asks for the key, a part of it, or the mapping that holds it."""
    paths = {path for text in texts for path in _REFERENCE.findall(text)}
    return any(f"{path}.".startswith(f"{key}.") or f".{path}." in f".{key}." for path in paths)


def as_data(value: Any, *, escaped: bool = False) -> Any:
    """A layer or a value as plain YAML data. If `escaped`, only its templates hold interpolations."""
    if isinstance(value, Setting):
        return as_data(value.value[0] if _is_one_choice(value) else value.value, escaped=escaped)
    if isinstance(value, dict):
        return {str(key): as_data(part, escaped=escaped) for key, part in value.items()}
    if isinstance(value, list):
        return [as_data(entry, escaped=escaped) for entry in value]
    if isinstance(value, Template):  # Hydra's own resolver would ask the caller's app, so it is given a key instead
        return value.replace("${hydra:", "${hydra.") if escaped else str(value)
    if isinstance(value, str):
        return native(_OPENING.sub(r"\1\1\\${", value) if escaped and "${" in value else value)
    if value is None or type(value) in (bool, int, float):
        return value
    return as_data(getattr(value, "name", None) or getattr(value, "__name__", None) or str(value), escaped=escaped)


@dataclass(frozen=True)
class Scope:
    """What `${...}` can ask for besides the keys."""

    facts: dict[str, Any] = field(default_factory=dict)
    now: datetime = field(default_factory=datetime.now)  # one moment for all grids

    def resolved(self, keys: Layer, wanted: Iterable[str]) -> Layer:
        """The keys, with the templates resolved in those that are wanted."""
        wanted = [key for key in wanted if key in keys and any(templates_in(keys[key]))]
        if not wanted:
            return keys
        config = OmegaConf.create(as_data(self.facts, escaped=True))
        for key, setting in keys.items():
            with _explained(key, setting):
                config[key] = as_data(setting, escaped=True)
        with self._clock():
            return keys | {key: _resolved_setting(keys[key], config, key, key) for key in wanted}

    @contextmanager
    def _clock(self) -> Iterator[None]:
        """Hydra's `${now:FORMAT}`. Resolvers are global, so it is lent only where the caller has none."""
        if OmegaConf.has_resolver("now"):
            yield
            return
        OmegaConf.register_new_resolver("now", self.now.strftime)
        try:
            yield
        finally:
            OmegaConf.clear_resolver("now")


def _is_one_choice(setting: Setting) -> bool:
    return setting.typed is not None and isinstance(setting.value, list) and len(setting.value) == 1


def _resolved_setting(setting: Setting, parent: Any, key: Any, path: str) -> Setting:
    if not any(templates_in(setting)):
        return setting
    given = setting.value[0] if _is_one_choice(setting) else setting.value
    value = _resolved(given, parent, key, path, setting)
    if _is_one_choice(setting) and isinstance(given, list):
        value = [value]
    return replace(setting, value=value, typed=None, node=None)


def _resolved(value: Any, parent: Any, key: Any, path: str, setting: Setting) -> Any:
    """`parent[key]` is the same value inside the config that OmegaConf holds."""
    if isinstance(value, dict):
        return {name: _resolved_setting(it, parent[key], str(name), f"{path}.{name}") for name, it in value.items()}
    if isinstance(value, list):
        return [_resolved(entry, parent[key], index, path, setting) for index, entry in enumerate(value)]
    if not isinstance(value, Template):
        return value
    with _explained(path, setting):
        found = parent[key]
        if OmegaConf.is_config(found):
            found = OmegaConf.to_container(found, resolve=True, throw_on_missing=True)
    return _spelled(found, setting)


def _spelled(data: Any, setting: Setting) -> Any:
    """Resolved data as if it had been written in the template's place."""
    if isinstance(data, dict):
        return {str(key): Setting(_spelled(it, setting), setting.folder, setting.where) for key, it in data.items()}
    if isinstance(data, list | tuple):
        return [_spelled(entry, setting) for entry in data]
    if isinstance(data, bool):
        return str(data).lower()
    return None if data is None else str(data)


@contextmanager
def _explained(key: str, setting: Setting) -> Iterator[None]:
    with setting.blamed(key):
        try:
            yield
        except MissingMandatoryValue:
            raise InputError(f"it is {MISSING}, which asks for a value; give {key}=VALUE") from None
        except RecursionError:
            raise InputError("it is nested too deeply, or its ${...} leads back to itself") from None
        except OmegaConfBaseException as error:
            template = next(templates_in(setting), "")
            raise InputError(f"cannot resolve {template!r:.80}: {reason_of(error)}") from None


def reason_of(error: Exception) -> str:
    """OmegaConf's complaint in one line."""
    reason = _WRAPPING.sub("", str(error).partition("\n")[0]).strip('"')
    return f"{reason:.200}"
