"""Tables as LaTeX that needs booktabs alone, and whole reports as a document for pdflatex."""

import math
import re
import unicodedata
from functools import lru_cache
from itertools import accumulate, groupby

from mkpdist.problem.messages import printable
from mkpdist.report.document import CaptionedTable, Document, ShownColumn, groups_of, pieces_of, rows_of

ARTICLE_WIDTH, DOCUMENT_WIDTH = 345.0, 500.0  # of the text, in points
LINES_A_PAGE = 40
FLOATS_IN_WAITING = 15  # LaTeX can hold only so many
_FILL_OF_A_LINE = 0.75  # in a text that is broken into lines
_BETWEEN_COLUMNS = 7.0  # points
# Letters of Computer Modern at 8 pt, rounded up. The fonts of journals are narrower.
_POINTS = dict.fromkeys(" .,:;!'il|[]()ftj-", 3.0) | dict.fromkeys("0123456789", 4.25)
_POINTS |= dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw=<>+&", 6.7) | dict.fromkeys("Mm%#@", 7.8) | {"W": 8.8}
_USUAL_POINTS, _BOLD_FACTOR = 4.5, 1.16

_SYMBOLS = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}",
    "<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}", "`": r"\texttt{\char18}",
    "[": "{[}", "]": "{]}", "*": "{*}",  # at the start of a row these would be options of the line break before
    "≤": r"$\le$", "≥": r"$\ge$", "±": r"$\pm$", "\u00d7": r"$\times$", "\u2212": "$-$", "\u2013": "--",
    "\u2014": "---", "\u2019": "'", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "\u03b1": r"$\alpha$", "δ": r"$\delta$",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def escape(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))


def _letter(letter: str) -> str:
    if letter in _SYMBOLS or letter.isascii():
        return _SYMBOLS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(letter):04X}]}}"  # pdflatex has no glyph for it


def _cell(text: str, bold: bool) -> str:
    if bold:
        return rf"\textbf{{{_cell(text, False)}}}"
    if re.fullmatch(r"-[\d.,]+", text):
        return f"$-${text[1:]}"
    return "-{}-".join(map(escape, text.split("--")))  # two hyphens would fuse into a dash


def latex_table(table: CaptionedTable, width: float = ARTICLE_WIDTH) -> str:
    """In type of 8 pt. What is wider than `width` points, or longer than a page, is split into several floats."""
    longest = width * min(0.4, 0.6 / table.key_columns)  # a longer text is broken into lines
    pieces = pieces_of(table.shown(), table.key_columns, lambda piece: _table_points(piece, longest) <= width)
    grids = [grid for piece in pieces for grid in _tabulars(piece, table.body_rows, longest)]
    label = re.sub(r"[^A-Za-z0-9:.-]", "-", table.label or f"tab:{table.name}")
    notes = [*map(escape, table.paragraphs), *(rf"\textbf{{{escape(line)}}}" for line in table.verdict_lines)]
    lines = [r"% Needs \usepackage{booktabs}."]
    for number, grid in enumerate(grids, 1):
        title = escape(table.title) + (f" (part {number} of {len(grids)})" if len(grids) > 1 else "")
        lines += [r"\begin{table}[htbp]\centering", rf"\caption{{{title}}}"]
        lines.append(rf"\label{{{label}{f'-{number}' if number > 1 else ''}}}\smallskip")
        lines += [rf"\fontsize{{8}}{{10}}\selectfont\setlength{{\tabcolsep}}{{{_BETWEEN_COLUMNS / 2:g}pt}}", *grid]
        if notes and number == 1:
            lines += [r"\par\smallskip\parbox{\linewidth}{\sloppy", "\\par\n".join(notes) + "}"]
        lines.append(r"\end{table}")
        if number % FLOATS_IN_WAITING == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def _tabulars(columns: list[ShownColumn], body_rows: int, longest: float) -> list[list[str]]:
    """One for each page."""

    def wrapped(text: str, bold: bool) -> str:
        return _cell(text, bold) if _points(text) <= longest else _paragraph(text, longest, "t", "raggedright")

    rows = [" & ".join(row) + r" \\" for row in rows_of(columns, wrapped)]
    if 0 < body_rows < len(rows):
        rows[body_rows] = "\\midrule\n" + rows[body_rows]
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    head = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", *_head(columns, longest), r"\midrule"]
    heights = [max(map(_points, row)) / longest for row in rows_of(columns)]
    return [[*head, *page, r"\bottomrule", r"\end{tabular}"] for page in _pages(rows, heights)]


