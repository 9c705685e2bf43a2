"""The problems in a file, whose format is told from its content."""

import re
import sys
from functools import cache
from pathlib import Path

from mkpdist.errors import InputError
from mkpdist.formats.benchmark import has_banners, read_benchmark
from mkpdist.formats.content import decoded, read_bounded, unpacked
from mkpdist.formats.draft import Draft
from mkpdist.formats.minizinc import looks_like_minizinc, read_minizinc
from mkpdist.formats.one_constraint import PISINGER_HEADER, read_pisinger_collection
from mkpdist.formats.options import ReadOptions
from mkpdist.formats.tokens import COMMENT
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import MAX_PROBLEMS, check_bytes
from mkpdist.problem.messages import located, note

STANDARD_INPUT = "-"

_OLD_EXCEL_MARK, _ZIP_MARK = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_HEAD_LETTERS, _HEAD_LINES = 2**16, 50  # how much of a text is looked at to tell its format
_IMPLAUSIBLY_FEW = 0.25  # a share of the items
_MPS = re.compile(r"^ *+ROWS[ \t]*+$", re.MULTILINE | re.IGNORECASE)
_LP_OBJECTIVE = re.compile(r"(?:\s|\\[^\n]*+)*+(?:max|min)(?:imi[sz]e|imum)?[\s:]", re.IGNORECASE)
_LP_SECTION = re.compile(r"(?im)^[ \t]*+(subject to|such that|s\.?t\.?|end|bounds|binar(y|ies))(\s|$)")
_LP_SOLVE = re.compile(r"(?is)(?:\s|//[^\n]*+|/\*.*?\*/)*+(?:max|min)(?:imi[sz]e)?\s*+:[^;<>]*+;(?!.*\nend\b)")
_NUMBERS_ALONE = re.compile(r"[-0-9.\s]+")
_COMMENTED_HEADER = re.compile(r"#.*[,;\t](profit|value)")
_JSON = re.compile(r"(?:\s|(?://|```)[^\n]*+)*+(?:\{|\[\s*+[][{0-9])")
_WORD_AND_SEPARATOR = re.compile(r"^(?=[^\n]*?[^\W\deE_])[^\n]*?[^\s,;|][ ]*+[,;\t|]", re.MULTILINE)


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
    """The name without `.gz` and an extension; the tail of `cb5.100_0` is no extension."""
    return re.sub(r"(?<=.)(\.[A-Za-z]{1,5})?(\.gz)?$", "", path.name, count=1)


def file_bytes(path: Path) -> bytes:
    check_bytes(path.stat().st_size)
    with path.open("rb") as stream:
        return read_bounded(stream)


def read_drafts(data: bytes, options: ReadOptions, place: str) -> list[Draft]:
    # A reader that is slow to import is imported when its turn comes.
    data = unpacked(data)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError("it is an old or encrypted Excel file; save it as a plain xlsx or as CSV")
    if options.format == "xlsx" or (data.startswith(_ZIP_MARK) and not options.format):
        from mkpdist.formats.sheet.workbook import read_workbook

        return [read_workbook(data, options, place)]
    text = decoded(data, options.encoding, place)
    if options.format in (None, "lp") and _LP_SOLVE.match(text, 0, _HEAD_LETTERS):
        raise InputError(
            "it is in lp_solve's own LP dialect, and mkpdist reads that of CPLEX; "
            "convert it with `lp_solve -parse FILE -wfmps model.mps`"
        )
    format = options.format or _format_of(text, options)
    if format in ("csv", "tsv"):
        from mkpdist.formats.sheet.delimited import read_delimited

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
        return [read_minizinc(text)]
    if format == "pisinger" and PISINGER_HEADER.search(text, 0, _HEAD_LETTERS):
        return read_pisinger_collection(text)
    return read_benchmark(text, format, place)


def _format_of(text: str, options: ReadOptions) -> str | None:
    """None for a file of plain numbers, whose layout takes a closer look."""
    if options.objective:
        return "csv"
    head = text[:_HEAD_LETTERS]
    if _JSON.match(head):
        return "json"
    if _MPS.search(head):
        return "mps"
    if _LP_OBJECTIVE.match(head) and _LP_SECTION.search(text):
        return "lp"
    if looks_like_minizinc(head):
        return "minizinc"
    if PISINGER_HEADER.search(head):
        return "pisinger"
    if has_banners(head):
        return None
    lines = [line for line in COMMENT.sub("", head).split("\n") if line.strip()][:_HEAD_LINES]
    # Numbers alone on the first lines make a benchmark file, so a stray word further down is reported as one.
    opens_with_numbers = bool(lines) and all(map(_NUMBERS_ALONE.fullmatch, lines[:2]))
    has_header = any(map(_WORD_AND_SEPARATOR.match, lines)) or _COMMENTED_HEADER.match(head)
    return "csv" if options.profit_column or (has_header and not opens_with_numbers) else None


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
