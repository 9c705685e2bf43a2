"""The K best solutions, by partitioning what is left around each one that is ranked.

The solutions of a region other than its best fall into parts: part i agrees with the best on the first i free items,
and differs on the next. Each part is a smaller instance, which the run's own algorithm solves. The next solution in
rank is the best of all parts so far, and its part is the next region. This is known as Lawler's procedure.
"""

import bisect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mkpdist.problem.arrays import Floats, Integers, Mask, Matrix
from mkpdist.problem.instance import Instance
from mkpdist.relaxation.lp import relax
from mkpdist.relaxation.probing import reduced_cost_bounds
from mkpdist.run.answer import NO_ITEMS
from mkpdist.run.events import OURS, Checkpoint
from mkpdist.run.managed import RANKING, ManagedRun
from mkpdist.run.plain_data import checkpointed, decode, encode
from mkpdist.run.result import Result, Solution

_MOST_MISFITS = 1000  # selections that fit only the rounded weights can be countless
_SECONDS_TO_REPORT_AN_ITEM = 1e-7  # to list, check and print it, in one solution; the search leaves that time
_REFERENCE = "_ranking_reference"  # in a checkpoint's state; without it, the reference is to choose nothing


class Region(NamedTuple):
    """The selections that agree with the best of them on all items but those in `free`.

    `value` is that of the best, in the units of `c`. To keep a long ranking small, the best is held as its `changes`:
    the items in which it differs from a reference, which is the first solution.
    """

    value: int
    changes: Integers
    free: Integers
    fits: bool  # False if the best fits only the rounded weights, so that the region is split but not ranked


@dataclass
class _Progress:
    """All of this is a checkpoint."""

    stats: dict[str, Any]
    candidates: list[Region]  # solved, but not yet ranked; best first
    is_exact: bool  # every search so far ended with a proof
    bound_by: str | None  # ours only if all those proofs were
    ranked: list[Region] = field(default_factory=list)
    proved: int = 0  # how many of `ranked`
    misfits: int = 0
    splitting: Region | None = None
    parts_left: int = 0
    part_checkpoint: Checkpoint | None = None


checkpointed(Region, "ranking.region", formerly={"changes": "best"})
checkpointed(_Progress, "ranking")
checkpointed(Checkpoint, "checkpoint")


def with_ranking(run: ManagedRun, count: int, solve: Callable[[ManagedRun], None]) -> Result:
    """Go on from the run's best solution to its `count` best. `solve` runs the algorithm on another instance."""
    ranking = _Ranking(run, count, solve)
    is_finished = ranking.search()
    return ranking.result(is_finished)


