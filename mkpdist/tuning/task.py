"""What is to be tuned, and on what: from a command line to the runs of any setting, and what each run achieved."""

import dataclasses
import math
import pickle
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from mkpdist.algorithms.identity import Identifier
from mkpdist.config.compose import DEFAULT_OUTPUT
from mkpdist.config.experiment import Study, yaml_data
from mkpdist.config.grammar import PythonText
from mkpdist.config.grid import DEFAULT, Axis, Combinations, Grid
from mkpdist.config.keys import UNSET, Layer, Setting, TuneKeys, single_values
from mkpdist.config.plan import Plan, plan_of
from mkpdist.config.written import with_absolute_tables
from mkpdist.errors import InputError, unknown
from mkpdist.problem.instance import Instance
from mkpdist.report.fairness import RESULT, TIMING, StoredRun, in_time
from mkpdist.report.settings import settings_from
from mkpdist.run.parameters import fields_of
from mkpdist.run.spec import Budget, RunSpec
from mkpdist.store.layout import MARKER
from mkpdist.store.tables import read_arrow
from mkpdist.sweep.changes import run_ids
from mkpdist.tuning.space import Dimension, Values, dimension_of

Merits = list[float]  # of a setting on an instance, one a seed. More is better, and -inf is no answer in time.


class Task:
    """The algorithm's code is read once, so an edit during the tuning cannot mix two revisions."""

    def __init__(self, study: Study, notify: Callable[[str], None]) -> None:
        self._notify = notify
        composition, *others = study.checked_compositions()
        grid, *other_grids = composition.resolved(variables_too=True)
        if others or other_grids or len(grid.methods) > 1:
            raise InputError("tune takes one algorithm in one grid; tune each by itself")
        self.keys = single_values(TuneKeys, grid.keys)
        self._grid, self._method, self._given = grid, grid.methods[0], grid.keys["algorithm"].value
        self.name = self._method.algorithm.name
        self.space = self._space()
        self.defaults = self._defaults(grid.keys.get("baseline", UNSET))
        self._budget = {name: Axis(grid.keys[name], Budget, name) for name in fields_of(Budget)}
        for name, axis in self._budget.items():
            if name != "seed" and any(len(values) > 1 for values in axis.values.values()):
                raise InputError(f"tune takes one {name}, since the best setting may differ from one to the next")

        self._identifier = Identifier(MARKER)
        self.report = yaml_data(with_absolute_tables(grid.keys.get("report", UNSET))) or {}
        self._grace = settings_from(self.report).grace
        output = DEFAULT_OUTPUT / f"{study.name}-tuned".removeprefix("sweep-")
        self.training = self._plan({}, output)
        self.seed = max(run.seed for run in self.training.runs)  # of the search too
        first_fresh = self.seed + 1
        test = {"seed": Setting(list(range(first_fresh, first_fresh + self.keys.test_seeds)))}
        if "test_instances" in grid.keys:
            test |= {"instances": grid.keys["test_instances"], "optional_instances": UNSET}
        self.test = self._plan(test, output)
        self._test_budget = self._budget | {"seed": Axis(test["seed"], Budget, "seed")}
        if self.training.executor.name not in ("inline", "threads") and not self._method.algorithm.built_in:
            pickle.dumps(self._method.algorithm)  # one that cannot travel says so now

    def combinations(self, values: Values, *, is_test: bool = False) -> Combinations:
        method = replace(self._method, settings=self._settings(values, self._method.settings))
        return Combinations(method, self._test_budget if is_test else self._budget, self._identifier.identified)

    def merits(
        self, cases: Sequence[tuple[Values, Instance]], base: Plan, execute: Callable[[Plan], None]
    ) -> list[Merits]:
        """Runs what is missing of the cases as one sweep. A setting that the algorithm refuses has no merits."""
        of_cases = [self._runs(values, instance, is_test=base.runs is self.test.runs) for values, instance in cases]
        # A built-in of a release before 0.3 has no digest, and its runs would pass for those of today's code.
        provenances = {
            key: replace(code, released_digest=code.released_digest or code.digest)
            for key, code in self._identifier.provenances.items()
        }
        plan = replace(base, runs=[run for runs in of_cases for run in runs], grids={}, provenances=provenances)
        execute(plan)
        assert plan.output
        ids = run_ids(plan)
        rows = read_arrow(plan.output, "runs", [*TIMING, *RESULT], ids).to_pylist()
        stored = {row["run_id"]: self._merit(row) for row in in_time(plan.output, rows, self._grace)}
        in_order = (stored.get(run_id, -math.inf) for run_id in ids)
        return [[next(in_order) for _ in runs] or [-math.inf] for runs in of_cases]

    def _runs(self, values: Values, instance: Instance, *, is_test: bool) -> list[RunSpec]:
        try:
            combinations = self.combinations(values, is_test=is_test)
            return [run for _, run in combinations.runs(instance, self.training.certificate)]
        except InputError as refusal:
            self._notify(f"A setting is refused, and counts as failed: {refusal}")
            return []

    def _merit(self, run: StoredRun) -> float:
        if self.keys.measure == "time":
            return 1 / max(run["seconds"], 1e-6) if run["status"] in ("optimal", "infeasible") else -math.inf
        return -math.inf if run["value"] is None else -run["value"] if run["sense"] == "min" else run["value"]

    def _space(self) -> dict[str, Dimension]:
        algorithm = self._method.algorithm
        names = [name for name in self._given if name in fields_of(algorithm.params) and name in self._method.settings]
        dimensions = {name: dimension_of(self._given[name], algorithm, name) for name in names if name != "build"}
        if not any(dimensions.values()):
            raise InputError(
                f"there is nothing to tune: give a parameter of {self.name} an interval or several values, "
                "as in 'algorithm.noise=interval(0,1)' or algorithm.kind=one,two"
            )
        return {name: dimension for name, dimension in dimensions.items() if dimension}

    def _defaults(self, baseline: Setting) -> Values:
        """A parameter without a default, such as a program's, starts in the middle of its interval."""
        algorithm, defaults = self._method.algorithm, {}
        with baseline.blamed("baseline"):
            if not isinstance(given := baseline.value or {}, dict):
                raise InputError("write baseline.PARAMETER=VALUE")
            for name in given.keys() - self.space.keys():
                raise unknown("tuned parameter", name, self.space)
        for name, dimension in self.space.items():
            field = fields_of(algorithm.params)[name]
            default = field.default_factory() if callable(field.default_factory) else field.default
            if name in given:
                default = Axis(given[name], algorithm.params, name, algorithm.name).values[DEFAULT][0]
            elif default is dataclasses.MISSING or (default is None and algorithm.bind):
                default = dimension.middle()
            defaults[name] = default
        return defaults

    def _settings(self, values: Values, names: Layer) -> Layer:
        """The settings of those `names`, with one value for each tuned parameter."""
        settings = {name: self._given[name] for name in names if name in self._given}
        for name, value in values.items():
            one = PythonText(value) if isinstance(value, str) else list(value) if isinstance(value, tuple) else value
            settings[name] = replace(settings[name], value=[one], typed=None)
            if value is fields_of(self._method.algorithm.params)[name].default:  # which may be no value to type
                del settings[name]
        return settings

    def _plan(self, changes: Layer, default_output: Path) -> Plan:
        """That of the defaults, which checks all that is not tuned."""
        algorithm = Setting(self._settings(self.defaults, self._given))
        grid: Grid = replace(self._grid, keys=self._grid.keys | changes | {"algorithm": algorithm})
        plan = plan_of([grid], default_output)
        if not plan.runs:
            raise InputError("there is no instance to tune on, as none of the optional_instances was found")
        if plan.on_change == "keep" and "on_change" in grid.keys:
            raise InputError("tune never uses the runs of changed code; on_change is beside, rerun or fail")
        return replace(plan, on_change="beside" if plan.on_change == "keep" else plan.on_change)


def instances_of(plan: Plan) -> list[Instance]:
    return list({id(run.instance): run.instance for run in plan.runs}.values())
