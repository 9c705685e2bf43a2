"""Reads a config's YAML, keeping the line of each key and the spelling of each scalar, which OmegaConf would lose."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from mkpdist.config.grammar import MAX_RUNS, too_many_runs
from mkpdist.config.keys import Layer, Setting
from mkpdist.errors import InputError

MAX_BYTES = 20_000_000
_MOST_VALUES = MAX_RUNS + 100_000  # with aliases written out
_DEEPEST = 100
_CUT_RANGE = re.compile(r"(^|[\s(])(range|interval)\([-\d.]+$|^tag\(log$")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TEXT, _MERGE, _NULL = (f"tag:yaml.org,2002:{tag}" for tag in ("str", "merge", "null"))


class Spelled(str):
    """A scalar with the value that YAML gives it, such as `1.10`, `off` or `'7'`. A key's type may overrule that."""

    value: Any

    def __new__(cls, text: str, value: Any = None) -> "Spelled":
        spelled = super().__new__(cls, text)
        spelled.value = value
        return spelled


def read_yaml(path: Path) -> Any:
    """The file's content, in which each mapping is a layer and each scalar is text or None."""
    text = read_text(path)
    try:
        _check_size(text, path)
        return _converted(yaml.compose(text, _LOADER), path)
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line if error.problem_mark else 0, len(text.splitlines()) - 1)
        has_tab = "\t" in text.splitlines()[line]
        reason = "indent with spaces, not tabs" if has_tab else " ".join(filter(None, [error.context, error.problem]))
        if "${" in text.splitlines()[line] and "flow" in reason:
            reason = "inside [ ] or { }, ${...} needs quotes around it"
        raise InputError(f"{path}, line {line + 1}: not valid YAML: {reason}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a YAML text file") from None


def _check_size(text: str, path: Path) -> None:
    """Counts the values before any is built, so that a hostile file costs little time and no memory."""
    count = 0
    sizes: dict[Any, int] = {}  # by anchor
    opened: list[tuple[Any, int]] = []  # each open list or mapping: its anchor, and the count before it
    events: Iterator[Any] = iter(_LOADER(text).get_event, None)
    for event in events:
        kind = type(event).__name__
        if kind == "ScalarEvent":
            count += 1
        elif kind in ("SequenceStartEvent", "MappingStartEvent"):
            opened.append((event.anchor, count))
            count += 1
            if len(opened) > _DEEPEST:
                raise InputError(f"{_place(path, event)}: nested too deeply")
        elif kind in ("SequenceEndEvent", "MappingEndEvent"):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        elif kind == "AliasEvent":
            if event.anchor in dict(opened):
                raise InputError(f"{_place(path, event)}: an alias contains itself")
            count += sizes.get(event.anchor, 1)
        if count > _MOST_VALUES:
            cause = "its aliases expand to" if kind == "AliasEvent" else "it holds"
            raise too_many_runs(f"{_place(path, event)}: {cause} more than {_MOST_VALUES:,} values")


def _place(path: Path, node: Any) -> str:
    return f"{path}, line {node.start_mark.line + 1}"


def _converted(node: Any, path: Path) -> Any:
    if node is None or node.tag == _NULL:
        return None
    if node.tag not in yaml.SafeLoader.yaml_constructors and not isinstance(node, yaml.ScalarNode):
        raise InputError(f"{_place(path, node)}: unknown tag {node.tag!r:.80}")
    if isinstance(node, yaml.MappingNode):
        return _layer(node, path)
    if isinstance(node, yaml.SequenceNode):
        return [_converted(entry, path) for entry in node.value]
    if not node.style and _CUT_RANGE.search(node.value):
        raise InputError(f"{_place(path, node)}: inside [ ] or {{ }}, a call such as range(...) needs quotes around it")
    if node.tag != _TEXT or node.style:
        with suppress(yaml.YAMLError, ValueError, KeyError, AttributeError):  # as for the date 2024-13-45
            return Spelled(node.value, yaml.constructor.SafeConstructor().construct_object(node))
    return node.value


def _layer(node: yaml.MappingNode, path: Path) -> Layer:
    layer: Layer = {}
    own_keys = set()
    for key, value in node.value:
        where = _place(path, key)
        converted = _converted(value, path)
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{where}: a key must be a name")
        if key.tag == _MERGE:
            for base in converted if isinstance(converted, list) else [converted]:
                if not isinstance(base, dict):
                    raise InputError(f"{where}: '<<' needs a mapping")
                layer |= {name: setting for name, setting in base.items() if name not in layer}
        elif key.value in own_keys:
            raise InputError(f"{where}: {key.value!r} is given twice")
        else:
            own_keys.add(key.value)
            layer[key.value] = Setting(converted, path.parent, where)
    return layer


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