class _Ranking:
    def __init__(self, run: ManagedRun, count: int, solve: Callable[[ManagedRun], None]) -> None:
        self._run, self._count, self._solve = run, count, solve
        self._instance = instance = run.answer.instance
        self._matrix, self._b = instance.matrix, instance.b
        if instance.pieces:
            standard = instance.pieces.standard_rows()
            self._matrix = Matrix.stacked([instance.matrix, standard])
            self._b = np.pad(instance.b, (0, len(standard)))
        if run.saved_state and RANKING in run.saved_state:
            self._progress: _Progress = decode(run.saved_state[RANKING])
            self._reference = self._mask(run.saved_state.get(_REFERENCE, []))
        else:
            answer = run.answer
            self._reference = self._mask(self._answer())
            whole = Region(answer.value, NO_ITEMS, np.arange(instance.n), fits=True)
            self._progress = _Progress(dict(run.stats), [whole], answer.proved, answer.bound_by)
        run.stats.update(self._progress.stats)

    def search(self) -> bool:
        """False if it was cut short."""
        progress = self._progress
        while len(progress.ranked) < self._count:
            if progress.splitting and (self._is_out_of_time() or not self._split(progress.splitting)):
                return False
            if not progress.candidates:
                break
            region = progress.candidates.pop(0)
            if region.fits:
                progress.ranked.append(region._replace(free=NO_ITEMS))
                progress.proved += progress.is_exact
            elif progress.misfits < _MOST_MISFITS:
                progress.misfits += 1
            else:
                return False
            progress.splitting, progress.parts_left = self._surest_first(region), len(region.free)
        return True

    def result(self, is_finished: bool) -> Result:
        progress, instance = self._progress, self._instance
        best = np.flatnonzero(self._mask(self._answer()) != self._reference)
        regions = [it for it in progress.ranked + progress.candidates if it.fits]
        others = [region for region in regions if not np.array_equal(region.changes, best)]
        others.sort(key=lambda it: instance.value_of(self._best_of(it)), reverse=instance.sense == "max")
        numbers = np.arange(instance.n).astype(object)  # which long lists then share, at a fifth of the memory
        solutions = []
        for rank, changes in enumerate([best, *(region.changes for region in others)][: self._count]):
            x = self._reference ^ self._mask(changes)
            items = instance.selection(x) if instance.pieces else numbers[x].tolist()
            solutions.append(Solution(instance.value_of(x), items, proved=rank < progress.proved))
        is_complete = is_finished and progress.is_exact
        return replace(
            self._run.result(), ranking=solutions, ranking_is_complete=is_complete, bound_by=progress.bound_by
        )

    def _surest_first(self, region: Region) -> Region:
        """The largest parts then differ from the best where that costs most, and a bound alone settles them."""
        order = np.argsort(self._flip_bounds(region), kind="stable")
        return region._replace(free=region.free[order])

    def _split(self, region: Region) -> bool:
        """Solve the parts from the smallest on, whose solutions soon set a value to beat. False if time ran out."""
        progress, bounds = self._progress, self._flip_bounds(region)
        while progress.parts_left:
            cutoff = self._value_to_beat()
            if cutoff is not None and cutoff >= region.value and progress.is_exact:  # the rest could only tie
                break
            promising = np.flatnonzero(bounds[: progress.parts_left] >= (-np.inf if cutoff is None else cutoff + 1))
            if not len(promising):
                break
            position, flipped = int(promising[-1]), self._best_of(region)
            flipped[region.free[position]] ^= True
            with self._run.limited(self._seconds_to_search()):
                if not self._run.seconds_left or not self._search_part(flipped, region.free[position + 1 :], cutoff):
                    self._save()
                    return False
            progress.parts_left, progress.part_checkpoint = position, None
            self._save()
        progress.splitting = None
        return True

    def _search_part(self, x: Mask, free: Integers, cutoff: int | None) -> bool:
        """Look for the best selection above `cutoff` that agrees with `x` outside `free`. False if time ran out."""
        progress = self._progress
        c, A, b, fixed_value = self._reduced(x, free)
        if (A.least_loads() > b).any():
            return True
        if len(b):
            part_cutoff = None if cutoff is None else cutoff - fixed_value
            with self._run.subrun(Instance(c, A, b), part_cutoff, progress.part_checkpoint, self._save) as subrun:
                if not subrun.proved:
                    self._solve(subrun)
            if not subrun.proved and not self._run.seconds_left:
                return False
            progress.is_exact &= subrun.proved
            if subrun.answer.bound_by != OURS:
                progress.bound_by = subrun.answer.bound_by
            if not subrun.has_solution:
                return True
            x[free] = False
            x[free[subrun.items]] = True
        else:
            x[free] = c > 0
        items = np.flatnonzero(x)
        changes = np.flatnonzero(x != self._reference)
        self._add(Region(int(self._instance.c[items].sum()), changes, free.copy(), self._instance.fits(items)))
        return True

    def _add(self, region: Region) -> None:
        candidates = self._progress.candidates
        if region.fits:
            self._run.adopt(
                np.flatnonzero(self._best_of(region))
            )  # the first search may have ended short of the optimum
        bisect.insort(candidates, region, key=lambda it: -it.value)
        del candidates[(self._last_needed() or len(candidates)) :]

    def _last_needed(self) -> int | None:
        """How many candidates it takes to fill the ranking; None if all are too few."""
        missing = self._count - len(self._progress.ranked)
        for taken, region in enumerate(self._progress.candidates, 1):
            missing -= region.fits
            if not missing:
                return taken
        return None

    def _value_to_beat(self) -> int | None:
        needed = self._last_needed()
        return self._progress.candidates[needed - 1].value if needed else None

    def _flip_bounds(self, region: Region) -> Floats:
        """For each free item, a bound on the region's solutions that differ from its best in that item."""
        best = self._best_of(region)
        c, A, b, fixed_value = self._reduced(best, region.free)
        has_lp = len(b) and A.is_dense
        relaxation = relax(c, A.dense(), b, should_stop=lambda: not self._run.seconds_left) if has_lp else None
        if relaxation is None:  # no row can bind, or there are too many for our simplex
            loss = np.maximum(0, np.where(best[region.free], c, -c))
            return (fixed_value + np.maximum(c, 0).sum() - loss).astype(float)
        return np.nextafter(reduced_cost_bounds(relaxation, best[region.free]) + fixed_value, np.inf)

    def _reduced(self, x: Mask, free: Integers) -> tuple[Integers, Matrix, Integers, int]:
        """The problem in the free items, without the rows that cannot bind, and the value of the other items."""
        instance, fixed = self._instance, x.copy()
        fixed[free] = False
        A, b = self._matrix.take(columns=free), self._b - self._matrix.times(fixed)
        can_bind = A.most_loads() > b
        return instance.c[free], A.take(rows=can_bind), b[can_bind], int(instance.c @ fixed)

    def _answer(self) -> Integers:
        """The run's best solution, as the parts would give it."""
        instance, columns = self._instance, self._run.answer.items
        return instance.columns_of(instance.selection(columns)) if instance.pieces else columns

    def _best_of(self, region: Region) -> Mask:
        return self._reference ^ self._mask(region.changes)

    def _seconds_to_search(self) -> float:
        found = len(self._progress.ranked) + len(self._progress.candidates)
        return self._run.seconds_left - found * len(self._run.answer.items) * _SECONDS_TO_REPORT_AN_ITEM

    def _is_out_of_time(self) -> bool:
        if self._seconds_to_search() > 0:
            return False
        self._save()
        return True

    def _mask(self, items: Integers | list[int]) -> Mask:
        mask = np.zeros(self._instance.n, bool)
        mask[items] = True
        return mask

    def _save(self, part_checkpoint: Checkpoint | None = None) -> None:
        if part_checkpoint:
            self._progress.part_checkpoint = part_checkpoint
        self._run.checkpoint(
            lambda: {RANKING: encode(self._progress), _REFERENCE: np.flatnonzero(self._reference).tolist()}
        )
