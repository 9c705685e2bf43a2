"""Tables as CSV: the frame's own column names, and its numbers in full."""

import csv
import io
from typing import Any

import pandas as pd

from mkpdist.problem.messages import printable


def csv_text(frame: pd.DataFrame) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, frame.columns))
    columns = (values.astype(object).where(values.notna(), None).tolist() for _, values in frame.items())
    writer.writerows(zip(*(map(_cell, column) for column in columns), strict=True))
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= 2**53 else value
    if isinstance(value, str):
        text = value if value.isprintable() else printable(value)
        is_formula = len(text) > 1 and text.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{text}" if is_formula else text
    return value
