"""From a file to its bytes, its text and its format: the one place that unpacks, decodes and recognises."""

import codecs
import io
import re
import zlib
from collections.abc import Callable
from importlib import import_module
from typing import BinaryIO

from mkpdist.errors import InputError
from mkpdist.formats.options import ReadOptions
from mkpdist.problem.limits import MAX_FILE_BYTES, check_bytes
from mkpdist.problem.messages import note

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# For each kind of compression: its mark, its module, and a ratio that only data which repeats itself exceeds.
_COMPRESSIONS = ((rb"\x1f\x8b", "gzip", 100), (rb"BZh[1-9]1AY&SY", "bz2", 1000), (rb"\xfd7zXZ\x00", "lzma", 1000))
_HARMLESS_BYTES = 8 * 2**20
_PIECE_BYTES = 2**20
_CHECKED_LETTERS = 2**16  # binary data shows control characters early
_SAMPLED_BYTES = 400  # enough to see the zeros of UTF-16
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bounded(stream: BinaryIO | io.BufferedIOBase, read_before: bytes = b"") -> bytes:
    pieces, size = [read_before], len(read_before)
    check_bytes(size)
    while piece := stream.read(_PIECE_BYTES):
        pieces.append(piece)
        check_bytes(size := size + len(piece))
    return b"".join(pieces)


def unpacked(data: bytes, check_opening: Callable[[bytes], None] = lambda opening: None) -> bytes:
    """If a small file turns out to hold very much, `check_opening` sees how that begins before the rest is unpacked."""
    for mark, module, ratio in _COMPRESSIONS:
        if re.match(mark, data):
            library = import_module(module)
            usual_bytes = min(max(_HARMLESS_BYTES, ratio * len(data)), MAX_FILE_BYTES)
            try:
                with library.open(io.BytesIO(data)) as stream:
                    usual = stream.read(usual_bytes)
                    if len(usual) == usual_bytes:
                        check_opening(usual[:_PIECE_BYTES])
                    return read_bounded(stream, usual)
            except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
                raise InputError(f"its {module} data is truncated or damaged ({error})") from None
    return data


def decoded(data: bytes, encoding: str | None, place: str) -> str:
    """Text whose lines end in a line feed, without a byte-order mark or a final Ctrl-Z."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    named = marked or encoding or _unmarked_utf16(data)
    if named and named.startswith("utf-16") and len(data) % 2:
        data = data.removesuffix(b"\x1a")
    guessed = False
    try:
        text = data.decode(named or "utf-8")
    except UnicodeError as error:
        if marked or encoding:
            raise InputError(f"it is not valid {named} text (at byte {getattr(error, 'start', 0)})") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.lstrip("\ufeff").rstrip("\x1a\x00 \t\r\n")
    if control := _CONTROL.search(text, 0, len(text) if "\x00" in text else _CHECKED_LETTERS):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"it is binary (line {line} holds {control[0]!r}); expected text or an xlsx workbook")
    if not text:
        raise InputError("it is empty; expected a problem")
    if guessed:
        note(place, "not Unicode, so read as Windows-1252; if names look wrong, give encoding=")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters leave every other byte of UTF-16 zero."""
    even, odd = data[0:_SAMPLED_BYTES:2], data[1:_SAMPLED_BYTES:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        is_mostly_zero, is_hardly_zero = 2 * high.count(0) > len(high), 10 * low.count(0) < len(high)
        if is_mostly_zero and is_hardly_zero:
            return encoding
    return None


# Which format a text is in, told from its beginning, without loading any reader.


HEAD_LETTERS, _HEAD_LINES = 2**16, 50  # how much of a text is looked at
COMMENT = re.compile(r"(?:#|//)[^\n]*")
BANNER = re.compile(r"^[ \t]*+problem[ \t]++(\S+)\.dat[ \t]*+$", re.MULTILINE | re.IGNORECASE)
COMMENTED_BANNERS = [
    re.compile(rf"^[ \t]*+(?:#|//)[^\w\n]*+{words}[^\w\n]*+$", re.MULTILINE | re.IGNORECASE)
    for words in (r"(?:problem[ \t:]++)?([\w-]++)\.dat", r"(?:problem|instance)[ \t:#]++([\w.-]++)")
]
PISINGER_HEADER = re.compile(
    r"^[ \t]*+(?P<name>\S++)\s*\n[ \t]*+n[ \t]++(?P<n>[0-9]{1,18})\s++c[ \t]++(?P<capacity>[0-9]{1,18})"
    r"(?:\s++(?:z|time)[ \t]++\S++)*+",
    re.MULTILINE,
)
MINIZINC_COMMENT = re.compile(r"%[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_MINIZINC = re.compile(r"\s*+[A-Za-z]\w*+\s*+=\s*+(?:[0-9.]++\s*+;|\[|array)")
_MPS = re.compile(r"^ *+ROWS[ \t]*+$", re.MULTILINE | re.IGNORECASE)
_LP_OBJECTIVE = re.compile(r"(?:\s|\\[^\n]*+|/\*.*?\*/)*+(?:max|min)(?:imi[sz]e|imum)?[\s:]", re.I | re.DOTALL)
_LP_SECTION = re.compile(r"(?im)^[ \t]*+(subject to|such that|s\.?t\.?|end|bounds|binar(y|ies))(\s|$)")
LP_SOLVE = re.compile(r"(?is)(?:\s|//[^\n]*+|/\*.*?\*/)*+(?:max|min)(?:imi[sz]e)?\s*+:[^;<>]*+;(?!.*\nend\b)")
_NUMBERS_ALONE = re.compile(r"[-0-9.\s]+")
_COMMENTED_HEADER = re.compile(r"#.*[,;\t](profit|value)")
_JSON = re.compile(r"(?:\s|(?://|```)[^\n]*+)*+(?:\{|\[\s*+[][{0-9])")
_WORD_AND_SEPARATOR = re.compile(r"^(?=[^\n]*?[^\W\deE_])[^\n]*?[^\s,;|][ ]*+[,;\t|]", re.MULTILINE)


def format_of(text: str, options: ReadOptions) -> str | None:
    """None for a file of plain numbers, whose layout takes a closer look."""
    if options.objective:
        return "csv"
    head = text[:HEAD_LETTERS]
    if _JSON.match(head):
        return "json"
    if _MPS.search(head):
        return "mps"
    if _LP_OBJECTIVE.match(head) and _LP_SECTION.search(text):
        return "lp"
    if _MINIZINC.match(MINIZINC_COMMENT.sub("", head)):
        return "minizinc"
    if PISINGER_HEADER.search(head):
        return "pisinger"
    if BANNER.search(head) or len(COMMENTED_BANNERS[0].findall(head)) > 1:
        return None  # it names its problems as `mknap2` does, and the prose before them would pass for a sheet
    lines = [line for line in COMMENT.sub("", head).split("\n") if line.strip()][:_HEAD_LINES]
    # Numbers alone on the first lines make a benchmark file, so a stray word further down is reported as one.
    opens_with_numbers = bool(lines) and all(map(_NUMBERS_ALONE.fullmatch, lines[:2]))
    has_header = any(map(_WORD_AND_SEPARATOR.match, lines)) or _COMMENTED_HEADER.match(head)
    return "csv" if options.profit_column or (has_header and not opens_with_numbers) else None
