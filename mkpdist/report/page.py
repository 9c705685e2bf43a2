"""The report as HTML that needs no other file and runs no script: a page, or the output of a notebook's cell."""

from base64 import b64encode
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from mkpdist.problem.messages import printable
from mkpdist.report.document import Document
from mkpdist.report.table import groups_of, rows_of


def html_page(document: Document) -> str:
    return _render(document, whole_page=True)


def notebook_html(document: Document) -> str:
    return _render(document, whole_page=False)


def _render(document: Document, whole_page: bool) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(base64=lambda data: b64encode(data).decode(), printable=printable)
    template = environment.from_string(files("mkpdist.report").joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(document=document, whole_page=whole_page, groups_of=groups_of, rows_of=rows_of)
