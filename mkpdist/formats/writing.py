"""Instances and selections, written in the format that a file's extension asks for."""

import json
import os
import re
import secrets
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from mkpdist.errors import InputError, unknown
from mkpdist.problem.instance import Instance, Items, quantities_of
from mkpdist.problem.messages import counted, located, printable

STANDARD_OUTPUT = "-"
_PLAIN_NUMBERS = ("orlib", "gk", "sac94")
WRITTEN_FORMATS = (*_PLAIN_NUMBERS, "csv", "tsv", "xlsx", "json", "mps", "lp")
_BY_EXTENSION = {f".{format}": format for format in WRITTEN_FORMATS} | {".txt": "orlib", ".dat": "orlib"}
_FOR_SELECTIONS = (".csv", ".tsv", ".xlsx", ".json", ".txt")
HOLD_SEVERAL = ("orlib", "sac94", "json")


def write_instance(instance: Instance, path: str | os.PathLike[str], format: str | None = None) -> None:
    write_instances([instance], path, format)


def write_instances(instances: Sequence[Instance], path: str | os.PathLike[str], format: str | None = None) -> None:
    """A final `.gz` compresses; `-` is standard output."""
    with located(path):
        data = instance_bytes(instances, _format_for(instances, Path(path), format), str(path))
        if str(path).lower().endswith(".gz"):
            import gzip

            data = gzip.compress(data, mtime=0)
        if path == STANDARD_OUTPUT:
            sys.stdout.buffer.write(data)
        else:
            write_atomically(Path(path), data)


def export(instances: Sequence[Instance], target: str, format: str | None = None) -> list[str]:
    """Write to a file, or one file each to a folder; returns what to tell the user."""
    if not target.endswith(("/", os.sep)) and not os.path.isdir(target):  # noqa: PTH112 (Path takes "" for ".")
        write_instances(instances, target, format)
    else:
        format = _format_for(instances, Path(), format)
        extension = "txt" if format in _PLAIN_NUMBERS else format
        names = [re.sub(r"[^\w.+-]", "_", instance.name).lstrip(".")[:200] or "instance" for instance in instances]
        if len({name.casefold() for name in names}) < len(names):
            names = [f"{name}_{k}" for k, name in enumerate(names)]
        for instance, name in zip(instances, names, strict=True):
            write_instance(instance, Path(target, f"{name}.{extension}"), format)
    return [] if target == STANDARD_OUTPUT else [printable(f"wrote {counted(len(instances), 'instance')} to {target}")]


def _format_for(instances: Sequence[Instance], path: Path, format: str | None) -> str:
    if format is not None:
        if format not in WRITTEN_FORMATS:
            raise unknown("format to write", format, WRITTEN_FORMATS)
        return format
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    if not extension:
        return "orlib" if all(instance.is_plain for instance in instances) else "json"
    if extension not in _BY_EXTENSION:
        raise InputError(f"cannot tell a format from {extension!r}; use .txt, .csv, .tsv, .xlsx, .json, .mps or .lp")
    return _BY_EXTENSION[extension]


def instance_bytes(instances: Sequence[Instance], format: str, place: str = "") -> bytes:
    if len(instances) > 1 and format not in HOLD_SEVERAL:
        raise InputError(f"a {format} file holds one problem, not {len(instances)}; write to a folder, ending in /")
    if format in _PLAIN_NUMBERS and not all(instance.is_plain for instance in instances):
        raise InputError(f"a {format} file cannot hold side constraints; write .json, .csv, .xlsx, .mps or .lp")
    if format in ("csv", "tsv", "xlsx"):
        from mkpdist.formats.sheet.writer import sheet_rows

        return _table_bytes(sheet_rows(instances[0]), format)
    if format in ("mps", "lp"):
        from mkpdist.formats import lp, model, mps

        lines_of = mps.mps_lines if format == "mps" else lp.lp_lines
        return "".join(f"{line}\n" for line in lines_of(model.model_of(instances[0], place))).encode()
    if format == "json":
        from mkpdist.formats.json_format import json_text

        return json_text(instances).encode()
    from mkpdist.formats.benchmark import benchmark_text

    return benchmark_text(instances, format).encode()


def write_selection(instance: Instance, items: Items, path: str | os.PathLike[str]) -> None:
    """The chosen items: as a table with their totals, as JSON, or in a `.txt` one on each line.

    Quantities, if the instance has any, stand beside the items, whose other numbers are those of one copy.
    """
    from mkpdist.formats.sheet.writer import limit_rows, resource_names

    check_selection_path(path)
    selection, extension = instance.selection(items), Path(path).suffix.lower()
    chosen, quantities = list(selection), list(quantities_of(selection).values())
    names = [instance.item_names[item] if instance.item_names else item for item in chosen]
    resources = resource_names(instance)
    value, used, capacities = instance.value_of(selection), instance.usage(selection), instance.capacities.tolist()
    if extension == ".txt":
        ends = [f"\t{quantity}\n" if instance.quantity else "\n" for quantity in quantities]
        data = "".join(printable(name) + end for name, end in zip(names, ends, strict=True)).encode()
    elif extension == ".json":
        record = {"instance": instance.name, "value": value, "items": chosen, "names": list(map(str, names))}
        record |= {"quantities": quantities} if instance.quantity else {}
        record |= {"resources": resources, "used": used, "capacities": capacities}
        record |= {key: value for key, value in instance.side_constraints.items() if key in ("sense", "minimums")}
        data = (json.dumps(record, ensure_ascii=False) + "\n").encode()
    else:
        weights = instance.weight_matrix.take(columns=np.array(chosen, np.int64)).dense().T.tolist()
        numbers = zip(names, instance.profits[chosen].tolist(), weights, strict=True)
        table: list[list[Any]] = [
            ["item", "cost" if instance.sense == "min" else "profit", *resources],
            *([name, profit, *item_weights] for name, profit, item_weights in numbers),
            ["total", value, *used],
            *limit_rows(instance),
        ]
        if instance.quantity:
            for row, cell in zip_longest(table, ["quantity", *quantities, sum(quantities)]):
                row.insert(1, cell)
        data = _table_bytes(table, extension[1:])
    with located(path):
        write_atomically(Path(path), data)


def check_selection_path(path: str | os.PathLike[str]) -> None:
    """Raises now what `write_selection` would raise after a long search."""
    with located(path):
        if Path(path).suffix.lower() not in _FOR_SELECTIONS:
            raise InputError(f"expected a name that ends in one of {', '.join(_FOR_SELECTIONS)}")
        _write_beside(Path(path), b"").unlink()


def write_atomically(path: Path, data: bytes) -> None:
    """Readers see the old file or the whole new one."""
    if path.is_char_device() or path.is_fifo():
        path.write_bytes(data)
        return
    target = path.expanduser().resolve()
    temporary = _write_beside(target, data)
    try:
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _write_beside(path: Path, data: bytes) -> Path:
    path = path.expanduser()
    if path.is_dir():
        raise InputError("it is a folder; expected the name of a file")
    temporary = path.with_name(f".mkpdist-{secrets.token_hex(8)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(data)
    except OSError as error:
        if os.path.lexists(temporary):
            temporary.unlink()
        raise InputError(f"cannot write in the folder {path.parent}: {error.strerror}") from None
    return temporary


def _table_bytes(rows: Iterable[list[Any]], format: str) -> bytes:
    if format == "xlsx":
        from mkpdist.formats.sheet.writer import workbook_bytes

        return workbook_bytes(rows)
    from mkpdist.formats.sheet.writer import delimited_bytes

    return delimited_bytes(rows, "\t" if format == "tsv" else ",")
