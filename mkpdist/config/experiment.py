"""An experiment file: a whole study in one YAML, with its grids, scales and free sections."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mkpdist.config.bundled import EXPERIMENTS
from mkpdist.config.layers import Layer, mapping_layer
from mkpdist.config.yaml_file import Block, read_yaml
from mkpdist.errors import InputError, unknown
from mkpdist.problem.paths import is_file, path_from

SECTIONS = ("description", "title", "caption", "table", "published", "notes")
STRUCTURE = (*SECTIONS, "grids", "scales", "label")


@dataclass(frozen=True)
class Experiment:
    """An experiment at one scale. Each list of layers runs from the weakest to the strongest."""

    name: str
    path: Path
    scale: str | None
    scales: tuple[str, ...]
    sections: dict[str, Any]  # for people and for `reproduce`; they change no run
    common: list[Layer]
    grids: dict[str, list[Layer]]  # by label; they include the common layers


def bundled_experiments() -> list[str]:
    return sorted(path.relative_to(EXPERIMENTS).with_suffix("").as_posix() for path in EXPERIMENTS.rglob("*.yaml"))


def load_experiment(name_or_path: str | Path, scale: str | None = None) -> Experiment:
    """A bundled experiment by name, or the user's own by path; at its first scale unless one is named."""
    name, path = _find(str(name_or_path))
    document = read_yaml(path)
    scales = _block(document, "scales")
    if scale is not None and scale not in scales:
        raise unknown(f"scale of {name}", scale, scales) if scales else InputError(f"{name} has no scales")
    scale = next(iter(scales), None) if scale is None else scale
    scaled = _block(scales, scale)

    top = _layer(document, *SECTIONS, "grids", "scales")
    over = _layer(scaled, *SECTIONS, "grids")
    replaces_grids = isinstance(scaled.get("grids"), list)
    listed = _labelled_grids(scaled if replaces_grids else document)
    changes = _block(scaled, None if replaces_grids else "grids")
    for label in changes:
        if label not in listed:
            raise InputError(f"{changes.where(label)}: {unknown('grid', label, listed)}")
    grids = {
        label: [top, layer, over, _layer(_block(changes, label))]
        for label, layer in listed.items()
        if changes.get(label, "") is not None
    }
    if not grids:
        raise InputError(f"{scales.where(scale or '')}: this scale leaves out every grid")
    return Experiment(name, path, scale, tuple(scales), _sections(document, scaled), [top, over], grids)


def _find(text: str) -> tuple[str, Path]:
    bundled = bundled_experiments()
    if text in bundled:
        return text, EXPERIMENTS / f"{text}.yaml"
    for candidate in (text, f"{text}.yaml", f"{text}.yml"):
        if is_file(path := path_from(Path(), candidate)):
            return path.stem, path
    if members := [name for name in bundled if name.startswith(text.rstrip("/") + "/")]:
        raise InputError(f"{text} is a family of experiments; choose from {', '.join(members)}")
    if text.endswith((".yaml", ".yml")):
        raise InputError(f"there is no experiment file {text}")
    raise unknown("experiment", text, [*bundled, *map(str, Path().glob("*.yaml"))])


def _block(parent: Block, key: str | None) -> Block:
    """The mapping under a key; empty if there is none."""
    value = None if key is None else parent.get(key)
    if value is None:
        return Block(parent.path, parent.line)
    if not isinstance(value, Block):
        raise InputError(f"{parent.where(key or '')}: {key} must be a mapping of names to values")
    return value


def _layer(block: Block, *reserved: str) -> Layer:
    layer = mapping_layer(block, block.path.parent)
    for key in layer:
        if key in (*STRUCTURE, "scale", "experiment") and key not in reserved:
            raise InputError(f"{block.where(key)}: {key!r} cannot stand here")
    return {key: setting for key, setting in layer.items() if key not in reserved}


def _labelled_grids(block: Block) -> dict[str, Layer]:
    if "grids" not in block:
        return {"0": {}}
    listed = block["grids"]
    if not isinstance(listed, list) or not listed or not all(isinstance(grid, Block) for grid in listed):
        raise InputError(f"{block.where('grids')}: grids must be a list of mappings, each starting with '- '")
    grids: dict[str, Layer] = {}
    for position, grid in enumerate(listed):
        label = grid.get("label", str(position))
        if not isinstance(label, str) or label in grids:
            raise InputError(f"{grid.where('label')}: a label must be a name that no other grid has")
        grids[label] = _layer(grid, "label", "description", "notes")
    return grids


def _sections(document: Block, scaled: Block) -> dict[str, Any]:
    sections: dict[str, Any] = {}
    for block in (document, scaled):
        for key in (key for key in SECTIONS if key in block):
            value, earlier = block.typed(key), sections.get(key)
            sections[key] = earlier | value if isinstance(earlier, dict) and isinstance(value, dict) else value
    return sections
