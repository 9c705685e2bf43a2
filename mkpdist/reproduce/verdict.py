"""Whether our figures match the paper's, whether its conclusions hold, and whether a run contradicts it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal

from mkpdist.problem.messages import counted
from mkpdist.reproduce.formula import is_number, is_true, parse_condition, sides_of
from mkpdist.reproduce.layout import Conclusion, Layout, Row, cell, decimals_of
from mkpdist.reproduce.measure import Measurements, StoredRun, gain_sign

Mark = Literal["match", "beat", "miss", "not comparable"]
Standing = Literal["holds", "does not hold", "is undecided"]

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

    def __str__(self) -> str:
        """Columns are never added up, since they are of other methods or measures on the same problems."""
        tallies = [f"{heading}: {_tally(marks)}" for heading, marks in self.marks.items()]
        if len(self.marks) == 1:
            tallies = [_tally(*self.marks.values())]
        nothing = "no figure is judged" if self.ran else "none, as no row was run"
        sentences = [f"Verdict: {'; '.join(tallies) or nothing}"]
        sentences += [f"{reason}: {counted(count, 'figure')}" for reason, count in self.reasons.items()]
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
    run = run["as_stored"]  # a false claim is false whenever it came
    sign, value = gain_sign(run), run["value"]
    bound = run["upper_bound" if sign > 0 else "lower_bound"]
    too_good = is_optimum and value is not None and sign * value > sign * published
    if run["status"] == "infeasible":
        ours = "the proved infeasibility"
    elif not too_good and sign * bound >= sign * published:
        return None
    elif run["status"] == "optimal":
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


@dataclass(frozen=True)
class Finding:
    """A conclusion is about `rows` rows; of those that could be tested, it is true in some and false in others."""

    conclusion: Conclusion
    rows: int
    true: int
    false: int

    @property
    def needed(self) -> int:
        return max(1, round(self.conclusion.share * self.rows))

    @property
    def standing(self) -> Standing:
        if self.true >= self.needed:
            return "holds"
        return "does not hold" if self.false and self.rows - self.false < self.needed else "is undecided"

    def __str__(self) -> str:
        untested = self.rows - self.true - self.false
        if untested == self.rows:
            evidence = "no row could be tested"
        else:
            aside = f" ({untested} not tested)" if untested else ""
            evidence = f"it is true in {self.true} of {counted(self.rows, 'row')}{aside}, and needs {self.needed}"
        return f"The paper concludes: {self.conclusion.claim.strip()} In this run that {self.standing}: {evidence}."


def findings(layout: Layout, measurements: Measurements) -> list[Finding]:
    found = []
    for conclusion in layout.conclusions:
        rows = [row for row in layout.rows if conclusion.includes(row) and not measurements.lacks_file(row)]
        outcomes = [_test(conclusion, layout, row, measurements) for row in rows]
        found.append(Finding(conclusion, len(rows), outcomes.count(True), outcomes.count(False)))
    return found


def _test(conclusion: Conclusion, layout: Layout, row: Row, measurements: Measurements) -> bool | None:
    """None unless all of the row's instances had a fair run."""
    relations = parse_condition(conclusion.test)
    sides = sides_of(relations)
    figures = dict(zip(sides, measurements.means(row, sides), strict=True))
    if any(figure.instances < layout.row_size or figure.starved for figure in figures.values()):
        return None
    return is_true(relations, lambda side: figures[side].value)
