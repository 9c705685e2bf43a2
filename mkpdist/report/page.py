"""The report as one HTML page that needs no other file and runs no script."""

from base64 import b64encode
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from mkpdist.problem.messages import printable
from mkpdist.report.document import Document
from mkpdist.report.table import Table, groups_of, rows_of


def html_page(document: Document, appendix: list[Table]) -> str:
    """The tables of the `appendix` come last, folded."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(base64=lambda data: b64encode(data).decode(), printable=printable)
    template = environment.from_string(files("mkpdist.report").joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(document=document, appendix=appendix, groups_of=groups_of, rows_of=rows_of)
