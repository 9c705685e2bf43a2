"""Whether what a paper concludes from a table holds for our figures."""

from dataclasses import dataclass
from typing import Literal

from mkpdist.problem.words import counted
from mkpdist.reproduce.formula import is_true, parse_condition, sides_of
from mkpdist.reproduce.layout import Conclusion, Layout, Row
from mkpdist.reproduce.measure import Measurements

Standing = Literal["holds", "does not hold", "is undecided"]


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
