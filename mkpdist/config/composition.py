"""One composition of a study: the files that Hydra chose and the command line, down to the config of each grid."""

from dataclasses import replace
from typing import Any

from mkpdist.config.grammar import flattened
from mkpdist.config.grid_config import GridConfig, default_layer, outside_groups
from mkpdist.config.interpolation import Scope, Template, refers_to, templates_in
from mkpdist.config.keys import SECTIONS, is_known
from mkpdist.config.layers import GROUPS, UNSET, Layer, Setting, extended, flat, merged, nested
from mkpdist.config.overrides import with_nesting, without
from mkpdist.config.search_path import SearchPath
from mkpdist.config.structure import lay_out
from mkpdist.config.yaml_file import with_yaml_types
from mkpdist.errors import InputError


class Composition:
    def __init__(self, name: str, files: list[Layer], typed: Layer, search: SearchPath, scope: Scope) -> None:
        self._search, self._scope = search, scope
        self._deletions = {key[1:]: setting for key, setting in typed.items() if key.startswith("~")}
        self.vain_deletions = self._deletions.keys() - GROUPS  # the `~KEY` that have removed nothing so far
        typed = with_nesting({key: setting for key, setting in typed.items() if not key.startswith("~")})
        if "instances" in typed:
            typed.setdefault("optional_instances", UNSET)
        if "scales" in typed:
            files = [*files, {"scales": extended(merged(files).get("scales", UNSET), typed.pop("scales"))}]
        if "grids" in typed and typed["grids"].typed is None:  # from Python, it may bring new grids as a file does
            files = [*files, {"grids": typed.pop("grids")}]
        for path in [path for path in self._deletions if path.startswith("grids.") and path.count(".") == 1]:
            del self._deletions[path]
            self.vain_deletions.remove(path)
            typed["grids"] = extended(typed.get("grids", UNSET), nested(path, UNSET)["grids"])
        *files, typed = self._settled([*map(self._without_deleted, files), typed], ("grids", "scales", "scale"))
        self.structure = lay_out(name, files, typed)
        self._scope = replace(scope, facts=scope.facts | {"scale": self.structure.scale})

    def layers(self, label: str) -> list[Layer]:
        """Those of one grid, with the names of its algorithms and executor resolved."""
        *files, typed = self.structure.grids[label]
        return list(map(flat, self._settled([default_layer(), *map(self._without_deleted, files), typed], GROUPS)))

    def config(self, label: str, layers: list[Layer]) -> GridConfig:
        """That of one grid, given its `layers`. It is not yet resolved."""
        config = GridConfig.of(label, layers, self._search)
        groups = self._without_deleted({group: config.keys[group] for group in GROUPS})  # for what presets have added
        return replace(config, keys=config.keys | groups | self.structure.sections)

    def resolved(self, config: GridConfig, *, variables_too: bool = False) -> GridConfig:
        wanted = [key for key in config.keys if variables_too or is_known(key)]
        return replace(config, keys=self._scope.resolved(config.keys, wanted))

    def sections(self) -> dict[str, Any]:
        sections = self.structure.sections
        if templates := list(templates_in(sections)):
            label = next(iter(self.structure.grids))
            if any(refers_to(templates, group) for group in GROUPS):  # only then is it worth importing the algorithms
                keys = self.config(label, self.layers(label)).keys
            else:
                keys = outside_groups(self.structure.grids[label]) | sections
            sections = self._scope.resolved(keys, SECTIONS)
        return {key: with_yaml_types(sections[key]) for key in self.structure.sections}

    def is_variable(self, key: str) -> bool:
        """Whether a key that mkpdist does not know is there for `${...}` to use."""
        typed = (layers[-1] for layers in self.structure.grids.values())
        return key.startswith("_") or refers_to(templates_in([*typed]), key) or self._search.is_referred_to(key)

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
