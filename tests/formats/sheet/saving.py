"""One sheet, saved in the ways that people save it, and the advice of a refusal followed as a user would."""

import csv
import io
import re
import shlex
import zipfile

import openpyxl

from mkpdist.cli.data import reading_options

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def rows_of(text):
    """A slash between spaces ends a row, and `_` is an empty one."""
    return [[] if line == "_" else next(csv.reader([line])) for line in text.split(" / ")]


def as_csv(rows, separator=","):
    width = max(map(len, rows))
    output = io.StringIO()
    csv.writer(output, delimiter=separator).writerows(row + [""] * (width - len(row)) for row in rows)
    return output.getvalue()


def as_german_csv(rows):
    def german(cell):
        return re.sub(r"[.,](?=[0-9])", lambda mark: ",."[mark[0] == ","], cell)

    return as_csv([list(map(german, row)) for row in rows], ";").encode("utf-8-sig")


def as_xlsx(rows):
    return workbook(Plan=[[float(cell) if _NUMBER.fullmatch(cell) else cell or None for cell in row] for row in rows])


def as_columns(rows):
    width = max(map(len, rows))
    return as_csv([[row[k] if k < len(row) else "" for row in rows] for k in range(width)])


def workbook(adjust=None, **sheets):
    """A cell may be a pair: a formula and its saved value, or a number and its format."""
    book, saved = openpyxl.Workbook(), []
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                first, second = value if isinstance(value, tuple) else (value, None)
                cell = sheet.cell(number, column, first)
                if isinstance(first, str) and isinstance(value, tuple):
                    saved.append(second)
                elif isinstance(first, str):
                    cell.data_type = "e" if first.startswith("#") and first.endswith("!") else "s"
                elif second:
                    cell.number_format = second
    if adjust:
        adjust(book)
    book.save(output := io.BytesIO())
    values = ("" if value is None else repr(value) for value in saved)
    return edited(output.getvalue(), r"</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(values)}</v>")


def edited(data, pattern, replacement):
    """The workbook with a pattern replaced in all its parts."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name).decode()))
    return output.getvalue()


def advice_in(message, opening, limit=None):
    """The keys that a message advises, from the one that opens so, as the command line would parse them."""
    keys = re.search(rf"(?=\b{re.escape(opening)})(?:\w+=(?:'[^']*'|[^\s;]+) ?)+", message)
    assert keys, message
    options = reading_options(shlex.split(keys[0].replace("LIMIT", str(limit))))
    return {name: value for name, value in vars(options).items() if value is not None}
