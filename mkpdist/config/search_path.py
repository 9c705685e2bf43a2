"""Hydra's part: from a config and the choices of groups to the files that make it up, in order.

Hydra works out the defaults list from a source of ours, which keeps each key's file and line. It does so without its
global state, so that the caller may be a Hydra app itself.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.defaults_list import DefaultsList, create_defaults_list
from hydra.core.override_parser.types import Override, OverrideType, ValueType
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import OmegaConfBaseException

from mkpdist.config.bundled import CONF, EXPERIMENTS
from mkpdist.config.config_source import BASE, STUDY, Source, options_in
from mkpdist.config.hydra_keys import without_hydra_keys
from mkpdist.config.interpolation import refers_to
from mkpdist.config.layers import GROUPS, Layer, Setting, flat, group_of, inherited, nested
from mkpdist.config.presets import Presets
from mkpdist.config.yaml_file import read_text
from mkpdist.errors import InputError, unknown

Choices = Mapping[str, str | list[str] | None]  # the option for each group; None takes the group out


class SearchPath(Presets):
    """The user's folders of configs, then ours."""

    def __init__(self, study: Setting, folders: Sequence[Path]) -> None:
        self._folders = list(dict.fromkeys(folders))
        self._source = Source(study, [*self._folders, CONF, EXPERIMENTS])
        self._repository = ConfigRepository(ConfigSearchPathImpl())
        self._repository.sources = [self._source]
        self._chosen: set[str] = set()  # the files in the study's defaults lists

    def options(self, group: str) -> list[str]:
        options = options_in(group, [*self._folders, CONF]) if group else []
        return [option for option in options if (group, option) not in self._hidden]

    def layers(self, group: str, option: str) -> list[Layer]:
        name = f"{group}/{option}"
        layers = inherited([layer for _, layer in self._files(self._defaults_list(name, []))])
        others = [key for layer in layers for key in layer if group_of(key) != group]
        with self._source.content(name).blamed():
            if others and name not in self._chosen:
                raise InputError(f"it sets {others[0]} too, so choose it in a defaults list or on the command line")
            if not any(group in layer for layer in layers):
                raise InputError("a preset needs a 'name:', or a defaults list that names another")
        return layers

    def defaults(self, group: str, name: str) -> Layer:
        keys = self._source.read(CONF / group / f"{name}.yaml").value
        return {key: setting for key, setting in keys.items() if key != "name"}

    def files(self, choices: Choices, named: Sequence[str]) -> tuple[list[Layer], dict[str, Any]]:
        """The keys of the study's files, from the weakest to the strongest, and the option of each group.

        The command line has `named` some groups itself, so of their presets only the other keys count here.
        """
        defaults = self._defaults_list(STUDY, self._overrides(choices))
        layers = []
        for name, layer in self._files(defaults):
            self._chosen.add(name)
            group = name.partition("/")[0]
            layers.append({key: it for key, it in layer.items() if not (group in named and group_of(key) == group)})
        return layers, dict(defaults.overrides.known_choices)

    def is_referred_to(self, key: str) -> bool:
        """Whether a preset asks for `${key}`, be it chosen or not."""
        texts = []
        for path in (path for folder in self._folders for path in folder.glob("*/*.yaml")):
            with suppress(InputError):
                texts.append(read_text(path))
        return refers_to(texts, key)

    def _overrides(self, choices: Choices) -> list[Override]:
        """A group that the defaults list lacks is added to it, with or without Hydra's `+`."""
        overrides: list[Override] = []
        for key, option in choices.items():
            listed = self._defaults_list(STUDY, overrides, skip_missing=True).overrides.known_choices
            kind = OverrideType.CHANGE if key in listed else OverrideType.ADD
            group, at, package = key.partition("@")
            value: Any = option
            overrides.append(
                Override(kind if option else OverrideType.DEL, group, ValueType.ELEMENT, value, package if at else None)
            )
        return overrides

    def _defaults_list(self, name: str, overrides: list[Override], *, skip_missing: bool = False) -> DefaultsList:
        self._source.asked.clear()
        try:
            with _hydra_1_3():
                return create_defaults_list(
                    self._repository, name, overrides, prepend_hydra=False, skip_missing=skip_missing
                )
        except InputError:
            raise
        except RecursionError:  # Hydra has gone round a cycle until the stack ran out
            last_asked = self._source.asked[len(self._source.asked) // 2 :]
            cycle = list(dict.fromkeys(self._source.content(name).where for name in last_asked))
            raise InputError(f"the defaults lists form a cycle: {' -> '.join([*cycle, cycle[0]])}") from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            raise self._explained(error) from None

    def _files(self, defaults: DefaultsList) -> Iterator[tuple[str, Layer]]:
        """Each file's name and keys, under its package."""
        for default in defaults.defaults:
            name = str(default.config_path)
            content = self._source.content(name)
            if isinstance(content.value, dict):
                content = replace(content, value={key: it for key, it in content.value.items() if key != "defaults"})
            elif not default.package:
                raise InputError(f"{content.where}: expected keys such as 'instances:' and 'algorithm:', one a line")
            yield name, flat(without_hydra_keys(nested(default.package, content) if default.package else content.value))

    def _explained(self, error: Exception) -> InputError:
        """Hydra's complaint in one line, with the file and line in place of its name for the config."""
        text = " ".join(str(error).partition("\nConfig search path")[0].split())
        culprit = STUDY
        if named := re.match(r"In '?([^':]+)'?: ", text):
            culprit, text = named[1], text[named.end() :]
        if isinstance(error, MissingConfigException):
            group, _, option = str(error.missing_cfg_file).rpartition("/")
            # Hydra names the list that has the group, and not the one that has overridden it.
            overriding = (name for name in self._source.asked if f"{option!r}}}" in str(self._source.defaults(name)))
            culprit = next(overriding, culprit)
            if options := options_in(group, self._source.roots):
                text = str(unknown(f"option of {group}" if group else "config", option, options))
            else:
                text = f"there is no config group {group!r}, which would be a folder of YAML files beside the config"
        elif any(f"'{group}'. No match" in text for group in GROUPS):
            text += f" Begin the list with '- {BASE}'."
        elif "more than once" in text:
            text += f"; if several files build on '{BASE}', begin this list with it too"
        where = self._source.place_of_defaults(culprit).where
        return InputError(": ".join(filter(None, [where, text.replace(STUDY, "this file")])))


@contextmanager
def _hydra_1_3() -> Iterator[None]:
    """The one global that the defaults list depends on."""
    base = version.VersionBase.instance()
    callers = base.version_base
    version.setbase("1.3")
    try:
        yield
    finally:
        base.version_base = callers
