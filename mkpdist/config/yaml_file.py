"""Reads a config's YAML, keeping the line of each key and the spelling of each scalar, which OmegaConf would lose."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from mkpdist.config.layers import Layer, Setting
from mkpdist.config.values import native
from mkpdist.errors import InputError

MAX_BYTES = 20_000_000
_MAX_NODES = 2_000_000  # with aliases expanded
_CUT_RANGE = re.compile(r"range\([-\d.]+")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MERGE, _NULL = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:null"


def read_yaml(path: Path) -> Any:
    """The file's content, in which each mapping is a layer and each scalar is text or None."""
    text = read_text(path)
    try:
        # The pure Python composer on libyaml's events: as fast, but deep nesting is an error instead of a crash.
        return _Expansion(path).convert(_Composer(text).get_single_node())
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line if error.problem_mark else 0, len(text.splitlines()) - 1)
        has_tab = "\t" in text.splitlines()[line]
        reason = "indent with spaces, not tabs" if has_tab else " ".join(filter(None, [error.context, error.problem]))
        if "${" in text.splitlines()[line] and "flow" in reason:
            reason = "inside [ ] or { }, ${...} needs quotes around it"
        raise InputError(f"{path}, line {line + 1}: not valid YAML: {reason}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a YAML text file") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply, or an alias contains itself") from None


def read_data(path: Path) -> Any:
    """The file's content as any YAML reader would give it."""
    return with_yaml_types(read_yaml(path))


def with_yaml_types(value: Any) -> Any:
    """A setting's value as any YAML reader would give it, for the sections that no type declares."""
    if isinstance(value, dict):
        return {key: with_yaml_types(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(with_yaml_types, value))
    if not isinstance(value, Setting):
        return native(value) if isinstance(value, str) else value
    if value.typed is not None and not isinstance(value.value, dict):
        return with_yaml_types(value.text())
    if value.node is None or isinstance(value.value, dict):
        return with_yaml_types(value.value)
    try:
        return yaml.SafeLoader("").construct_document(value.node)
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{value.where}: {getattr(error, 'problem', error)}") from None


class _Composer(yaml.composer.Composer, yaml.resolver.Resolver):
    def __init__(self, text: str) -> None:
        yaml.composer.Composer.__init__(self)
        yaml.resolver.Resolver.__init__(self)
        parser = _LOADER(text)
        self.check_event, self.peek_event, self.get_event = parser.check_event, parser.peek_event, parser.get_event


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: an experiment file may have at most {MAX_BYTES // 10**6} MB")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: not {encoding.upper()} text; save the file as UTF-8") from None
    return text.removeprefix("\ufeff").removesuffix("\x1a").replace("\xa0", " ")


def _encoding(data: bytes) -> str:
    """By the byte-order mark or, as YAML prescribes, by the zeros around the first character."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"


class _Expansion:
    """Turns nodes into layers, and counts how large they would be with every alias written out."""

    def __init__(self, path: Path) -> None:
        self._path, self._nodes = path, 0
        self._converted: dict[yaml.Node | None, tuple[Any, int]] = {}

    def convert(self, node: yaml.Node | None) -> Any:
        before = self._nodes
        if node not in self._converted:
            self._converted[node] = self._convert(node), self._nodes - before + 1
        value, size = self._converted[node]
        self._nodes = before + size
        if self._nodes > _MAX_NODES:
            raise InputError(f"{self._path}: its aliases expand to more than {_MAX_NODES:,} values")
        return value

    def _convert(self, node: yaml.Node | None) -> Any:
        if isinstance(node, yaml.MappingNode):
            return self._layer(node)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(entry) for entry in node.value]
        if node is not None and _CUT_RANGE.fullmatch(node.value):
            line = node.start_mark.line + 1
            raise InputError(f"{self._path}, line {line}: inside [ ] or {{ }}, range(...) needs quotes around it")
        return None if node is None or node.tag == _NULL else node.value

    def _layer(self, node: yaml.MappingNode) -> Layer:
        layer: Layer = {}
        own_keys = set()
        for key, value in node.value:
            where = f"{self._path}, line {key.start_mark.line + 1}"
            converted = self.convert(value)
            if key.tag == _MERGE:
                for base in converted if isinstance(converted, list) else [converted]:
                    if not isinstance(base, dict):
                        raise InputError(f"{where}: '<<' needs a mapping")
                    layer |= {name: setting for name, setting in base.items() if name not in layer}
            elif not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be a name")
            elif key.value in own_keys:
                raise InputError(f"{where}: {key.value!r} is given twice")
            else:
                own_keys.add(key.value)
                layer[key.value] = Setting(converted, self._path.parent, where, node=value)
        return layer
