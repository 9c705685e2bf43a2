"""Benchmark files: plain numbers in one of the layouts of the literature."""

import re
from collections.abc import Sequence

import numpy as np

from mkpdist.errors import InputError
from mkpdist.problem.formats.draft import Draft
from mkpdist.problem.formats.layouts import LAYOUTS, ORLIB, SAC94, read_as
from mkpdist.problem.formats.plausibility import check_orientation, most_plausible
from mkpdist.problem.formats.tokens import Tokens
from mkpdist.problem.instance import Instance
from mkpdist.problem.messages import note

BANNER = re.compile(r"^[ \t]*+problem[ \t]++(\S+)\.dat[ \t]*+$", re.MULTILINE | re.IGNORECASE)
_RULE = re.compile(r"\+{3,}")


def read_benchmark(text: str, format: str | None, place: str) -> list[Draft]:
    if format in (None, "sac94") and has_banners(text):
        return _read_collection(text)
    tokens = Tokens(text)
    if not len(tokens):
        raise InputError("it holds no numbers; expected a problem")
    tokens.refuse_negatives()
    readings = [read_as(layout, tokens) for layout in LAYOUTS if format in (None, layout.format)]
    complete = [reading for reading in readings if not reading.flaw]
    if format and not complete and len(readings) == 1:
        raise InputError(readings[0].flaw)
    reading = complete[0] if format and complete else most_plausible(readings, tokens)
    if not format:
        check_orientation(reading.problems[0], tokens)
        if reading.layout in (ORLIB, SAC94):
            first = reading.problems[0]
            layout = f"format={reading.layout.format} ({reading.layout.description})"
            note(place, f"read as {layout}, with {first.n} items and {first.m} constraints")
    return [problem.draft(tokens.values) for problem in reading.problems]


def has_banners(text: str) -> bool:
    return BANNER.search(text, 0, 2**16) is not None


def _read_collection(text: str) -> list[Draft]:
    """The shape of `mknap2`: prose, then SAC-94 problems that each follow a line `problem NAME.DAT`."""
    prose, *sections = BANNER.split(text)
    drafts, line = [], 1 + prose.count("\n")
    for name, body in zip(sections[::2], sections[1::2], strict=True):
        tokens = Tokens(_RULE.sub("", body), line)
        reading = read_as(SAC94, tokens)
        if reading.flaw:
            raise InputError(f"{reading.flaw} (problem {name:.40})")
        drafts.append(reading.problems[0].draft(tokens.values)._replace(name=name.lower()))
        line += body.count("\n")
    return drafts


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
    return " ".join(str(number).removesuffix(".0") for number in numbers.tolist())
