"""MPS and LP files, through HiGHS. A model is taken only if it is an MKP."""

import re
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.formats.draft import Draft
from mkpdist.problem.formats.model_checks import check_lp, check_mps
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import check_size
from mkpdist.problem.messages import note

_SMALLEST = 1e-12  # HiGHS drops smaller weights, whatever its options
_SAFE_NAME = re.compile(r"(?![eE][0-9]|(?i:inf|nan))[A-Za-z][A-Za-z0-9_]{0,200}")
_LP_WORDS = re.compile(r"(?i)(max|min)(imi[sz]e|imum)?|st|bounds?|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos|"
                       r"free|end|obj|subject|such|rhs|ranges|rows|columns|name|endata|objsense")  # fmt: skip


def read_model(text: str, format: str, place: str) -> Draft:
    (check_mps if format == "mps" else check_lp)(text)
    model = _parsed(text, format)
    lp = model.lp_
    if model.hessian_.dim_:
        raise _not_mkp("its objective is quadratic")
    check_size(lp.num_col_, lp.num_row_)
    items, resources = list(lp.col_names_), list(lp.row_names_)
    items = items or [f"column {j}" for j in range(lp.num_col_)]
    resources = resources or [f"row {i}" for i in range(lp.num_row_)]
    _check_binary(lp, items)
    # PuLP states the sense of an MPS file in a comment only.
    maximises = lp.sense_ == highspy.ObjSense.kMaximize or text.startswith("*SENSE:Maximize")
    profits = np.array(lp.col_cost_) * (1 if maximises else -1)
    if profits.min() < 0:
        name = items[int(profits.argmin())]
        if maximises:
            raise _not_mkp(f"variable {name!r:.40} has a negative profit")
        hint = " (an MPS file without OBJSENSE MAX does)" if format == "mps" else ""
        raise _not_mkp(f"it minimises{hint}, and variable {name!r:.40} has a positive cost")
    if lp.offset_:
        raise _not_mkp(f"its objective has the constant {lp.offset_:g}")
    weights, capacities, kept = _constraints(lp, items, resources)
    if not maximises:
        note(place, "it minimises negative costs; values are reported as profits, with the sign changed")
    names = [resources[i] for i in kept]
    unnamed = all(name.startswith("HiGHS_R") for name in names)
    return Draft(profits, weights, capacities, item_names=items, resource_names=None if unnamed else names)


def _not_mkp(reason: str) -> InputError:
    return InputError(f"not a multidimensional knapsack problem: {reason}")


def _highs() -> highspy.Highs:
    highs = highspy.Highs()
    options = {"log_to_console": False, "small_matrix_value": _SMALLEST, "large_matrix_value": 1e16}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def _parsed(text: str, format: str) -> Any:
    """HiGHS reads only from a file with the right extension, and says only in its log what it changed."""
    highs, complaints = _highs(), []

    def listen(event: Any) -> None:
        if event.message.startswith(("WARNING", "ERROR")):
            complaints.append(" ".join(event.message.split()[1:]))

    highs.cbLogging.subscribe(listen)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{format}")
        path.write_text(text + "\n", "utf-8")
        status = highs.readModel(str(path))
    losses = [line for line in complaints if re.search(r"(?i)ignored|duplicate|not defined|same name", line)]
    if status == highspy.HighsStatus.kError or losses:
        reason = next(iter(losses + complaints), "no reason given").replace(f"{path}:", "line ").partition(" | ")[0]
        raise InputError(f"HiGHS cannot read it in full as {format.upper()}: {reason:.200}")
    return highs.getModel()


def _check_binary(lp: Any, items: list[str]) -> None:
    kinds = list(lp.integrality_) or [highspy.HighsVarType.kContinuous] * lp.num_col_
    for name, kind, low, high in zip(items, kinds, lp.col_lower_, lp.col_upper_, strict=True):
        if kind != highspy.HighsVarType.kInteger:
            raise _not_mkp(f"variable {name!r:.40} is continuous; expected binary ones")
        if (low, high) != (0, 1):
            raise _not_mkp(f"variable {name!r:.40} ranges from {low:g} to {high:g}; expected binary ones")


