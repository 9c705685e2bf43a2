"""What a run still has to achieve."""

import math

from mkpdist.run.run import Run


def goal_for(run: Run, gap: float) -> int:
    """The upper bound that would end the run: the value is then within the share `gap` of it."""
    if not gap or not run.has_solution:
        return run.value
    return max(run.value, math.floor(run.value / (1 - gap if run.value > 0 else 1 + gap)))


def lacks_solution(run: Run) -> bool:
    """Any solution would do. A run for a second-best selection has none either, but has a value to beat."""
    return run.value < run.instance.least_value
