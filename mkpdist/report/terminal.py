"""Tables on a terminal. One that is too wide is printed in pieces, so that no figure is cut."""

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from mkpdist.problem.messages import printable
from mkpdist.report.document import CaptionedTable, ShownColumn, groups_of, pieces_of, rows_of

GAP = "  "


def print_table(table: CaptionedTable, console: Console | None = None) -> None:
    console = console or Console()
    columns = table.shown()
    print_text(console, printable(table.title), "bold")
    pieces = [columns]
    if console.is_terminal:
        pieces = pieces_of(columns, table.key_columns, lambda piece: _total(_widths(piece)) <= console.width)
    for number, piece in enumerate(pieces):
        if number:
            console.print()
        head, body = _lines(piece, table.body_rows, "─" if console.encoding.startswith("utf") else "-")
        print_text(console, "\n".join(head), "bold", wrap=False)
        print_text(console, "\n".join(body), wrap=False)
    for paragraph in table.paragraphs:
        print_text(console, paragraph, "dim")
    for line in table.verdict_lines:
        print_text(console, line, "bold")
    console.print()


def print_text(console: Console, text: str, style: str = "", *, wrap: bool = True) -> None:
    """Never as markup, and wrapped only for a person, so that a script finds a sentence on one line."""
    encodable = text.encode(console.encoding, "backslashreplace").decode(console.encoding)
    console.print(Text(encodable, style), soft_wrap=not (wrap and console.is_terminal))


def _widths(columns: list[ShownColumn]) -> list[int]:
    widths = [max(map(cell_len, [column.heading, *column.cells])) for column in columns]
    first = 0
    for group, span in groups_of(columns):
        widths[first] += max(0, cell_len(group) - _total(widths[first : first + span]))
        first += span
    return widths


def _total(widths: list[int]) -> int:
    return sum(widths) + len(GAP) * (len(widths) - 1)


def _lines(columns: list[ShownColumn], body_rows: int, dash: str) -> tuple[list[str], list[str]]:
    widths = _widths(columns)

    def line(cells: tuple[str, ...]) -> str:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        padded = zip(columns, cells, pads, strict=True)
        return GAP.join(pad + cell if column.numeric else cell + pad for column, cell, pad in padded).rstrip()

    spans, first = [], 0
    for group, span in groups_of(columns):
        width = _total(widths[first : first + span])
        spans.append(f" {group} ".center(width, dash) if group and width >= len(group) + 4 else group.center(width))
        first += span
    head = [GAP.join(spans).rstrip()] if spans else []
    rule, rows = dash * _total(widths), [line(row) for row in rows_of(columns)]
    body = [rule, *rows[:body_rows], rule]
    if rows[body_rows:]:
        body += [*rows[body_rows:], rule]
    return [*head, line(tuple(column.heading for column in columns))], body
