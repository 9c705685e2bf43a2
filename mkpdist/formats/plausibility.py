"""Which layout a file is in, judged by where its lines break and by which reading makes sense."""

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats.draft import Draft
from mkpdist.formats.layouts import SAC94_SHORT, Problem, Reading
from mkpdist.formats.tokens import Tokens
from mkpdist.problem.arrays import Floats, Mask

# Evidence is counted in points. A tidy file outweighs any numbers, because odd instances exist and odd luck is rare.
_TIDY = 6  # lines break around every part
_HINT = 2  # the header has a line to itself; against a reading, numbers that make no sense
_MAYBE_LUCK = 0.5  # the breaks are right, but so would those of evenly wrapped numbers be
_COMING_OUT_EVEN = 1
_RARITY = 0.25  # less than any evidence, so it only breaks ties

_MOST_ITEMS = 0.75  # if this share of the items fits, the others are a small doubt only
_FAR_MORE_FIT = 4  # times as many items
_FAR_BELOW_GREEDY = 0.8
_PROFIT_SPREAD = 0.01, 1.5  # how far below the least other profit, and above the greatest, a true first one may lie
_FEW_ITEMS = 3  # a capacity that holds fewer average items than this may be a weight,
_FAR_TIGHTER = 4  # if it is also this many times tighter than all the others
_SURROGATE_STEPS = 20


def most_plausible(readings: list[Reading], tokens: Tokens) -> Reading:
    """The one reading to trust; else an error that says what is wrong with the likeliest, or which ones tie."""
    readings = _contenders(readings, tokens)
    complete = [reading for reading in readings if not reading.flaw]
    if len(complete) == 1 and complete[0].layout.counted:
        return complete[0]
    lines = {reading.layout: _line_evidence(reading, tokens) for reading in readings}
    points = {reading.layout: _points(reading, tokens, lines[reading.layout]) for reading in readings}
    # With one number lost or added, a file comes out even in another layout, so flawed readings compete too.
    best, *others = sorted(
        readings,
        key=lambda reading: (points[reading.layout], bool(reading.flaw), _share_explained(reading, tokens)),
        reverse=True,
    )
    if best.flaw:
        sensible = [reading for reading in complete if _doubts(reading.problems[0], tokens) < _HINT]
        hint = f"; if the file is whole, give {_choices(sensible)}" if sensible else ""
        raise InputError(f"{best.flaw} (read as {best.layout.description}){hint}")
    # Without tidy lines, a rare layout must beat even a sensible reading that is a number off.
    margin = _COMING_OUT_EVEN if best.layout.is_rare and lines[best.layout] < _TIDY else 0
    leads = all(points[best.layout] > points[other.layout] + margin for other in others)
    fits_nothing = best.problems[0].n > 1 and not _share_fitting(best, tokens)
    is_outdone = fits_nothing and any(it.layout.is_rare and lines[it.layout] >= lines[best.layout] for it in others)
    if is_outdone or not (leads and (lines[best.layout] or points[best.layout] > -_HINT)):
        raise InputError(_undecided(complete, tokens))
    if best.layout == SAC94_SHORT and (lines[best.layout] < _TIDY or _may_end_in_optimum(best.problems[0], tokens)):
        raise InputError(f"one number is missing, and no line break shows which; if it is the last, give {best.advice}")
    return best


def _may_end_in_optimum(problem: Problem, tokens: Tokens) -> bool:
    """Whether the last number has a line to itself, though the last profit has not."""
    profits, weights = problem.parts["profits"], problem.parts["weights"]
    return bool(tokens.break_before(weights.stop - 1) and not tokens.break_before(profits.stop - 1))


def _contenders(readings: list[Reading], tokens: Tokens) -> list[Reading]:
    """The common layouts, and the rare ones that come out even, repeat no other, and have a case."""
    common = [reading for reading in readings if not reading.layout.is_rare]
    kept = list(common)
    for reading in readings:
        is_new = not reading.flaw and not any(map(reading.repeats, kept))
        if reading.layout.is_rare and is_new and _has_a_case(reading, common, tokens):
            kept.append(reading)
    return kept or readings[:1]


