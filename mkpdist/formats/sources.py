"""From what a user types to instances: a public name or set, a generator, a file, a folder or a glob."""

import copy
import glob
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

from mkpdist.errors import InputError, unknown
from mkpdist.formats import catalogue
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import MissingInput, located, printable
from mkpdist.problem.paths import exists, expanduser, is_file

_NOT_INSTANCES = re.compile(r"\.|~\$|(readme|licen[cs]e)(\.|$)|.*\.md$", re.IGNORECASE)


def load_instance(source: Any, **options: Any) -> Instance:
    """Read one instance.

    Args:
        source: A public name such as `"cb5.100_0"`, a generator such as `"gen:cb:n100"`, the path of a file,
            `"FILE#K"` for problem K of a file, or a DataFrame laid out like a spreadsheet.
        **options: How to read a file whose content leaves a doubt, such as `format`, `sheet`, `profit_column`,
            `capacities`, `minimums` or `group_column`. They are the reading keys of the command line.

    Returns:
        The instance. Notes on how it was read go to the logger `mkpdist`.

    Raises:
        InputError: The source is missing, cannot be read beyond doubt, or holds several problems. The message names
            the line or cell, and the option that settles the doubt if there is one.
    """
    instances = read_instances(source, **options)
    if len(instances) > 1:
        example = f"{source}#0" if instances[0].origin == "file" and _is_readable(str(source)) else instances[0].name
        raise InputError(
            printable(f"{source} holds {len(instances)} problems; name one, such as {example}, or use read_instances")
        )
    return instances[0]


def read_instances(source: Any, **options: Any) -> list[Instance]:
    """Read all the instances of a source.

    Args:
        source: Anything that `load_instance` takes, or a public set such as `"cb5.100"`, a folder or a glob.
        **options: As in `load_instance`. They hold for every file.

    Returns:
        At least one instance, in the order of the files and of the problems in each.

    Raises:
        InputError: The source is missing, or one of its files cannot be read beyond doubt.
    """
    reading = ReadOptions.of(options)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        from mkpdist.formats.sheet.reader import read_frame

        with located("DataFrame"):
            return [read_frame(source, reading).instance("", "python")]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a name, a path or a DataFrame, not {type(source).__name__}; see mkpdist.Instance")
    text = os.fsdecode(source)
    return resolve_instances(text, reading) if isinstance(source, str) else _from_disk(text, reading)


def resolve_instances(text: str, options: ReadOptions | None = None) -> list[Instance]:
    """At least one instance. A public name wins over a file of that name, which is then written `./NAME`.

    `MissingInput` says that a file is not there.
    """
    options = options or ReadOptions()
    is_generator = text.startswith("gen:") and not _is_readable(text)
    names = catalogue.public_names(text)
    if names and glob.has_magic(text) and any(map(_is_readable, _matches(text))):
        names = []  # `*` in a folder of files means those
    if text.lower() in catalogue.UNPUBLISHED and not _is_readable(text):
        from mkpdist.formats.public import unpublished_file

        return _from_disk(str(unpublished_file(text.lower())), options)
    if not names and not is_generator:
        return _from_disk(text, options)
    with located(text):
        options.refuse_if_for_sheets()
    if is_generator:
        from mkpdist.problem.generators import generate_named

        return generate_named(text)
    from mkpdist.formats.public import load_public

    return load_public(names)


def _from_disk(text: str, options: ReadOptions) -> list[Instance]:
    from mkpdist.formats.reading import STANDARD_INPUT, read_file

    path, index = expanduser(text), None
    if not exists(path) and (numbered := re.fullmatch(r"(.+)#([0-9]{1,18})", path, re.DOTALL)):
        path, index = numbered[1], int(numbered[2])
    if path == STANDARD_INPUT or _is_readable(path):
        return read_file(path, options, index)
    if exists(path):
        with located(path):
            files = [str(file) for file in Path(path).iterdir() if not _NOT_INSTANCES.match(file.name)]
    else:
        files = _matches(path)
    files = sorted(filter(is_file, files), key=_natural_order)
    if not files:
        raise _not_found(text, path)
    found = [(file, instance) for file in files for instance in read_file(file, options, index)]
    uses = Counter(instance.name for _, instance in found)
    root = os.path.commonpath([Path(file).absolute().parent for file in files])
    return [_as_member(instance, Path(file).absolute(), root, uses[instance.name] > 1) for file, instance in found]


def _as_member(instance: Instance, file: Path, root: str, name_is_shared: bool) -> Instance:
    """One of many files: its folder is its set, and its path tells it from a namesake."""
    name = instance.name
    if name_is_shared:
        name = file.relative_to(root).as_posix()
        if instance.set_name:  # one of several problems in its file
            name += "#" + instance.name.rpartition("#")[2]
    placed = copy.copy(instance)
    vars(placed).update(name=printable(name), set_name=instance.set_name or printable(file.parent.name))
    return placed


def _not_found(text: str, path: str) -> InputError:
    if exists(path):
        return InputError(printable(f"{text}: the folder holds no instance files"))
    if glob.has_magic(text):
        return MissingInput(printable(f"{text}: no file and no public instance matches"))
    if os.sep in text or re.search(r"\.[A-Za-z]{1,5}(#.*)?$", text):
        hint = "; after # comes a problem's number, from 0" if exists(text.rpartition("#")[0]) else ""
        return MissingInput(printable(f"{path:.300}: no such file or folder{hint}"))
    error = unknown("instance, set or file", text[:100], [*catalogue.entries(), *catalogue.sets()])
    return MissingInput(str(error) if str(error).endswith("?") else f"{error}; see `mkpdist list instances`")


def _is_readable(path: str) -> bool:
    """A file, or a pipe as in `<(command)`."""
    return exists(path) and not Path(path).is_dir()


def _matches(pattern: str) -> list[str]:
    return glob.glob(pattern, recursive=True) if glob.has_magic(pattern) and "\0" not in pattern else []  # noqa: PTH207


def _natural_order(path: str) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", path))]
