"""Tables as LaTeX that needs booktabs alone, and whole reports as a document for pdflatex."""

import math
import re
import unicodedata

from mkpdist.problem.messages import printable
from mkpdist.report.document import Document
from mkpdist.report.table import ShownColumn, Table, groups_of, rows_of

ROWS_A_PAGE = 40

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

# Shrinks the table to the line if it is too wide and the document has loaded graphicx.
_PLACE = (
    r"\ifdim\wd0>\ifdefined\resizebox\linewidth\else\maxdimen\fi\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi"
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


def latex_table(table: Table) -> str:
    """One float for each page's worth of rows."""
    columns = table.shown()
    rows = [" & ".join(row) + r" \\" for row in rows_of(columns, _cell)]
    if table.summary_rows and table.body_rows:
        rows[table.body_rows] = "\\midrule\n" + rows[table.body_rows]
    pages = max(1, math.ceil(len(rows) / ROWS_A_PAGE))
    size = math.ceil(len(rows) / pages)
    lines = [r"% Needs \usepackage{booktabs}; with graphicx too, a wide table is shrunk to fit."]
    for page in range(pages):
        lines += [r"\begin{table}[htbp]", r"\centering\small\setlength{\tabcolsep}{4pt}"]
        lines.append(rf"\caption{{{escape(table.title)}{' (continued)' if page else ''}}}\smallskip")
        lines += [rf"\sbox0{{\begin{{tabular}}{{{''.join('r' if column.numeric else 'l' for column in columns)}}}"]
        lines += [r"\toprule", *_head(columns), r"\midrule", *rows[page * size : (page + 1) * size], r"\bottomrule"]
        lines += [r"\end{tabular}}", _PLACE]
        notes = [*map(escape, table.paragraphs), *(rf"\textbf{{{escape(line)}}}" for line in table.verdict_lines)]
        if notes and page == pages - 1:
            lines += [r"\par\smallskip\parbox{\linewidth}{\footnotesize", "\\par\n".join(notes) + "}"]
        lines.append(r"\end{table}")
        if pages > 1:
            lines.append(r"\clearpage")  # LaTeX can hold only so many floats
    return "\n".join(lines) + "\n"


def _head(columns: list[ShownColumn]) -> list[str]:
    spans, rules, first = [], "", 1
    for group, span in groups_of(columns):
        spans.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(group)}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + span - 1}}}" if group else ""
        first += span
    headings = " & ".join(escape(column.heading) for column in columns) + r" \\"
    return [" & ".join(spans) + r" \\", rules, headings] if spans else [headings]


def latex_document(document: Document) -> str:
    lines = [r"\documentclass{article}", r"\usepackage[margin=2cm]{geometry}", r"\usepackage{booktabs,graphicx}"]
    lines += [r"\begin{document}\sloppy", rf"\section*{{{escape(document.title)}}}", escape(document.overview)]
    lines += [rf"\paragraph{{Warning.}} {escape(warning)}" for warning in document.warnings]
    lines += [*map(latex_table, document.tables), r"\clearpage"]
    for plot in document.plots:
        lines += [r"\begin{figure}[htbp]\centering", rf"\includegraphics[width=.8\linewidth]{{plots/{plot.name}.pdf}}"]
        lines += [rf"\caption{{{escape(plot.title)}. {escape(plot.caption)}}}", r"\end{figure}"]
    return "\n".join([*lines, r"\end{document}"]) + "\n"
