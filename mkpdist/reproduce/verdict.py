"""Whether our figures match, beat or miss the paper's, and whether a run contradicts what is published."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from mkpdist.reproduce.formula import is_number
from mkpdist.reproduce.layout import Layout, cell, decimals_of
from mkpdist.reproduce.measure import Measurements, Record

Mark = Literal["match", "beat", "miss"]


@dataclass
class Verdict:
    marks: dict[str, Counter[Mark]] = field(default_factory=dict)  # by column heading
    of_subsets: int = 0  # marks that set a mean over some instances against the paper's over all
    missing: int = 0  # rows
    failed: int = 0  # rows
    errors: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        total = sum(self.marks.values(), Counter[Mark]())
        sentences = [f"Verdict: {_tally(total)}"]
        if len(self.marks) > 1:
            sentences[0] += f" ({'; '.join(f'{heading}: {_tally(marks)}' for heading, marks in self.marks.items())})"
        if self.of_subsets:
            sentences.append(f"Means over only a part of the row's instances: {self.of_subsets} of {total.total()}")
        if self.missing:
            sentences.append(f"Rows whose instance file is missing: {self.missing}")
        if self.failed:
            sentences.append(f"Rows with a failed run: {self.failed}")
        return ". ".join([*sentences, *(f"Error: {error}" for error in self.errors)]) + "."


def judge(ours: float | None, printed: str, better: str) -> Mark | None:
    """Compare at the precision of the printed figure. Having no figure, such as no proof, is a miss."""
    theirs = cell(printed.removeprefix("<"))
    if not is_number(theirs):
        return None
    if ours is None:
        return "miss"
    if printed.startswith("<"):
        matches = ours < theirs
    else:
        matches = abs(ours - theirs) <= 0.5 * 10 ** -decimals_of(printed) + 1e-9
    if matches:
        return "match"
    return "beat" if (ours > theirs) == (better == "higher") else "miss"


def contradictions(layout: Layout, measurements: Measurements) -> list[str]:
    """Runs that cannot be right together with a value of the paper or of the catalogue."""
    claims = [(name, entry.best_known, entry.proven) for name, entry in measurements.entries.items() if entry]
    for row in layout.rows:
        for column, is_optimum in ((layout.optimum, True), (layout.attained, False)):
            if column and is_number(value := cell(row[column])):
                claims += [(name, value, is_optimum) for name in measurements.instances_of(row)]
    found = (
        _contradiction(run, value, is_optimum)
        for name, value, is_optimum in claims
        for run in measurements.records
        if run["instance"] == name
    )
    return sorted(set(filter(None, found)))


def _contradiction(run: Record, published: float, is_optimum: bool) -> str | None:
    too_high = is_optimum and run["value"] > published
    if not too_high and run["upper_bound"] >= published:
        return None
    if run["proved"]:
        ours = f"the proved optimum {run['value']:.15g}"
    else:
        ours = f"a solution of {run['value']:.15g}" if too_high else f"the upper bound {run['upper_bound']:.15g}"
    theirs = f"the published {'optimum' if is_optimum else 'value'} {published:.15g}"
    return f"{ours} of {run['instance']} contradicts {theirs}"


def _tally(marks: Counter[Mark]) -> str:
    return f"{marks['match']} match, {marks['beat']} beat, {marks['miss']} miss"
