"""Reading MPS and LP files, through HiGHS. A model is taken if it is linear and all its variables are binary."""

import math
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.mip_checks import check_lp, check_mps, unsupported
from mkpdist.formats.mip_rows import LinearRow, resources_and_rules, with_ranges_joined
from mkpdist.formats.mip_writing import AS_WRITTEN, SMALLEST_WEIGHT
from mkpdist.problem.limits import EXACT_BELOW, check_size
from mkpdist.problem.messages import note

_HIGHS_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": SMALLEST_WEIGHT,
    "large_matrix_value": float(EXACT_BELOW),
}
_LOSS = re.compile(r"(?i)ignored|duplicate|not defined|same name")
_PULP_SENSE = re.compile(r"\*SENSE:(Max|Min)imize")  # PuLP states the sense of an MPS file in a comment only
_OBJSENSE = re.compile(r"(?im)^ *OBJSENSE")


def read_mip(text: str, format: str, given_sense: str | None, place: str) -> Draft:
    (check_mps if format == "mps" else check_lp)(text)
    lp = _parsed(text, format)
    check_size(lp.num_col_, max(1, lp.num_row_))
    items = list(lp.col_names_) or [f"column {j}" for j in range(lp.num_col_)]
    profits = np.array(lp.col_cost_)
    forced, barred = _fixed_items(lp, items)
    rows = with_ranges_joined(_rows(lp))
    sense = given_sense or _stated_sense(lp, text, format)
    if not sense and profits.min() >= 0 and not forced and all(row.low <= 0 <= row.high for row in rows):
        raise InputError(
            "an MPS file without OBJSENSE minimises, and then choosing nothing is best; give sense=max, or sense=min"
        )
    sense = sense or "min"
    rows, rules = resources_and_rules(rows, len(items))
    rules = replace(rules, include=(*rules.include, *forced), exclude=(*rules.exclude, *barred))

    packing_rows = [_as_packing(row) for row in rows]
    packing_profits = profits if sense == "max" else -profits
    is_mkp = packing_profits.min() >= 0 and not (rules or lp.offset_) and all(row is not None for row in packing_rows)
    if is_mkp and AS_WRITTEN not in text.partition("\n")[0]:
        if sense == "min":
            note(place, "it minimises negative costs; values are reported as profits, with the sign changed")
        profits, sense = packing_profits, "max"
        rows = [row for row in packing_rows if row and row.high < math.inf]

    weights = np.array([row.weights for row in rows]).reshape(len(rows), len(items))
    if lp.offset_:
        note(place, f"the objective's constant {lp.offset_:g} became the item 'constant', which is always chosen")
        rules = replace(rules, include=(*rules.include, len(items)))
        items, profits = [*items, "constant"], np.append(profits, lp.offset_)
        weights = np.pad(weights, ((0, 0), (0, 1)))
    minimums = [row.low if row.low > -math.inf else None for row in rows]
    return Draft(
        profits,
        weights,
        [row.high if row.high < math.inf else None for row in rows],
        item_names=items,
        resource_names=None if all(row.name.startswith("HiGHS_R") for row in rows) else [row.name for row in rows],
        # An empty `include` says that a model without rows is meant to have none.
        side_constraints={"sense": sense, "minimums": minimums, "include": []} | rules.as_keywords(),
    )


def _parsed(text: str, format: str) -> Any:
    """HiGHS reads only from a file with the right extension, and says only in its log what it changed."""
    highs, complaints = highspy.Highs(), []
    for name, value in _HIGHS_OPTIONS.items():
        highs.setOptionValue(name, value)

    def listen(event: Any) -> None:
        if event.message.startswith(("WARNING", "ERROR")):
            complaints.append(" ".join(event.message.split()[1:]))

    highs.cbLogging.subscribe(listen)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{format}")
        path.write_text(text + "\n", "utf-8")
        status = highs.readModel(str(path))
    losses = list(filter(_LOSS.search, complaints))
    if status == highspy.HighsStatus.kError or losses:
        reason = next(iter(losses + complaints), "no reason given").replace(f"{path}:", "line ").partition(" | ")[0]
        raise InputError(f"HiGHS cannot read it in full as {format.upper()}: {reason:.200}")
    model = highs.getModel()
    if model.hessian_.dim_:
        raise unsupported("its objective is quadratic")
    return model.lp_


def _stated_sense(lp: Any, text: str, format: str) -> str | None:
    if lp.sense_ == highspy.ObjSense.kMaximize:
        return "max"
    if comment := _PULP_SENSE.match(text):
        return comment[1].lower()
    return "min" if format == "lp" or _OBJSENSE.search(text) else None


def _fixed_items(lp: Any, items: list[str]) -> tuple[list[int], list[int]]:
    """The items that their bounds force, and those that they bar. Refuses a variable that is not binary."""
    kinds = list(lp.integrality_) or [highspy.HighsVarType.kContinuous] * lp.num_col_
    forced, barred = [], []
    for item, (name, kind, low, high) in enumerate(zip(items, kinds, lp.col_lower_, lp.col_upper_, strict=True)):
        is_constant = kind == highspy.HighsVarType.kContinuous and low == high and low in (0, 1)
        if kind != highspy.HighsVarType.kInteger and not is_constant:
            raise unsupported(f"variable {name!r:.40} is continuous")
        if not (-1 < low <= 1 and 0 <= high < 2):
            raise unsupported(f"variable {name!r:.40} ranges from {low:g} to {high:g}")
        if low > 0:
            forced.append(item)
        if high < 1:
            barred.append(item)
    return forced, barred


def _rows(lp: Any) -> list[LinearRow]:
    matrix, weights = lp.a_matrix_, np.zeros((lp.num_row_, lp.num_col_))
    columns = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
    weights[np.array(matrix.index_, np.intp)[: len(columns)], columns] = matrix.value_[: len(columns)]
    names = list(lp.row_names_) or [f"row {i}" for i in range(lp.num_row_)]
    return list(map(LinearRow, names, weights, lp.row_lower_, lp.row_upper_))


def _as_packing(row: LinearRow) -> LinearRow | None:
    """The row as one of a pure MKP, if it is one or the negation of one."""
    if row.weights.max() <= 0 and row.weights.min() < 0 and row.high >= 0:
        row = LinearRow(row.name, -row.weights, -row.high, -row.low)
    return row._replace(low=-math.inf) if row.weights.min() >= 0 and row.low <= 0 <= row.high else None
