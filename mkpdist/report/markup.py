"""Tables and whole reports as Markdown, as CSV, and as HTML that needs no other file and runs no script."""

import csv
import io
import re
from base64 import b64encode
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from mkpdist.problem.messages import printable, spreadsheet_text
from mkpdist.report.document import CaptionedTable, Document, groups_of, rows_of

# An underscore within a word is no emphasis, and most instances have one in their name.
_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[#>]|^[-+](?= )")


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text)).replace("&", "&amp;").replace("<", "&lt;")


def _cell(text: str, bold: bool) -> str:
    return f"**{escape(text)}**" if bold and text else escape(text)


def markdown_table(table: CaptionedTable) -> str:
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


def html_page(document: Document, whole_page: bool = True) -> str:
    """Unless `whole_page`, it is the output of a notebook's cell."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(base64=lambda data: b64encode(data).decode(), printable=printable)
    template = environment.from_string(files("mkpdist.report").joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(document=document, whole_page=whole_page, groups_of=groups_of, rows_of=rows_of)


def csv_text(frame: pd.DataFrame) -> str:
    """With the frame's own column names, and its numbers in full."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, frame.columns))
    columns = (values.astype(object).where(values.notna(), None).tolist() for _, values in frame.items())
    writer.writerows(zip(*(map(_csv_cell, column) for column in columns), strict=True))
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= 2**53 else value
    return spreadsheet_text(value) if isinstance(value, str) else value
