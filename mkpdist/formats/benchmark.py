"""Benchmark files: plain numbers in one of the layouts of the literature."""

import re
from collections.abc import Sequence

import numpy as np

from mkpdist.errors import InputError
from mkpdist.formats import one_constraint, side_layouts
from mkpdist.formats.content import BANNER, COMMENTED_BANNERS, HEAD_LETTERS
from mkpdist.formats.draft import Draft
from mkpdist.formats.layouts import COUNTED, GK, LAYOUTS, SAC94, Reading, read_as
from mkpdist.formats.plausibility import check_orientation, most_plausible
from mkpdist.formats.tokens import Tokens
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import counted, located, note, number_text

_DIVIDER = re.compile(r"\+{3,}")
_ITEM_LINES = ("kplib", "pisinger", "jooken")


def read_benchmark(text: str, format: str | None, place: str) -> list[Draft]:
    may_be_collection = format in (None, "sac94")
    if may_be_collection and BANNER.search(text, 0, HEAD_LETTERS):
        return _read_collection(text, BANNER)
    try:
        return _read_numbers(text, format, place)
    except InputError:
        # Comments mean nothing as long as the numbers make sense without them.
        banner = next((it for it in COMMENTED_BANNERS if it.search(text, 0, HEAD_LETTERS)), None)
        if not (may_be_collection and banner):
            raise
    return _read_collection(text, banner)


def _read_numbers(text: str, format: str | None, place: str) -> list[Draft]:
    def announced(draft: Draft, layout: str) -> Draft:
        if not format:
            size = f"{counted(len(draft.profits), 'item')} and {counted(len(draft.weights), 'constraint')}"
            note(place, f"read as {layout}, with {size}")
        return draft

    if format == "multiple-choice" or (not format and side_layouts.looks_like_multiple_choice(text)):
        return [announced(side_layouts.read_multiple_choice(text), "format=multiple-choice")]
    tokens = Tokens(text)
    if not len(tokens):
        raise InputError("it holds no numbers; expected a problem")
    if format == "multidemand" or (not format and side_layouts.looks_like_multidemand(tokens)):
        return [announced(side_layouts.read_multidemand(tokens), "format=multidemand")]
    tokens.refuse_negatives()
    if format in (None, *_ITEM_LINES) and (found := one_constraint.read_item_lines(tokens)):
        return [announced(*found)]
    readings = [read_as(layout, tokens) for layout in LAYOUTS if format in (None, layout.format)]
    complete = [reading for reading in readings if not reading.flaw]
    if not complete and format in (None, *_ITEM_LINES) and (flaw := one_constraint.item_lines_flaw(tokens)):
        raise InputError(flaw)
    if not readings:
        raise InputError("expected n and the capacity, and then a line 'profit weight' for each item")
    reading = complete[0] if format and complete else most_plausible(readings, tokens)
    drafts = [problem.draft(tokens.values) for problem in reading.problems]
    if format:
        _warn_of_better_reading(reading, tokens, place)
        return drafts
    check_orientation(reading.problems[0], tokens)
    return drafts if reading.layout in (COUNTED, GK) else [announced(drafts[0], reading.advice)]


def _warn_of_better_reading(given: Reading, tokens: Tokens, place: str) -> None:
    if given.layout.counted:
        return  # that many problems do not come out even by chance
    try:
        best = most_plausible([read_as(layout, tokens) for layout in LAYOUTS], tokens)
    except InputError:
        return
    if not best.repeats(given):
        note(place, f"read as format={given.layout.format}, but it looks more like {best.advice}")


def _read_collection(text: str, banner: re.Pattern[str]) -> list[Draft]:
    """The shape of `mknap2`: prose, then problems that each follow a line `problem NAME.DAT`."""
    prose, *sections = banner.split(text)
    drafts, line = [], 1 + prose.count("\n")
    for name, body in zip(sections[::2], sections[1::2], strict=True):
        with located(f"problem {name:.40}"):
            tokens = Tokens(_DIVIDER.sub("", body), line)
            if not len(tokens):
                raise InputError(f"line {line}: truncated: expected its numbers")
            tokens.refuse_negatives()
            readings = [read_as(layout, tokens) for layout in LAYOUTS if not layout.counted]
            reading = next(reading for reading in readings if reading.layout == SAC94)
            if reading.flaw or banner is not BANNER:
                reading = _judged(readings, reading, tokens)
        drafts.append(reading.problems[0].draft(tokens.values)._replace(name=name.lower()))
        line += body.count("\n")
    return drafts


def _judged(readings: list[Reading], usual: Reading, tokens: Tokens) -> Reading:
    """The most plausible reading, or the usual one if it is whole and none is."""
    try:
        return most_plausible(readings, tokens)
    except InputError:
        if usual.flaw:
            raise InputError(usual.flaw) from None
        return usual


def benchmark_text(instances: Sequence[Instance], format: str) -> str:
    """One line for each row, so that the layout is plain to see. The optimum is written as 0: not given."""
    lines = [str(len(instances))] if len(instances) > 1 and format == "orlib" else []
    for index, instance in enumerate(instances):
        n, m = instance.n, instance.m
        profits, capacities, *weights = map(_line, (instance.profits, instance.capacities, *instance.weights))
        if format == "sac94":
            banner = [f"problem P{index}.DAT"] if len(instances) > 1 else []
            lines += [*banner, f"{m} {n}", profits, capacities, *weights, "0"]
        else:
            lines += [f"{n} {m} 0" if format == "orlib" else f"{n} {m}", profits, *weights, capacities]
    return "\n".join(lines) + "\n"


def _line(numbers: np.ndarray) -> str:
    return " ".join(map(number_text, numbers.tolist()))