def _pages(rows: list[str], heights: list[float]) -> list[list[str]]:
    """Of about equal length. `heights` are in lines, as if each line were filled."""
    lines = [1 if height <= 1 else math.ceil(height / _FILL_OF_A_LINE) for height in heights]
    total = sum(lines)
    count = max(1, math.ceil(total / LINES_A_PAGE))
    pages: list[list[str]] = [[] for _ in range(count)]
    for row, start in zip(rows, accumulate(lines, initial=0), strict=False):
        pages[start * count // total].append(row)
    return [page for page in pages if page] or [[]]


def _head(columns: list[ShownColumn], longest: float) -> list[str]:
    spans, rules, first = [], "", 0
    for group, span in groups_of(columns):
        room = _group_points(columns[first : first + span], longest)
        heading = escape(group) if _points(group) <= room else _paragraph(group, room, "b", "centering")
        is_last = first + span == len(columns)
        spans.append(rf"\multicolumn{{{span}}}{{c{'@{}' * is_last}}}{{{heading}}}")
        rules += rf"\cmidrule({'l' if is_last else 'lr'}){{{first + 1}-{first + span}}}" if group else ""
        first += span
    texts = [column.heading for column in columns]
    cells = [
        escape(text) if _points(text) <= longest else _paragraph(text, longest, "b", "raggedright") for text in texts
    ]
    headings = " & ".join(cells) + r" \\"
    return [" & ".join(spans) + r" \\", rules, headings] if spans else [headings]


def _paragraph(text: str, points: float, anchor: str, alignment: str) -> str:
    """A word that is too long for a line breaks after its punctuation or, failing that, anywhere."""
    words = []
    for word in text.split():
        chunks = [word] if _points(word) <= points else re.findall(r"[^:=_/,]*.", word)
        letters = (it for chunk in chunks for it in ([chunk] if _points(chunk) <= points else chunk))
        words.append(r"\allowbreak{}".join(_cell(it, False) for it in letters))
    broken = " ".join(words)
    return rf"\parbox[{anchor}]{{{points:.0f}pt}}{{\{alignment}\strut {broken}\strut}}"


@lru_cache(4096)
def _points(text: str) -> float:
    """An estimate of its width. A letter that pdflatex lacks is spelled out."""
    spelled = text if text.isascii() else "".join(it if it.isascii() else _letter(it) for it in text)
    return sum(_POINTS.get(letter, _USUAL_POINTS) for letter in spelled) + 4 * text.startswith("-")


def _group_points(columns: list[ShownColumn], longest: float) -> float:
    """Their width side by side, or that of the longest word of their common heading."""
    total = _BETWEEN_COLUMNS * (len(columns) - 1)
    for column in columns:
        cells = (
            _points(cell) * (_BOLD_FACTOR if bold else 1) for cell, bold in zip(column.cells, column.bold, strict=True)
        )
        total += min(longest, max(_points(column.heading), *cells, 0))
    word = max(map(_points, columns[0].group.split()), default=0)
    return max(total, min(word, longest))


def _table_points(columns: list[ShownColumn], longest: float) -> float:
    groups = [list(members) for _, members in groupby(columns, lambda column: column.group)]
    return sum(_group_points(group, longest) for group in groups) + _BETWEEN_COLUMNS * (len(groups) - 1)


def latex_document(document: Document) -> str:
    lines = [r"\documentclass{article}", r"\usepackage[margin=2cm]{geometry}", r"\usepackage{booktabs,graphicx}"]
    lines += [r"\begin{document}\sloppy", rf"\section*{{{escape(document.title)}}}", escape(document.overview)]
    lines += [rf"\paragraph{{Warning.}} {escape(warning)}" for warning in document.warnings]
    lines += [*(latex_table(table, DOCUMENT_WIDTH) for table in document.tables), r"\clearpage"]
    for plot in document.plots:
        lines += [r"\begin{figure}[htbp]\centering", rf"\includegraphics[width=.8\linewidth]{{plots/{plot.name}.pdf}}"]
        lines += [rf"\caption{{{escape(plot.title)}. {escape(plot.caption)}}}", rf"\label{{fig:{plot.name}}}"]
        lines.append(r"\end{figure}")
    return "\n".join([*lines, r"\end{document}"]) + "\n"
