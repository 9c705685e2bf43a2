"""One composition of a study: the files that Hydra chose and the command line, laid out as grids at one scale."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from mkpdist.config.grammar import flattened, is_mapping
from mkpdist.config.grid import Grid, default_layer, outside_groups
from mkpdist.config.interpolation import Template, refers_to, resolved, templates_in
from mkpdist.config.keys import (
    GROUPS,
    SECTIONS,
    STRUCTURE,
    SWEEP_WIDE,
    UNSET,
    Layer,
    Setting,
    flat,
    group_of,
    is_known,
    layer_of,
    merged,
    plain,
)
from mkpdist.config.search_path import SearchPath, inherited, nested
from mkpdist.errors import InputError, unknown

Grids = dict[str, list[Layer]]  # by label; the layers run from the weakest to the strongest

_NOTES_OF_A_GRID = ("label", "description", "notes")


class Composition:
    def __init__(
        self,
        name: str,
        files: list[Layer],
        typed: Layer,
        search: SearchPath,
        facts: dict[str, Any],
        more_keys: Sequence[str],
    ) -> None:
        self._search, self._facts, self._more_keys = search, facts, more_keys
        self._templates = list(templates_in([*files, typed]))
        self._deletions, changes, typed = _split_off_changes(typed)
        self.vain_deletions = self._deletions.keys() - GROUPS  # the `~KEY` that have removed nothing so far
        if "instances" in typed:
            typed.setdefault("optional_instances", UNSET)
        files = inherited([*map(self._without_deleted, files), *changes])
        *files, typed = self._settled([*files, typed], ("grids", "scale"))

        top = merged([*files, typed])
        self.scales = _mapping(top, "scales")
        self.scale = _chosen_scale(name, top.get("scale", UNSET), self.scales)
        self._facts = facts | {"scale": self.scale}
        scaled = _mapping(self.scales, self.scale)
        self._sections = _sections([merged(files), scaled, typed])
        self.layers = _laid_out(files, scaled, typed)
        if not self.layers:
            with self.scales.get(self.scale or "", UNSET).blamed():
                raise InputError("this scale leaves out every grid" if self.scale else "every grid is left out")

    @cached_property
    def grids(self) -> list[Grid]:
        """Their keys are checked, but not yet resolved."""
        return [self._grid(label, layers) for label, layers in self.layers.items()]

    def resolved(self, *, variables_too: bool = False) -> list[Grid]:
        return [
            replace(it, keys=resolved(it.keys, it.keys if variables_too else filter(is_known, it.keys), self._facts))
            for it in self.grids
        ]

    def sections(self) -> Layer:
        if not any(templates_in(self._sections)):
            return self._sections
        keys = resolved(self.grids[0].keys, SECTIONS, self._facts)
        return {key: keys[key] for key in self._sections}

    def _grid(self, label: str, layers: list[Layer]) -> Grid:
        *files, typed = layers
        layers = self._settled([default_layer(), *map(self._without_deleted, files), typed], GROUPS)
        grid = Grid.of(label, list(map(flat, layers)), self._search, self._is_variable)
        groups = self._without_deleted({group: grid.keys[group] for group in GROUPS})  # for what presets have added
        return replace(grid, keys=grid.keys | groups | self._sections)

    def _is_variable(self, key: str) -> bool:
        """Whether a key that mkpdist does not know is there for `${...}` or for the command to use."""
        if key.startswith("_") or key in self._more_keys:
            return True
        return refers_to(self._templates, key) or self._search.is_referred_to(key)

    def _without_deleted(self, layer: Layer) -> Layer:
        for path, expected in self._deletions.items():
            if (kept := _without(layer, path, expected)) != layer:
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
                    setting = resolved(outside_groups(layers) | {key: layers[level][key]}, [key], self._facts)[key]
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


def _split_off_changes(typed: Layer) -> tuple[Layer, list[Layer], Layer]:
    """The keys to delete, the changes to the config's own mappings, and the keys that hold above all else.

    A change such as `paths.data=/x` or `grids.tabu.seed=3` acts as one more file, and so merges as in Hydra.
    """
    deletions, changes, rest = {}, [], {}
    for key, setting in typed.items():
        if key.startswith("~"):
            deletions[key[1:]] = setting
        elif key in ("grids", "scales") or ("." in key and group_of(key) not in GROUPS):
            changes.append(nested(key, setting))
        elif not is_known(key) and setting.typed and is_mapping(setting.typed):
            changes.append({key: Setting(layer_of(setting.value[0]))})
        else:
            rest[key] = setting
    return deletions, changes, rest


def _without(layer: Layer, path: str, expected: Setting) -> Layer:
    """The layer less the key at a dotted path. That is Hydra's `~KEY`, or `~KEY=VALUE` if a value is `expected`."""
    kept = dict(layer)
    for key, setting in layer.items():
        if key == path and (not expected.typed or flattened(plain(expected)) == flattened(plain(setting))):
            del kept[key]
        elif path.startswith(f"{key}."):
            kept[key] = replace(setting, value=_without_part(setting.value, path.removeprefix(f"{key}."), expected))
    return kept