def _constraints(lp: Any, items: list[str], resources: list[str]) -> tuple[Any, list[float], list[int]]:
    """Weights and capacities of the rows that limit anything, and which rows those are."""
    matrix, weights = lp.a_matrix_, np.zeros((lp.num_row_, lp.num_col_))
    columns = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
    weights[np.array(matrix.index_, np.intp)[: len(columns)], columns] = matrix.value_[: len(columns)]
    capacities, kept = [], []
    for i, (name, low, high) in enumerate(zip(resources, lp.row_lower_, lp.row_upper_, strict=True)):
        if weights[i].max() <= 0 and weights[i].min() < 0 and high >= 0:  # -a.x >= -b
            weights[i], low, high = -weights[i], -high, -low
        if weights[i].min() < 0:
            raise _not_mkp(f"constraint {name!r:.40} gives {items[int(weights[i].argmin())]!r:.40} a negative weight")
        if low > 0:
            raise _not_mkp(
                f"constraint {name!r:.40} is {'an equation' if low == high else 'a >= constraint'}; expected <="
            )
        if high < 0:
            raise _not_mkp(f"constraint {name!r:.40} has a negative capacity")
        if high < np.inf:
            capacities.append(high)
            kept.append(i)
    return weights[kept], capacities, kept


def model_bytes(instance: Instance, format: str, place: str) -> bytes:
    n, m, weights = instance.n, instance.m, instance.weights.T
    if ((weights > 0) & (weights <= _SMALLEST)).any():
        raise InputError(f"HiGHS would drop the weights below {_SMALLEST:g}; write JSON instead")
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.sense_ = n, m, highspy.ObjSense.kMaximize
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = instance.profits.astype(float), np.zeros(n), np.ones(n)
    lp.row_lower_, lp.row_upper_ = np.full(m, -np.inf), instance.capacities.astype(float)
    lp.integrality_ = [highspy.HighsVarType.kInteger] * n
    lp.col_names_, lp.row_names_ = _names(instance.item_names, "x", n), _names(instance.resource_names, "r", m)
    columns, rows = np.nonzero(weights)
    lp.a_matrix_.start_ = np.searchsorted(columns, np.arange(n + 1))
    lp.a_matrix_.index_, lp.a_matrix_.value_ = rows, weights[columns, rows].astype(float)
    highs = _highs()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{format}")
        if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(path))):
            raise InputError(f"HiGHS cannot write it as {format.upper()}")
        data = path.read_bytes()
    numbers = np.concatenate([instance.profits, instance.weights.ravel(), instance.capacities])
    if any(float(f"{number:.15g}") != number for number in np.unique(numbers).tolist()):
        note(place, "HiGHS writes 15 digits, so longer numbers were rounded; JSON keeps them all")
    return _with_every_item(data, instance, lp.col_names_) if format == "lp" and not instance.profits.all() else data


def _with_every_item(lp_file: bytes, instance: Instance, names: list[str]) -> bytes:
    """HiGHS leaves a profit of 0 out of the objective, and a reader numbers the items as they first appear."""
    terms = "\n".join(f" +{profit:.15g} {name}" for profit, name in zip(instance.profits.tolist(), names, strict=True))
    return re.sub(rb"(?s)(?<= obj:).*?(?=\r?\nst\r?\n)", terms.encode(), lp_file, count=1)


def _names(given: tuple[str, ...] | None, letter: str, count: int) -> list[str]:
    """The user's names, if every solver can read them all."""
    names = [name.replace(" ", "_") for name in given or ()]
    usable = len(set(names)) == count and all(_SAFE_NAME.fullmatch(x) and not _LP_WORDS.fullmatch(x) for x in names)
    return names if usable else [f"{letter}{k}" for k in range(count)]
