"""Compiles the kernels of `dp_tabu` and `pure_tabu`, off the clock."""

import numpy as np

from mkpdist.algorithms import greedy
from mkpdist.algorithms.papers.dp_tabu.params import PureTabuParams
from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.search_space import SearchSpace
from mkpdist.algorithms.papers.dp_tabu.state_list import build_list, completed
from mkpdist.algorithms.papers.dp_tabu.tabu import settings_for
from mkpdist.algorithms.tree import subproblem
from mkpdist.kernels.dp_tabu.complement import begin_complement, continue_complement
from mkpdist.kernels.dp_tabu.search import continue_search, new_search
from mkpdist.problem.instance import Instance


def warm_up(params: PureTabuParams) -> None:
    greedy.warm_up()
    subproblem.warm_up()
    problem, x = Remainder.whole(Instance([1, 1], [[1, 1], [1, 1]], [1, 1])), np.zeros(2, bool)
    items, states = problem.priced(np.ones(2)), build_list(problem, 1)
    completed(problem, states, x)
    search = new_search(items, x, 1, 1, diversify_first=False)
    begin_complement(items, search.complement, search.drop_order, search.drop_order, 1)
    continue_complement(items, search.complement, search.query, 0)
    settings = settings_for(SearchSpace(problem, items, states), params)
    continue_search(items, states, settings, search, np.random.default_rng(0), 0)
