"""Which layout a file is in, judged by where its lines break and by which reading makes sense."""

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.arrays import Floats
from mkpdist.problem.formats.layouts import Problem, Reading
from mkpdist.problem.formats.tokens import Tokens

# Evidence is counted in points. A tidy file outweighs any numbers, because odd instances exist and odd luck is rare.
_TIDY, _HINT, _MAYBE_LUCK = 6, 2, 0.5


def most_plausible(readings: list[Reading], tokens: Tokens) -> Reading:
    """The one reading to trust; else an error that says what is wrong with the likeliest, or which ones tie."""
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
        choices = " or ".join(f"format={reading.layout.format}" for reading in complete)
        hint = f"; if the file is whole, give {choices}" if choices else ""
        raise InputError(f"{best.flaw} (read as {best.layout.description}){hint}")
    leads = points[best.layout] > points[others[0].layout]
    if leads and (lines[best.layout] or points[best.layout] > -_HINT):
        return best
    raise InputError(_undecided(complete))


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


def _undecided(ranked: list[Reading]) -> str:
    choices = " or ".join(f"format={reading.layout.format} ({reading.layout.description})" for reading in ranked)
    if len(ranked) > 1:
        return f"cannot tell its layout, as neither line breaks nor numbers decide; give {choices}"
    return f"its capacities make little sense, as if a number were missing or surplus; if it is whole, give {choices}"


def _points(reading: Reading, tokens: Tokens, lines: float) -> float:
    if reading.problems and abs(reading.problems[0].end - len(tokens)) <= 1:
        doubts = _doubts(reading.problems[0], tokens)
        # Coming out even is worth a point, unless there is nothing else to go by.
        return lines - doubts - (reading.flaw is not None and (doubts < _HINT or lines != _HINT))
    if not reading.flaw:
        return lines
    return lines - _HINT - 0.5 if lines else -2 * _TIDY  # far from coming out even, it has only its line breaks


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
        if len(set(inner.tolist())) > 2 and tokens.break_before(inner).all() and _rows_break(problem, tokens):
            return _MAYBE_LUCK if evenly_wrapped else _TIDY
    opening = [1, header] if layout.counted else [header]
    return _HINT if lengths[: len(opening)].tolist() == opening and not evenly_wrapped else 0


def _rows_break(problem: Problem, tokens: Tokens) -> bool:
    """Whether the weights break after each row, after each item, or are wrapped as one block."""
    weights = problem.parts["weights"]
    if tokens.break_before(np.arange(weights.start, weights.stop, problem.n)).all():
        return True
    lengths = tokens.line_lengths(weights.start, min(weights.stop, len(tokens)))
    return bool((lengths[:-1] == lengths[0]).all() and lengths[-1] <= lengths[0])


def _share_explained(reading: Reading, tokens: Tokens) -> float:
    end = reading.problems[-1].end if reading.problems else 0
    return min(end, len(tokens)) / max(end, len(tokens))


def _doubts(problem: Problem, tokens: Tokens) -> int:
    """A misreading takes weights for capacities, so that items do not fit, and a stray number for the optimum."""
    values = tokens.values
    if problem.end > len(tokens):  # a capacity or an optimum is missing: give it the benefit of the doubt
        values = np.append(values, 0 if list(problem.parts)[-1] == "optimum" else values.sum())
    profits, weights, capacities = problem.draft(values)[:3]
    fit = (weights <= capacities[:, None]).all(axis=0)
    doubts = 0 if fit.all() else 1 if fit.mean() > 0.75 else _HINT
    if "optimum" not in problem.parts:
        # If this is `n m optimum` less a number, the first capacity is a weight and the first profit the optimum or 0.
        tightness = capacities / np.maximum(weights.sum(axis=1), 1e-100)
        if problem.m > 1 and tightness[0] * problem.n < 3 and tightness[0] * 4 < tightness[1:].min():
            doubts = _HINT
        doubts += problem.n > 2 and not profits[1:].min() / 100 <= profits[0] <= 1.5 * profits[1:].max()
    elif optimum := values[problem.parts["optimum"].start]:
        low, high = _value_range(profits[fit], weights[:, fit], capacities)
        doubts += 0 if 0.8 * low <= optimum <= high * (1 + 1e-9) else _HINT
    return int(doubts)


def _value_range(profits: Floats, weights: Floats, capacities: Floats) -> tuple[float, float]:
    """A greedy value and a bound near the LP's: that of one surrogate constraint, with its multipliers tuned."""
    shares = weights / np.maximum(capacities, 1e-300)[:, None]
    multipliers = np.ones(len(capacities))
    low, high = profits.max(initial=0), profits.sum()
    for step in range(20):
        load = multipliers @ shares / multipliers.sum() + 1e-18
        order = np.argsort(-profits / load)
        x = np.empty(len(profits))
        x[order] = np.clip((1 - np.cumsum(load[order])) / load[order] + 1, 0, 1)
        high = min(high, profits @ x)
        if step == 0:
            low = max(low, profits[order] @ (np.cumsum(shares[:, order], axis=1) <= 1).all(axis=0))
        multipliers *= np.exp(np.clip(shares @ x - 1, -1, 1))
    return float(low), float(high)