def _without_part(value: Any, path: str, expected: Setting) -> Any:
    if isinstance(value, list):
        return [_without_part(entry, path, expected) for entry in value]
    return _without(value, path, expected) if isinstance(value, dict) else value


def _chosen_scale(study: str, chosen: Setting, scales: Layer) -> str | None:
    with chosen.blamed():
        scale = chosen.text() or next(iter(scales), None)
        if scale is not None and not scales:
            raise InputError(f"{study} has no scales; scale= needs experiment=, with a file that has some")
        if scale is not None and scale not in scales:
            raise unknown(f"scale of {study}", scale, scales)
    return scale


def _laid_out(files: Sequence[Layer], scaled: Layer, typed: Layer) -> Grids:
    """A grid's layers are the files, the grid, the scale, the scale's entry for that grid, and the command line."""
    replaces_grids = isinstance(scaled.get("grids", UNSET).value, list)
    own = _listed(scaled["grids"]) if replaces_grids else _grids_of(files)
    changes = {} if replaces_grids else _mapping(scaled, "grids")
    _check_labels(changes, own)
    below = [_keys(file, "grids", "scales", "scale") for file in files]
    return {
        label: [*below, *layers, _keys(scaled, "grids"), _grid(_mapping(changes, label)), _keys(typed, "scale")]
        for label, layers in own.items()
        if label not in changes or changes[label].value is not None
    }


def _grids_of(files: Sequence[Layer]) -> Grids:
    """A list replaces the grids before it. A mapping in a file adds to them, or changes them by label."""
    grids: Grids = {}
    for file in (file for file in files if "grids" in file):
        if not isinstance(file["grids"].value, dict):
            grids = _listed(file["grids"])
            continue
        if file["grids"].typed is not None:  # on the command line, a new label is a slip
            _check_labels(file["grids"].value, grids)
        for label, setting in file["grids"].value.items():
            if setting.value is None:
                grids.pop(label, None)
            else:
                grids.setdefault(label, []).append(_grid(_mapping(file["grids"].value, label)))
    return grids if any("grids" in file for file in files) else {"0": []}


def _listed(setting: Setting) -> Grids:
    listed = setting.value
    if not isinstance(listed, list) or not listed or not all(isinstance(grid, dict) for grid in listed):
        with setting.blamed():
            raise InputError("grids must be a list of mappings, each starting with '- '")
    grids: Grids = {}
    for position, grid in enumerate(listed):
        label = grid.get("label", replace(setting, value=str(position)))
        if not isinstance(label.value, str) or label.value in grids:
            with label.blamed():
                raise InputError("a label must be a name that no other grid has")
        grids[str(label.value)] = [_grid(grid)]
    return grids


def _check_labels(changes: Layer, grids: Grids) -> None:
    for label in changes.keys() - grids.keys():
        with changes[label].blamed():
            raise unknown("grid", label, grids)


def _mapping(parent: Layer, key: str | None) -> Layer:
    """The mapping under a key; empty if there is none."""
    setting = UNSET if key is None else parent.get(key, UNSET)
    if setting.value is not None and not isinstance(setting.value, dict):
        with setting.blamed():
            raise InputError(f"{key} must be a mapping of names to values")
    return setting.value or {}


def _keys(level: Layer, *allowed: str) -> Layer:
    """The keys of runs, without the sections and the `allowed` keys of structure. No other structure may be there."""
    keys = flat({key: setting for key, setting in level.items() if key not in (*SECTIONS, *allowed)})
    for key in keys.keys() & STRUCTURE:
        with keys[key].blamed():
            raise InputError(f"{key!r} cannot stand here; a preset that sets keys begins with '# @package _global_'")
    return keys


def _grid(level: Layer) -> Layer:
    keys = _keys(level, *_NOTES_OF_A_GRID)
    for key in (keys.keys() & SWEEP_WIDE) | (level.keys() & SECTIONS).difference(_NOTES_OF_A_GRID):
        with (keys | level)[key].blamed():
            raise InputError(f"{key} holds for the whole sweep, and cannot stand in a grid")
    return keys


def _sections(levels: Sequence[Layer]) -> Layer:
    """A stronger level replaces a section, but its mappings are merged one level deep."""
    sections: Layer = {}
    for level in levels:
        for key in (key for key in SECTIONS if key in level):
            earlier, later = sections.get(key, UNSET), level[key]
            are_mappings = isinstance(earlier.value, dict) and isinstance(later.value, dict)
            sections[key] = replace(later, value=earlier.value | later.value) if are_mappings else later
    return sections
