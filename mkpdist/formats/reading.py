"""The problems in a file, whose format is told from its content."""

import re
import sys
from functools import cache
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.formats.content import HEAD_LETTERS, LP_SOLVE, PISINGER_HEADER, decoded, format_of, read_bounded, unpacked
from mkpdist.formats.draft import Draft
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import MAX_PROBLEMS, check_bytes
from mkpdist.problem.messages import located, note

STANDARD_INPUT = "-"

_OLD_EXCEL_MARK, _ZIP_MARK = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_IMPLAUSIBLY_FEW = 0.25  # a share of the items
_MANY_JSON_PROFITS = re.compile(r'"profits"\s*+:\s*+\[(?:[^],]++,){100}')


def read_file(path: str, options: ReadOptions, index: int | None = None) -> list[Instance]:
    """All problems of the file, or the one at `index`."""
    place, stem = ("standard input", "stdin") if path == STANDARD_INPUT else (path, stem_of(Path(path)))
    with located(place):
        data = _standard_input(sys.stdin) if path == STANDARD_INPUT else file_bytes(Path(path))
        drafts = read_drafts(data, options, place)
        if len(drafts) > MAX_PROBLEMS:
            raise InputError(f"{len(drafts):,} problems are more than the limit of {MAX_PROBLEMS:,}")
        if index is not None and index >= len(drafts):
            held = f"{len(drafts)} problems, #0 to #{len(drafts) - 1}" if len(drafts) > 1 else "one problem, #0"
            raise InputError(f"it has no problem #{index}; it holds {held}")
    instances, several = [], len(drafts) > 1
    for k in range(len(drafts)) if index is None else [index]:
        suffix = f"#{k}" if several else ""
        with located(place + suffix):
            instances.append(drafts[k].instance(drafts[k].name or stem + suffix, "file", stem if several else ""))
        _warn_if_implausible(instances[-1], place + suffix)
    return instances


def stem_of(path: Path) -> str:
    """The name without `.gz`, `.bz2` or `.xz`, and without an extension; the tail of `cb5.100_0` is no extension."""
    return re.sub(r"(?<=.)(\.[A-Za-z]{1,5})?(\.gz|\.bz2|\.xz)?$", "", path.name, count=1)


def file_bytes(path: Path) -> bytes:
    check_bytes(path.stat().st_size)
    with path.open("rb") as stream:
        return read_bounded(stream)


def read_drafts(data: bytes, options: ReadOptions, place: str) -> list[Draft]:
    # Each reader is imported when its turn comes, to keep the start short.
    data = unpacked(data, lambda opening: _check_opening(opening, options, place))
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError("it is an old or encrypted Excel file; save it as a plain xlsx or as CSV")
    if options.format == "xlsx" or (data.startswith(_ZIP_MARK) and not options.format):
        from mkpdist.formats.sheet.workbook import read_workbook

        return [read_workbook(data, options, place)]
    text = decoded(data, options.encoding, place)
    if options.format in (None, "lp") and LP_SOLVE.match(text, 0, HEAD_LETTERS):
        raise InputError(
            "it is in lp_solve's own LP dialect, and mkpdist reads that of CPLEX; "
            "convert it with `lp_solve -parse FILE -wfmps model.mps`"
        )
    format = options.format or format_of(text, options)
    if format in ("csv", "tsv"):
        from mkpdist.formats.sheet.reader import read_delimited

        return [read_delimited(text, options, place)]
    is_model = format in ("mps", "lp")
    options.refuse_if_for_sheets(but="sense" if is_model else None)
    if is_model:
        from mkpdist.formats import lp, model, mps

        stated = mps.read_mps(text, place) if format == "mps" else lp.read_lp(text)
        return [model.draft_of(stated, options.sense, place)]
    if format == "json":
        from mkpdist.formats.json_format import read_json

        return read_json(text, place)
    if format == "minizinc":
        from mkpdist.formats.minizinc import read_minizinc

        return [read_minizinc(text)]
    if format == "pisinger" and PISINGER_HEADER.search(text, 0, HEAD_LETTERS):
        from mkpdist.formats.one_constraint import read_pisinger_collection

        return read_pisinger_collection(text)
    from mkpdist.formats.benchmark import read_benchmark

    return read_benchmark(text, format, place)


def _check_opening(opening: bytes, options: ReadOptions, place: str) -> None:
    """A file that unpacks to far more than usual is read only if it begins like a large matrix, mostly of zeros."""
    text = opening.decode(errors="replace").replace("\x00", "").lstrip("\ufeff\ufffd")
    format, flaw = options.format or format_of(text, options), ""
    if format in ("csv", "tsv") or (format == "json" and _MANY_JSON_PROFITS.search(text)):
        return
    try:
        if format not in ("json", "minizinc"):
            read_drafts(opening, options, place)
    except InputError as error:
        if "truncated" not in str(error):
            flaw = f" (there, {error})"
        elif format not in ("mps", "lp"):
            return
    raise InputError(
        f"it unpacks to hundreds of times its size, which its first megabyte does not account for{flaw}; "
        "if it is sound, unpack it first"
    )


def _warn_if_implausible(instance: Instance, place: str) -> None:
    """A wrong layout, or limits in another unit than the weights, leaves little or nothing to choose from."""
    if not instance.is_pure:
        return
    items = len(instance.profits)
    fitting = int(instance.matrix.fitting(instance.b)[:items].sum())
    if fitting <= _IMPLAUSIBLY_FEW * items:
        finding = f"only {fitting:,} of the {items:,} items fit" if fitting else "no item fits"
    elif items > 1 and not instance.quantity and (instance.matrix.most_loads() <= instance.b).all():
        finding = "all items together fit"
    else:
        return
    note(place, f"{finding} within the capacities; `mkpdist data show` prints how the file was understood")


@cache
def _standard_input(stream: object) -> bytes:
    """Kept, because a sweep may ask for it more than once."""
    if not hasattr(stream, "buffer"):
        raise InputError("it is closed; expected a problem")
    return read_bounded(stream.buffer)
