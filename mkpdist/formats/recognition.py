"""Which format a text is in, told from its beginning, without loading any reader."""

import re

from mkpdist.formats.options import ReadOptions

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
