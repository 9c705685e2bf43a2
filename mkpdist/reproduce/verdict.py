"""Whether our figures match, beat or miss the paper's, and whether a run contradicts what is published."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal

from mkpdist.reproduce.formula import is_number
from mkpdist.reproduce.layout import Layout, cell, decimals_of
from mkpdist.reproduce.measure import Measurements, StoredRun, gain_sign

Mark = Literal["match", "beat", "miss", "not comparable"]

_ROUNDING_NOISE = 1e-9  # of a mean in double precision
_MEAN_DECIMALS = 4


@dataclass
class Verdict:
    marks: dict[str, Counter[Mark]] = field(default_factory=lambda: defaultdict(Counter))  # by column heading
    differences: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # where comparable
    reasons: Counter[str] = field(default_factory=Counter)  # why figures are not comparable
    ran: int = 0  # rows
    missing: int = 0  # rows
    failed: int = 0  # rows
    errors: list[str] = field(default_factory=list)

    @property
    def total(self) -> Counter[Mark]:
        return sum(self.marks.values(), Counter[Mark]())

    def __str__(self) -> str:
        total = self.total
        sentences = [f"Verdict: {_tally(total) if self.ran else 'none, as no row was run'}"]
        if len(self.marks) > 1:
            sentences[0] += f" ({'; '.join(f'{heading}: {_tally(marks)}' for heading, marks in self.marks.items())})"
        sentences += [f"{reason}: {count} of {total.total()}" for reason, count in self.reasons.items()]
        if self.missing:
            sentences.append(f"Rows whose instance file is missing: {self.missing}")
        if self.failed:
            sentences.append(f"Rows with a failed run: {self.failed}")
        return ". ".join([*sentences, *(f"Error: {error}" for error in self.errors)]) + "."

    def sizes(self) -> str:
        """How large the differences are; empty if none was measured."""
        columns = [f"{heading}: {_spread(values)}" for heading, values in self.differences.items()]
        return f"Ours less the paper's, where they compare. {'. '.join(columns)}." if columns else ""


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
        matches = abs(ours - theirs) <= 0.5 * 10 ** -decimals_of(printed) + _ROUNDING_NOISE
    if matches:
        return "match"
    return "beat" if (ours > theirs) == (better == "higher") else "miss"


def contradictions(layout: Layout, measurements: Measurements) -> list[str]:
    """Runs that cannot be right together with a value of the paper or of the catalogue."""
    claims = defaultdict(list)
    for name, entry in measurements.entries.items():
        if entry:
            claims[name].append((entry.best_known, entry.proven))
    for row in layout.rows:
        for column, is_optimum in ((layout.optimum, True), (layout.attained, False)):
            if column and is_number(value := cell(row[column])):
                for name in measurements.instances_of(row):
                    claims[name].append((value, is_optimum))
    found = (_contradiction(run, *claim) for run in measurements.records for claim in claims[run["instance"]])
    return sorted(set(filter(None, found)))


def _contradiction(run: StoredRun, published: float, is_optimum: bool) -> str | None:
    sign, value, bound = gain_sign(run), run["value"], run["proved_bound"]
    too_good = is_optimum and value is not None and sign * value > sign * published
    if run["status"] == "infeasible":
        ours = "the proved infeasibility"
    elif not too_good and sign * bound >= sign * published:
        return None
    elif run["proved"]:
        ours = f"the proved optimum {value:.15g}"
    elif too_good:
        ours = f"a solution of {value:.15g}"
    else:
        ours = f"the {'upper' if sign > 0 else 'lower'} bound {bound:.15g}"
    theirs = f"the published {'optimum' if is_optimum else 'value'} {published:.15g}"
    return f"{ours} of {run['instance']} contradicts {theirs}"


def _spread(differences: list[float]) -> str:
    mean = round(fmean(differences), _MEAN_DECIMALS)
    return f"mean {mean:z.4g}, from {min(differences):z.7g} to {max(differences):z.7g}"


def _tally(marks: Counter[Mark]) -> str:
    apart = f", {marks['not comparable']} not comparable" if marks["not comparable"] else ""
    return f"{marks['match']} match, {marks['beat']} beat, {marks['miss']} miss{apart}"
