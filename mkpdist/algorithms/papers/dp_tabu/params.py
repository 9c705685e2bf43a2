"""The parameters of `pure_tabu`, and those that `dp_tabu` adds."""

from dataclasses import dataclass

from mkpdist.run.parameters import parameter

_MOST = 10**12  # years of work, and still far from overflowing a kernel's counters
_PATIENCE = "Stop after this many rounds in a row that do not improve; null: go on to the time limit, if any."


@dataclass(frozen=True)
class PureTabuParams:
    start_seconds: float = parameter(200.0, "Most seconds for the initial solution.", least=0)
    start_pivots: int = parameter(
        1_000_000, "Most simplex pivots for the problem on the LP's fractional items.", least=0, most=_MOST
    )
    complement_size: int = parameter(2, "k: the most items the complement heuristic drops at once.", least=0, most=10)
    iterations: int | None = parameter(
        None, "Moves of one tabu search; null: 50 for each item searched, from 1000 to 5000.", least=0, most=_MOST
    )
    tenure: int | None = parameter(None, "t: moves for which a flipped item is tabu; null: m.", least=0, most=_MOST)
    aspiration: bool = parameter(True, "Allow a tabu move that gives the best solution so far.")
    elite_size: int = parameter(50, "K: the number of elite solutions.", least=1, most=1000)
    delta: float = parameter(0.7, "Weight of efficiency against frequency in the greedy's order.", least=0, most=1)
    intensification: bool = parameter(True, "Apply the complement heuristic to elite solutions.")
    intensify_after: int | None = parameter(
        None, "Moves without improvement before an intensification; null: n / m.", least=1, most=_MOST
    )
    intensify_items: int | None = parameter(
        200,
        "An intensification drops only among this many items of least reduced cost; null: all.",
        least=1,
        most=_MOST,
    )
    diversification: bool = parameter(True, "Restart from rarely chosen items after K intensifications in vain.")
    random_flips: int = parameter(10, "Most items flipped at random in a diversification.", least=0, most=_MOST)
    searches: int | None = parameter(
        None, "Independent tabu searches in a round; null: one for each worker.", least=1, most=100_000
    )
    patience: int | None = parameter(None, _PATIENCE, least=1)


@dataclass(frozen=True)
class DpTabuParams(PureTabuParams):
    patience: int | None = parameter(1, _PATIENCE, least=1)
    memory: int = parameter(500_000, "Mem: numbers the list may hold, at m + 2 a state.", least=0, most=2**23)
    max_list_items: int = parameter(15, "Most items in the list (n'), whatever the memory allows.", least=0)
    reduction: bool = parameter(True, "Fix items by Proposition 2.2.")
