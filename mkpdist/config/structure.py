"""The grids and scales of a study, laid out as the layers of each grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mkpdist.config.keys import SECTIONS, STRUCTURE, SWEEP_WIDE
from mkpdist.config.layers import UNSET, Layer, Setting, flat, merged
from mkpdist.errors import InputError, unknown

Grids = dict[str, list[Layer]]  # by label; the layers run from the weakest to the strongest

_NOTES_OF_A_GRID = ("label", "description", "notes")


@dataclass(frozen=True)
class Structure:
    """A study at one scale."""

    scale: str | None
    scales: tuple[str, ...]
    sections: Layer
    grids: Grids


def lay_out(name: str, files: Sequence[Layer], typed: Layer) -> Structure:
    """A grid's layers are the files, the grid, the scale, the scale's entry for that grid, and the command line."""
    top = merged([*files, typed])
    scales, chosen = _mapping(top, "scales"), top.get("scale", UNSET)
    with chosen.blamed():
        scale = chosen.text() or next(iter(scales), None)
        if scale is not None and not scales:
            raise InputError(f"{name} has no scales; scale= needs experiment=, with a file that has some")
        if scale is not None and scale not in scales:
            raise unknown(f"scale of {name}", scale, scales)
    scaled = _mapping(scales, scale)

    replaces_grids = isinstance(scaled.get("grids", UNSET).value, list)
    own = _listed(scaled["grids"]) if replaces_grids else _grids_of(files)
    changes = {} if replaces_grids else _mapping(scaled, "grids")
    _check_labels(changes, own)
    below = [_keys(file, "grids", "scales", "scale") for file in files]
    grids = {
        label: [*below, *layers, _keys(scaled, "grids"), _grid(_mapping(changes, label)), _keys(typed, "scale")]
        for label, layers in own.items()
        if label not in changes or changes[label].value is not None
    }
    if not grids:
        with scales.get(scale or "", UNSET).blamed():
            raise InputError("this scale leaves out every grid" if scale else "every grid is left out")
    return Structure(scale, tuple(scales), _sections([merged(files), scaled, typed]), grids)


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
            has_keys = key == "experiment" and isinstance(keys[key].value, dict)
            advice = "; begin that file with the line '# @package _global_'" if has_keys else ""
            raise InputError(f"{key!r} cannot stand here{advice}")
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
