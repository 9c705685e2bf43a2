"""`${...}` in Hydra configs, resolved by OmegaConf. All other text is escaped on the way in, and so stays text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from mkpdist.config.grammar import native
from mkpdist.config.keys import Layer, Setting, as_data
from mkpdist.config.yaml_file import Spelled
from mkpdist.errors import InputError

MISSING = "???"  # OmegaConf's mark of a value that must be given

_OPENING = re.compile(r"(\\*)\$\{")
_REFERENCE = re.compile(r"\$\{\s*(?:oc\.(?:select|dict\.\w+):)?\.*([\w.-]+)")
_WRAPPING = re.compile(r"^\w+ raised while resolving interpolation: ")
_LONGEST_TEXT = 1_000_000  # characters in one resolved value
_SPARE_COPIES = 2_000  # values that templates may copy, beyond five for each in the config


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


def escaped(scalar: Any) -> Any:
    """As OmegaConf must be given it, to take it literally."""
    scalar = native(scalar)
    return _OPENING.sub(r"\1\1\\${", scalar) if isinstance(scalar, str) else scalar


def reason_of(error: Exception) -> str:
    """OmegaConf's complaint in one line."""
    return _WRAPPING.sub("", str(error).partition("\n")[0]).strip('"')[:200]


def resolved(keys: Layer, wanted: Iterable[str], facts: dict[str, Any]) -> Layer:
    """The keys, with the templates resolved in those that are wanted. `facts` are what else they can ask for."""
    wanted = [key for key in wanted if key in keys and any(templates_in(keys[key]))]
    if not wanted:
        return keys
    resolver = _Resolver(keys, facts)
    return keys | {key: resolver.filled(keys[key], (key,), keys[key]) for key in wanted}


class _Resolver:
    """OmegaConf resolves a reference anew at each use, so ten references at each of ten levels would never end.

    So it is given a call of ours in place of each template, which resolves that once, and puts the result there.
    """

    def __init__(self, keys: Layer, facts: dict[str, Any]) -> None:
        self._places: list[tuple[Template, tuple[Any, ...], Setting]] = []
        self._error: InputError | None = None
        data = as_data(facts, escaped) | self._deferred(keys, (), Setting(None))
        self._copies_left = 5 * _count(data) + _SPARE_COPIES
        self._config = OmegaConf.create(data)
        OmegaConf.register_new_resolver("mkpdist.template", lambda at: self._resolve(*self._places[at]), replace=True)
        OmegaConf.register_new_resolver("mkpdist.now", facts["_now"].strftime, replace=True)

    def filled(self, value: Any, path: tuple[Any, ...], setting: Setting) -> Any:
        """The value at this path, as if the result of each template had been written in its place."""
        if not any(templates_in(value)):
            return value
        if isinstance(value, Setting):
            given = value.value[0] if value.is_one_choice() else value.value
            found = self.filled(given, path, value)
            is_one_list = value.is_one_choice() and isinstance(given, list)
            return replace(value, value=[found] if is_one_list else found, typed=None)
        if isinstance(value, dict):
            return {key: self.filled(part, (*path, str(key)), setting) for key, part in value.items()}
        if isinstance(value, list):
            return [self.filled(entry, (*path, index), setting) for index, entry in enumerate(value)]
        return _spelled(container_of(self._resolve(value, path, setting)), setting)

    def _deferred(self, value: Any, path: tuple[Any, ...], setting: Setting) -> Any:
        if isinstance(value, Setting):
            return self._deferred(value.value[0] if value.is_one_choice() else value.value, path, value)
        if isinstance(value, dict):
            return {str(key): self._deferred(part, (*path, str(key)), setting) for key, part in value.items()}
        if isinstance(value, list):
            return [self._deferred(entry, (*path, index), setting) for index, entry in enumerate(value)]
        if not isinstance(value, Template) or value == MISSING:
            return escaped(value)
        self._places.append((value, path, setting))
        return f"${{mkpdist.template:{len(self._places) - 1}}}"

    def _resolve(self, template: Template, path: tuple[Any, ...], setting: Setting) -> Any:
        parent, key = reduce(getitem, path[:-1], self._config), ".".join(map(str, path))
        try:
            # Hydra's own resolvers would ask the caller's app, and give each grid another time.
            parent[path[-1]] = template.replace("${hydra:", "${hydra.").replace("${now:", "${mkpdist.now:")
            found = container_of(parent[path[-1]])
            self._copies_left -= _count(found)
            if self._copies_left >= 0 and len(str(found)) <= _LONGEST_TEXT:
                parent[path[-1]] = as_data(found, escaped)
                return parent[path[-1]]
            reason = "its ${...} multiply, to far more than the config holds"
        except MissingMandatoryValue:
            reason = f"it is {MISSING}, which asks for a value; give {key}=VALUE"
        except RecursionError:
            reason = "it is nested too deeply, or its ${...} leads back to itself"
        except OmegaConfBaseException as error:
            reason = f"cannot resolve {template!r:.80}: {reason_of(error)}"
        # The first error is the cause. OmegaConf wraps it on the way out of each template that led here.
        self._error = self._error or InputError(": ".join(filter(None, [setting.where, key, reason])))
        raise self._error


def _count(data: Any) -> int:
    parts = data.values() if isinstance(data, dict) else data if isinstance(data, list) else []
    return 1 + sum(map(_count, parts))


def container_of(found: Any) -> Any:
    return OmegaConf.to_container(found, resolve=True, throw_on_missing=True) if OmegaConf.is_config(found) else found


def _spelled(data: Any, setting: Setting) -> Any:
    if isinstance(data, dict):
        return {str(key): Setting(_spelled(it, setting), setting.folder, setting.where) for key, it in data.items()}
    if isinstance(data, list):
        return [_spelled(entry, setting) for entry in data]
    return data if data is None or isinstance(data, str) else Spelled(str(data).lower(), data)
