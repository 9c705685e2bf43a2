import csv
import io
from html.parser import HTMLParser

import pandas as pd
from markdown_it import MarkdownIt
from rich.console import Console

from mkpdist.report.document import CaptionedTable, Column, Document
from mkpdist.report.latex import escape, latex_table
from mkpdist.report.markup import csv_text, html_page, markdown_table
from mkpdist.report.terminal import print_table

NAMES = ["<script>alert(1)</script>", "a|b *c* _d_ [e](f) `g` &amp; \\", "[bold]x[/bold]", "cb5.100_0", "=1+1", "#x"]
NAMED = CaptionedTable("names", NAMES[0], pd.DataFrame({"name": NAMES}), caption=NAMES[1], verdict=NAMES[2])
FIGURES = CaptionedTable(
    "figures",
    "Figures",
    pd.DataFrame({"set": ["a", "b", "mean"], "z": [12345678.0, None, 8706.1], "t": [-1.234, 2, 3], "id": [7, 8, 9]}),
    columns={
        "z": Column("value", "ours"),
        "t": Column("time", "ours", ".1f", at_least=pd.Series([False, True, False])),
        "id": Column("", hidden=True),
    },
    summary_rows=1,
)


def cells_and_tags(html):
    cells, tags = [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)

        def handle_data(self, data):
            if tags[-1:] == ["td"] and data.strip():
                cells.append(data)

    Reader().feed(html)
    return cells, tags


def printed(table, **options):
    console = Console(file=io.StringIO(), color_system=None, **options)
    print_table(table, console)
    return console.file.getvalue()


def test_names_stay_text_in_html_and_markdown():
    page = html_page(Document(NAMES[0], NAMES[0], [NAMES[0]], [NAMED], []))
    rendered = MarkdownIt().enable("table").render(markdown_table(NAMED))
    for html in (page, rendered):
        cells, tags = cells_and_tags(html)
        assert cells == NAMES
        assert not {"script", "em", "code"} & set(tags)


def test_csv_disarms_formulas_and_leaves_numbers_whole():
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "-2", 'a,"b"\n=c'], "z": [-2.5, 1 / 3, None, 2.0**52]})
    assert list(csv.reader(io.StringIO(csv_text(frame)))) == [
        ["'=name", "z"],
        ["'=1+1", "-2.5"],
        ["' @x", repr(1 / 3)],
        ["'-2", ""],
        ['a,"b"\\n=c', "4503599627370496"],
    ]


def test_latex_escapes_commands_and_letters_that_pdflatex_lacks():
    assert escape(r"\input{x} 5%_&é中") == r"\textbackslash{}input\{x\} 5\%\_\&\'{e}{[U+4E2D]}"


def test_latex_has_booktabs_rules_and_breaks_a_long_table_into_pages():
    text = latex_table(FIGURES)
    assert "\\cmidrule(l){2-3}\nset & value & time \\\\\n\\midrule\na & 12345678 & $-$1.2 \\\\" in text
    assert "\\midrule\nmean & 8706.1 & 3.0 \\\\\n\\bottomrule" in text
    long = latex_table(CaptionedTable("long", "Long", pd.DataFrame({"k": range(100)})))
    assert long.count(r"\begin{table}") == 3
    assert all(long.count(f"\n{k} \\\\") == 1 for k in range(100))


def test_the_terminal_aligns_figures_and_obeys_no_name():
    assert printed(FIGURES).splitlines()[1:8] == [
        "      ──── ours ────",
        "set      value  time",
        "────────────────────",
        "a     12345678  -1.2",
        "b               >2.0",
        "────────────────────",
        "mean    8706.1   3.0",
    ]
    assert all(name in printed(NAMED) for name in NAMES)
    assert "\\x1b[2J" in printed(CaptionedTable("t", "T", pd.DataFrame({"name": ["\x1b[2J"]})))


def test_a_narrow_terminal_gets_pieces_and_loses_no_cell():
    frame = pd.DataFrame({"key": ["row"]} | {f"c{k}": [10**8 + k] for k in range(12)})
    text = printed(CaptionedTable("wide", "Wide", frame), force_terminal=True, width=40, height=25)
    assert max(map(len, text.splitlines())) <= 40
    assert text.count("row") == 4
    assert all(str(10**8 + k) in text for k in range(12))
