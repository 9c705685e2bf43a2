import numpy as np

from mkpdist import Instance
from mkpdist.algorithms.papers.ilph import IlphParams
from mkpdist.algorithms.papers.ilph.memory import Memory
from mkpdist.algorithms.papers.ilph.problems import ReducedProblem
from mkpdist.algorithms.papers.ilph.reduction import Reduction
from mkpdist.relaxation.lp import relax
from tests.watching import new_run

INSTANCE = Instance([9, 8, 7, 6, 5, 4], [[2, 2, 2, 2, 2, 2]], [7])
FROM_LP = ReducedProblem(0, 0, 1)


def memory_after_three_lps(**switches):
    """RedFreq is (0, 1, 3, 2, 1, 0) and SumFreq (3, 2.5, 1.5, 1, 0.5, 0)."""
    params = IlphParams(alpha=2, fixing=False, **switches)
    run, root = new_run(INSTANCE), relax(INSTANCE.c, INSTANCE.A, INSTANCE.b)
    memory = Memory(INSTANCE, params, Reduction(run, params, root))
    for x in ([1, 1, 0.5, 0, 0, 0], [1, 1, 0.5, 0.5, 0, 0], [1, 0.5, 0.5, 0.5, 0.5, 0]):
        memory.remember(np.array(x))
    return memory


def improve(memory, text):
    memory.react(FROM_LP, np.array(list(text)) == "1", improved=True)


def shown(problem):
    free, ones = problem.masks(INSTANCE.n)
    return problem.kind, "".join(np.where(free, "*", np.where(ones, "1", "0")))


def fail(memory):
    problem = memory.waiting.popleft()
    memory.react(problem, None, improved=False)
    return shown(problem)


def test_two_vain_intensifications_bring_a_diversification():
    memory = memory_after_three_lps()
    memory.react(FROM_LP, None, improved=False)
    assert not memory.waiting
    improve(memory, "010110")
    assert fail(memory) == ("intensification", "01**10")
    assert not memory.waiting
    improve(memory, "110010")
    assert fail(memory) == ("intensification", "11**10")
    assert fail(memory) == ("diversification", "*1000*")
    assert not memory.waiting


def test_a_successful_intensification_puts_the_diversification_off():
    memory = memory_after_three_lps()
    improve(memory, "010110")
    fail(memory)
    improve(memory, "010101")
    memory.react(memory.waiting.popleft(), np.array(list("011001")) == "1", improved=True)
    improve(memory, "110010")
    fail(memory)
    assert not memory.waiting


def test_each_phase_works_without_the_other():
    for switch, other in (("intensification", "diversification"), ("diversification", "intensification")):
        memory, kinds = memory_after_three_lps(**{switch: False}), set()
        for best in ("010110", "110010"):
            improve(memory, best)
            while memory.waiting:
                kinds.add(fail(memory)[0])
        assert kinds == {other}
