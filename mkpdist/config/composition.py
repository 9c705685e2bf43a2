"""One composition of a study: the files that Hydra chose and the command line, down to the config of each grid."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from mkpdist.config.grammar import flattened
from mkpdist.config.grid_config import GridConfig, default_layer, outside_groups
from mkpdist.config.interpolation import Scope, Template, refers_to, templates_in
from mkpdist.config.keys import SECTIONS, is_known
from mkpdist.config.layers import GROUPS, UNSET, Layer, Setting, flat, inherited
from mkpdist.config.overrides import split_off_changes, without
from mkpdist.config.search_path import SearchPath
from mkpdist.config.structure import lay_out
from mkpdist.config.yaml_file import with_yaml_types
from mkpdist.errors import InputError


class Composition:
    def __init__(self, name: str, files: list[Layer], typed: Layer, search: SearchPath, scope: Scope) -> None:
        self._search, self._scope = search, scope
        self._templates = list(templates_in([*files, typed]))
        self._deletions, changes, typed = split_off_changes(typed)
        self.vain_deletions = self._deletions.keys() - GROUPS  # the `~KEY` that have removed nothing so far
        if "instances" in typed:
            typed.setdefault("optional_instances", UNSET)
        files = inherited([*map(self._without_deleted, files), *changes])
        *files, typed = self._settled([*files, typed], ("grids", "scale"))
        self.structure = lay_out(name, files, typed)
        self._scope = replace(scope, facts=scope.facts | {"scale": self.structure.scale})

    @cached_property
    def grids(self) -> list[GridConfig]:
        """Their keys are checked, but not yet resolved."""
        return [self._grid(label, layers) for label, layers in self.structure.grids.items()]

    def resolved(self, *, variables_too: bool = False) -> list[GridConfig]:
        return [
            replace(it, keys=self._scope.resolved(it.keys, it.keys if variables_too else filter(is_known, it.keys)))
            for it in self.grids
        ]

    def sections(self) -> dict[str, Any]:
        sections = self.structure.sections
        if any(templates_in(sections)):
            sections = self._scope.resolved(self.grids[0].keys, SECTIONS)
        return {key: with_yaml_types(sections[key]) for key in self.structure.sections}

    def _grid(self, label: str, layers: list[Layer]) -> GridConfig:
        *files, typed = layers
        layers = self._settled([default_layer(), *map(self._without_deleted, files), typed], GROUPS)
        config = GridConfig.of(label, list(map(flat, layers)), self._search, self._is_variable)
        groups = self._without_deleted({group: config.keys[group] for group in GROUPS})  # for what presets have added
        return replace(config, keys=config.keys | groups | self.structure.sections)

    def _is_variable(self, key: str) -> bool:
        """Whether a key that mkpdist does not know is there for `${...}` to use."""
        return key.startswith("_") or refers_to(self._templates, key) or self._search.is_referred_to(key)

    def _without_deleted(self, layer: Layer) -> Layer:
        for path, expected in self._deletions.items():
            if (kept := without(layer, path, expected)) != layer:
                self.vain_deletions.discard(path)
                layer = kept
        return layer

    def _settled(self, layers: list[Layer], keys: tuple[str, ...]) -> list[Layer]:
        """Resolve ahead of the rest where a template decides what else there is, as in `algorithm: ${mine}`."""
        layers = list(layers)
        for key in keys:
            levels = [level for level, layer in enumerate(layers) if key in layer]
            for level in (level for level in levels if _decides(layers[level][key])):
                try:
                    setting = self._scope.resolved(outside_groups(layers) | {key: layers[level][key]}, [key])[key]
                    layers[level] = layers[level] | {key: setting}
                except InputError:
                    if level == levels[-1]:
                        raise
                    layers[level] = {name: it for name, it in layers[level].items() if name != key}  # it is replaced
        return layers


def _decides(setting: Setting) -> bool:
    """Whether a template stands for the whole value, for one of its entries, or for the name in one."""
    entries = flattened(setting.value)
    names = [entry[key].value for entry in entries if isinstance(entry, dict) for key in entry.keys() & {"name", "as"}]
    return any(isinstance(it, Template) for it in (*entries, *names))
