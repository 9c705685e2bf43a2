"""Figures from elsewhere: published results, newer best known values, and LP bounds."""

import csv
import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mkpdist.config.bundled import EXPERIMENTS
from mkpdist.errors import InputError, unknown
from mkpdist.formats.catalogue import entries
from mkpdist.report.settings import ReportSettings

FIGURES = ("best", "mean", "std", "seconds")
COLUMNS = ["source", "instance", "method", *FIGURES]
_BLANKS = ("", "-", "nan", "na", "n/a")


def published_results(settings: ReportSettings) -> pd.DataFrame:
    """A row for each instance and quoted method."""
    shipped = {path.parent.name: path for path in EXPERIMENTS.glob("*/published.csv")}
    rows = []
    for source in dict.fromkeys(settings.published):
        path = shipped.get(source) or settings.path(source)
        if not path.suffix and not path.is_file():
            raise unknown("source of published results", source, [*shipped, "FILE.csv"])
        rows += [row | {"source": source} for row in _rows(path, ("instance", "method"), FIGURES)]
    results = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(FIGURES, float))
    for instance, method in results.loc[results.duplicated(["instance", "method"]), ["instance", "method"]].to_numpy():
        raise InputError(f"published: {method} has two rows for {instance}")
    return results


def newer_best_known(settings: ReportSettings) -> dict[str, float]:
    rows = _rows(settings.path(settings.best_known), ("instance",), ("value",)) if settings.best_known else []
    values: dict[str, float] = {}
    for row in (row for row in rows if not math.isnan(row["value"])):
        if values.setdefault(row["instance"], row["value"]) != row["value"]:
            raise InputError(f"{settings.best_known} gives two values for {row['instance']}")
    return values


def lp_bounds(runs: pd.DataFrame, solve: bool) -> pd.Series:
    """For each run, the optimum of its instance's LP: from the catalogue, and if `solve` else from the instance."""
    bounds = {entry.digest: entry.lp_bound for entry in entries().values()}
    others = runs[~runs["digest"].isin(bounds)].drop_duplicates("digest") if solve else runs[:0]
    for run in others.itertuples():
        bounds[run.digest] = _solved_lp(run)
    return runs["digest"].map(bounds).astype(float)


def _solved_lp(run: Any) -> float:
    from mkpdist.relaxation.lp import relax  # it loads compiled code
    from mkpdist.store.copies import DamagedCopy, stored_instance

    try:
        instance = stored_instance(Path(run.folder), run.stored_name, run.origin, run.digest)
    except DamagedCopy as error:
        raise InputError(f"no lp_gap for {run.instance}: {error}") from None
    relaxation = relax(instance.c, instance.A, instance.b)
    return math.nan if relaxation is None else instance.bound_in_user_units(relaxation.bound)


def _rows(path: Path, names: tuple[str, ...], numbers: tuple[str, ...]) -> Iterator[dict[str, Any]]:
    """The rows of a CSV file that must have the columns `names` and the first of `numbers`."""
    lines = _lines(path)
    headings = [heading.lower() for heading in lines[0][1]] if lines else []
    for needed in (*names, numbers[0]):
        if headings.count(needed) != 1:
            raise InputError(
                f"{path} needs one column {needed!r}; its first line should be {','.join(names + numbers)}"
            )
    if len(lines) == 1:
        raise InputError(f"{path} has no rows below its headings")
    for number, cells in lines[1:]:
        row: dict[str, Any] = dict(zip(headings, cells, strict=False))
        if any(cells[len(headings) :]) or not all(row.get(name) for name in names):
            raise InputError(f"{path}, line {number}: the cells do not fit the columns {','.join(headings)}")
        if row["instance"].lower() in entries():
            row["instance"] = row["instance"].lower()
        yield row | {name: _number(row.get(name, ""), f"{path}, line {number}: {name}") for name in numbers}


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    """Those that are not blank, with their numbers."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        lines = [(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"{path} is no CSV file in UTF-8: {error}") from None
    return [(number, cells) for number, cells in lines if any(cells)]


def _number(text: str, where: str) -> float:
    if text.lower() in _BLANKS:
        return math.nan
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(f"{where} must be a number such as 1234.5, or blank, not {text!r:.40}")