def _has_a_case(rare: Reading, common: list[Reading], tokens: Tokens) -> bool:
    """It needs lines or numbers on its side, and against each whole common reading better lines or far more fit."""
    lines, fitting = _line_evidence(rare, tokens), _share_fitting(rare, tokens)
    if rare.problems[0].n < _FEW_ITEMS or not fitting or (lines < _TIDY and _doubts(rare.problems[0], tokens)):
        return False
    rivals = (reading for reading in common if not reading.flaw and _line_evidence(reading, tokens) >= lines)
    return all(fitting > _FAR_MORE_FIT * _share_fitting(rival, tokens) for rival in rivals)


def _share_fitting(reading: Reading, tokens: Tokens) -> float:
    return float(_fitting(reading.problems[0].draft(tokens.values)).mean())


def check_orientation(problem: Problem, tokens: Tokens) -> None:
    """Weights written one line an item hold the right count of numbers, and would be misread in silence."""
    n, m, weights, profits = problem.n, problem.m, problem.parts["weights"], problem.parts["profits"]
    if n == m or 1 in (n, m) or not tokens.break_before([profits.start, weights.start, weights.stop]).all():
        return
    one_line_of_profits = len(tokens.line_lengths(profits.start, profits.stop)) == 1
    if one_line_of_profits and (tokens.line_lengths(weights.start, weights.stop) == m).all():
        raise InputError(
            f"line {tokens.line_of(weights.start)}: the weights look transposed: expected {m} rows of {n}, found "
            f"{n} lines of {m}; if they are only wrapped that way, give format="
        )


def _choices(readings: list[Reading]) -> str:
    return " or ".join(reading.advice for reading in readings)


def _undecided(complete: list[Reading], tokens: Tokens) -> str:
    """It advises no layout in which nothing fits, as that advice would lead to an optimum of 0."""
    usable = [reading for reading in complete if _share_fitting(reading, tokens)]
    if len(usable) > 1:
        return f"cannot tell its layout, as neither line breaks nor numbers decide; give {_choices(usable)}"
    if usable and usable[0].layout.is_rare:
        return f"it may lack a number, and no line break shows whether; if it is whole, give {_choices(usable)}"
    hint = f"; if it is whole, give {_choices(usable)}" if usable else ""
    return f"its capacities make little sense, as if a number were missing or surplus{hint}"


def _points(reading: Reading, tokens: Tokens, lines: float) -> float:
    if reading.problems and abs(reading.problems[0].end - len(tokens)) <= 1:
        doubts = _doubts(reading.problems[0], tokens)
        # Among readings that make no sense, coming out even must not outweigh a header on its own line.
        has_only_its_header = doubts >= _HINT and lines == _HINT
        unevenness = _COMING_OUT_EVEN if reading.flaw and not has_only_its_header else 0
        return lines - doubts - unevenness - _RARITY * reading.layout.is_rare
    if not reading.flaw:
        return lines
    # Far from coming out even, it has only its line breaks.
    return lines - _HINT - _MAYBE_LUCK if lines else -2 * _TIDY


def _line_evidence(reading: Reading, tokens: Tokens) -> float:
    layout, header = reading.layout, len(reading.layout.header)
    lengths = tokens.line_lengths(0, len(tokens))
    evenly_wrapped = len(lengths) > 2 and (lengths[:-1] == lengths[0]).all() and lengths[-1] <= lengths[0]
    if lengths[0] == 1 and evenly_wrapped:
        return 0
    if reading.problems:
        problem = reading.problems[0]
        seams = problem.seams()
        # A flawed reading must show its seams inside the file, and a surplus may share the last line.
        inner = seams[seams < min(len(tokens), problem.end)]
        if (
            len(set(inner.tolist())) > 2
            and tokens.break_before(inner).all()
            and _rows_break(problem, tokens, is_strict=layout.is_rare)
        ):
            return _MAYBE_LUCK if evenly_wrapped else _TIDY
    opening = [1, header] if layout.counted else [header]
    return _HINT if lengths[: len(opening)].tolist() == opening and not evenly_wrapped else 0


