"""Tables and whole reports as Markdown."""

import re

from mkpdist.problem.messages import printable
from mkpdist.report.document import Document
from mkpdist.report.table import Table, rows_of

# An underscore within a word is no emphasis, and most instances have one in their name.
_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[#>]|^[-+](?= )")


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text)).replace("&", "&amp;").replace("<", "&lt;")


def _cell(text: str, bold: bool) -> str:
    return f"**{escape(text)}**" if bold and text else escape(text)


def markdown_table(table: Table) -> str:
    columns = table.shown()
    head = [escape(f"{column.group}: {column.heading}" if column.group else column.heading) for column in columns]
    rows = [head, ["--:" if column.numeric else "---" for column in columns]]
    rows += rows_of(columns, _cell)[: table.body_rows]
    rows += rows_of(columns, lambda text, _: _cell(text, True))[table.body_rows :]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    verdict = [f"**{escape(line)}**" for line in table.verdict_lines]
    return "\n\n".join([f"## {escape(table.title)}", grid, *map(escape, table.paragraphs), *verdict]) + "\n"


def markdown_document(document: Document) -> str:
    parts = [f"# {escape(document.title)}\n", f"{escape(document.overview)}\n"]
    parts += [f"> **Warning.** {escape(warning)}\n" for warning in document.warnings]
    parts += [markdown_table(table) for table in document.tables]
    for plot in document.plots:
        title = escape(plot.title)
        parts.append(f"## {title}\n\n![{title}](plots/{plot.name}.svg)\n\n{escape(plot.caption)}\n")
    return "\n".join(parts)
