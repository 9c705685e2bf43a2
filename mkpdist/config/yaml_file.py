"""Reads an experiment file's YAML, keeping the line of each key and the spelling of each scalar."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from mkpdist.errors import InputError

MAX_BYTES = 20_000_000
_MAX_NODES = 2_000_000  # with aliases expanded
_CUT_RANGE = re.compile(r"range\([-\d.]+")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MERGE, _NULL = "tag:yaml.org,2002:merge", "tag:yaml.org,2002:null"


class Block(dict[str, Any]):
    """A mapping as it stands in the file: text, None, lists and blocks."""

    def __init__(self, path: Path, line: int) -> None:
        self.path, self.line = path, line
        self.nodes: dict[str, tuple[yaml.Node, yaml.Node]] = {}

    def where(self, key: str = "") -> str:
        line = self.nodes[key][0].start_mark.line + 1 if key in self.nodes else self.line
        return f"{self.path}, line {line}"

    def typed(self, key: str) -> Any:
        """The key's value with YAML's own types."""
        try:
            return yaml.SafeLoader("").construct_document(self.nodes[key][1])
        except (yaml.YAMLError, ValueError) as error:
            raise InputError(f"{self.where(key)}: {getattr(error, 'problem', error)}") from None


def read_yaml(path: Path) -> Block:
    text = _decoded(path)
    try:
        # The pure Python composer on libyaml's events: as fast, but deep nesting is an error instead of a crash.
        document = _Expansion(path).convert(_Composer(text).get_single_node())
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line if error.problem_mark else 0, len(text.splitlines()) - 1)
        has_tab = "\t" in text.splitlines()[line]
        reason = "indent with spaces, not tabs" if has_tab else " ".join(filter(None, [error.context, error.problem]))
        raise InputError(f"{path}, line {line + 1}: not valid YAML: {reason}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a YAML text file") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply, or an alias contains itself") from None
    if not isinstance(document, Block):
        raise InputError(f"{path}: expected keys such as 'instances:' and 'algorithm:', one a line")
    return document


class _Composer(yaml.composer.Composer, yaml.resolver.Resolver):
    def __init__(self, text: str) -> None:
        yaml.composer.Composer.__init__(self)
        yaml.resolver.Resolver.__init__(self)
        parser = _LOADER(text)
        self.check_event, self.peek_event, self.get_event = parser.check_event, parser.peek_event, parser.get_event


def _decoded(path: Path) -> str:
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
    """Turns nodes into blocks, and counts how large they would be with every alias written out."""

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
            return self._block(node)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(entry) for entry in node.value]
        if node is not None and _CUT_RANGE.fullmatch(node.value):
            line = node.start_mark.line + 1
            raise InputError(f"{self._path}, line {line}: inside [ ] or {{ }}, range(...) needs quotes around it")
        return None if node is None or node.tag == _NULL else node.value

    def _block(self, node: yaml.MappingNode) -> Block:
        block, own_keys = Block(self._path, node.start_mark.line + 1), set()
        for key, value in node.value:
            where = f"{self._path}, line {key.start_mark.line + 1}"
            converted = self.convert(value)
            if key.tag == _MERGE:
                for merged in converted if isinstance(converted, list) else [converted]:
                    if not isinstance(merged, Block):
                        raise InputError(f"{where}: '<<' needs a mapping")
                    for name in [name for name in merged if name not in block]:
                        block[name], block.nodes[name] = merged[name], merged.nodes[name]
            elif not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be a name")
            elif key.value in own_keys:
                raise InputError(f"{where}: {key.value!r} is given twice")
            else:
                own_keys.add(key.value)
                block[key.value], block.nodes[key.value] = converted, (key, value)
        return block