def _rows_break(problem: Problem, tokens: Tokens, *, is_strict: bool) -> bool:
    """Whether the weights break after each row (strictly: just as the profits do), or are wrapped as one block."""
    profits, weights = problem.parts["profits"], problem.parts["weights"]
    if is_strict:
        breaks = tokens.break_before(np.arange(weights.start, weights.stop)).reshape(problem.m, problem.n)
        if (breaks == tokens.break_before(np.arange(profits.start, profits.stop))).all():
            return True
    elif tokens.break_before(np.arange(weights.start, weights.stop, problem.n)).all():
        return True
    lengths = tokens.line_lengths(weights.start, min(weights.stop, len(tokens)))
    return bool((lengths[:-1] == lengths[0]).all() and lengths[-1] <= lengths[0])


def _share_explained(reading: Reading, tokens: Tokens) -> float:
    end = reading.problems[-1].end if reading.problems else 0
    return min(end, len(tokens)) / max(end, len(tokens))


def _fitting(draft: Draft) -> Mask:
    fits: Mask = (draft.weights <= draft.capacities[:, None]).all(axis=0)
    return fits


def _doubts(problem: Problem, tokens: Tokens) -> int:
    """A misreading takes weights for capacities, so that items do not fit, and a stray number for the optimum."""
    values = tokens.values
    if problem.end > len(tokens):  # a capacity or an optimum is missing: give it the benefit of the doubt
        values = np.append(values, 0 if list(problem.parts)[-1] == "optimum" else values.sum())
    draft = problem.draft(values)
    profits, weights, capacities, fits = draft.profits, draft.weights, draft.capacities, _fitting(draft)
    doubts = 0 if fits.all() else 1 if fits.mean() > _MOST_ITEMS else _HINT
    if "optimum" not in problem.parts:
        # If this is `n m optimum` less a number, the first capacity is a weight and the first profit the optimum or 0.
        first, *others = capacities / np.maximum(weights.sum(axis=1), 1e-100)
        if others and first * problem.n < _FEW_ITEMS and first * _FAR_TIGHTER < min(others):
            doubts = _HINT
        if problem.n > 2:
            below, above = _PROFIT_SPREAD
            doubts += not below * profits[1:].min() <= profits[0] <= above * profits[1:].max()
    elif optimum := values[problem.parts["optimum"].start]:
        greedy, bound = _value_range(profits[fits], weights[:, fits], capacities)
        doubts += 0 if _FAR_BELOW_GREEDY * greedy <= optimum <= bound * (1 + 1e-9) else _HINT
    return int(doubts)


def _value_range(profits: Floats, weights: Floats, capacities: Floats) -> tuple[float, float]:
    """A greedy value and a bound near the LP's: that of one surrogate constraint, with its multipliers tuned."""
    shares = weights / np.maximum(capacities, 1e-300)[:, None]
    multipliers = np.ones(len(capacities))
    low, high = profits.max(initial=0), profits.sum()
    for step in range(_SURROGATE_STEPS):
        load = multipliers @ shares / multipliers.sum() + 1e-18
        order = np.argsort(-profits / load)
        x = np.empty(len(profits))
        x[order] = np.clip((1 - np.cumsum(load[order])) / load[order] + 1, 0, 1)
        high = min(high, profits @ x)
        if step == 0:
            low = max(low, profits[order] @ (np.cumsum(shares[:, order], axis=1) <= 1).all(axis=0))
        multipliers *= np.exp(np.clip(shares @ x - 1, -1, 1))
    return float(low), float(high)
