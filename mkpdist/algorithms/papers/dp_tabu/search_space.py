"""What phase 2 hands to the tabu search."""

from typing import NamedTuple

import numpy as np

from mkpdist.algorithms.papers.dp_tabu.remainder import Remainder
from mkpdist.algorithms.papers.dp_tabu.state_list import build_list
from mkpdist.kernels.dp_tabu.items import PricedItems
from mkpdist.kernels.dp_tabu.moves import StateList
from mkpdist.problem.arrays import Floats, Integers
from mkpdist.problem.instance import Instance


class SearchSpace(NamedTuple):
    """A problem whose first items are N', with their list."""

    problem: Remainder
    items: PricedItems
    states: StateList


class SpaceRecipe(NamedTuple):
    """The few numbers from which a search space can be built again; the list itself has megabytes."""

    free: Integers
    taken: Integers
    multipliers: Floats
    list_items: int


def recipe_of(space: SearchSpace) -> SpaceRecipe:
    return SpaceRecipe(space.problem.free, space.problem.taken, space.items.multipliers, space.states.size)


def space_from(recipe: SpaceRecipe, instance: Instance) -> SearchSpace:
    problem = Remainder.whole(instance).keep(recipe.free, np.isin(np.arange(instance.n), recipe.taken))
    return SearchSpace(problem, problem.priced(recipe.multipliers), build_list(problem, recipe.list_items))
