"""A whole tuning: the race, the files that it leaves, and the test of its winner against the defaults."""

import csv
import io
import json
import math
import re
import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import yaml

from mkpdist.config.experiment import Study
from mkpdist.config.plan import Plan, worst_case_cpu_hours
from mkpdist.config.written import written_algorithm
from mkpdist.executors.jobs import Failure
from mkpdist.problem.messages import counted, spreadsheet_text
from mkpdist.report.comparisons import LEVEL, PairedTest, instances_needed, paired_test
from mkpdist.run.spec import RunSpec
from mkpdist.store.files import write_text
from mkpdist.store.labels import spelled
from mkpdist.sweep.driver import run_sweep
from mkpdist.sweep.watcher import Watcher
from mkpdist.tuning.race import Race, mean_gap
from mkpdist.tuning.space import Values
from mkpdist.tuning.task import Merits, Task, instances_of

_FAILURES_SHOWN = 5
_TRIALS_IN_VAIN = 8  # if none of so many gives an answer, the fault is not in the parameters


class TuningFailed(Exception):
    """Runs have failed, and no setting can be recommended."""


class Tuner(Watcher):
    """`say` is given the progress. Ctrl-C raises KeyboardInterrupt, with every finished run stored."""

    def __init__(self, study: Study, say: Callable[[str], None]) -> None:
        self._say = say
        self._said: set[str] = set()
        self.task = task = Task(study, self.notice)
        assert task.training.output
        self._output = task.training.output
        self._training, self._test = instances_of(task.training), instances_of(task.test)
        self._race = Race(task.space, task.defaults, len(self._training), task.keys, task.seed)
        self._runs = self._stored = self._failed = 0
        self.test_failures = 0

    def outline(self) -> list[str]:
        """What is about to be done, and what would weaken the final test."""
        task, training, test = self.task, self.task.training.runs, self.task.test.runs
        hours = task.keys.trials * worst_case_cpu_hours(training) + 2 * worst_case_cpu_hours(test)
        cost = f" and {hours:.3g} CPU hours" if math.isfinite(hours) else ""
        lines = [
            f"Tuning {task.name} from {_words(task.defaults)}: {task.keys.trials:,} trials on "
            f"{counted(len(self._training), 'instance')}, and a test on {len(self._test):,}. "
            f"At most {task.keys.trials * len(training) + 2 * len(test):,} runs{cost}."
        ]
        return lines + self._weaknesses()

    def tune(self) -> list[str]:
        """Returns the conclusion."""
        race, task = self._race, self.task
        for batch in race.batches(self._train):
            best = race.best()
            if not best.has_answered():
                if len(race.trials) >= _TRIALS_IN_VAIN:
                    break
                continue
            self._write_files()
            dropped = sum(not race.is_complete(trial) for trial in batch)
            self._say(
                f"[{len(race.trials)}/{task.keys.trials}] {dropped} of {len(batch)} dropped; "
                f"the best is {_words(best.values)}, with a gap of {race.score(best):.3g}%"
            )
        best, defaults = race.best(), race.trials[0]
        if not best.has_answered():
            wanted = "a proof" if task.keys.measure == "time" else "a solution"
            raise TuningFailed(f"none of {len(race.trials)} settings gave {wanted}; see `mkpdist show {self._output}`")
        failed = f", {self._failed:,} failed" if self._failed else ""
        undropped = len(race.trials) * len(task.training.runs)
        lines = [
            f"{counted(len(race.trials), 'trial')} took {self._runs:,} of {undropped:,} runs "
            f"({self._stored:,} already stored{failed}).",
            f"Best: {_words(best.values)}, in {self._output / 'best.yaml'}",
        ]
        if best is defaults:
            return [*lines, self._why_defaults_stay()]
        lines.append(
            f"In tuning, its mean gap was {race.score(best):.3g}%, and the defaults' {race.score(defaults):.3g}%."
        )
        return lines + self._tested(best.values) + self._weaknesses()

    def notice(self, text: str) -> None:
        kind = re.sub(r"[\d.]+", "", text.partition(";")[0])
        if kind not in self._said:  # each look is a sweep, and would say it again
            self._said.add(kind)
            self._say(text)

    def failed(self, spec: RunSpec, failure: Failure) -> None:
        self._failed += 1
        if self._failed <= _FAILURES_SHOWN:
            values = {name: getattr(spec.params, name) for name in self.task.space}
            self._say(f"FAILED {spec.instance.name} {_words(values)}: {failure.error:.500}")

    def _train(self, cases: list[tuple[Values, int]]) -> list[Merits]:
        on_instances = [(values, self._training[position]) for values, position in cases]
        return self.task.merits(on_instances, self.task.training, self._execute)

    def _execute(self, plan: Plan) -> None:
        outcome = run_sweep(plan, self, keep_ray=True)
        self._runs, self._stored = self._runs + outcome.total, self._stored + outcome.stored
        if outcome.interrupted or outcome.signalled:
            raise KeyboardInterrupt
        if outcome.remaining or (outcome.failed and plan.fail_fast):
            raise TuningFailed(f"stopped at a failed run; see `mkpdist show {self._output} status=failed`")

    def _tested(self, best: Values) -> list[str]:
        task, failed_before = self.task, self._failed
        self._say(f"Testing it and the defaults, in {2 * len(task.test.runs):,} runs")
        cases = [(values, instance) for instance in self._test for values in (best, task.defaults)]
        merits = task.merits(cases, replace(task.test, config=self._test_config(best)), self._execute)
        self.test_failures = self._failed - failed_before
        pairs = zip(merits[::2], merits[1::2], strict=True)
        gaps = pd.DataFrame([[mean_gap(own, max(*tuned, *usual)) for own in (tuned, usual)] for tuned, usual in pairs])
        test = paired_test(gaps[0], gaps[1])
        tested_on = f"{counted(test.instances, 'test instance')} with {counted(task.keys.test_seeds, 'fresh seed')}"
        return [
            f"On {tested_on}, its mean gap is {gaps[0].mean():.3g}%, and the defaults' {gaps[1].mean():.3g}%: "
            f"better on {test.first_wins}, equal on {test.ties}, worse on {test.second_wins}.",
            _verdict(test),
        ]

    def _test_config(self, best: Values) -> dict[str, Any]:
        """The folder's config.yaml runs the test again, and has its report show the test alone."""
        task, algorithms, methods = self.task, [], {}
        for label, values in {"tuned": best, "defaults": task.defaults}.items():
            combinations = task.combinations(values, is_test=True)
            algorithms.append(written_algorithm(combinations))
            (_, run), *_ = combinations.runs(self._test[0], None)
            settings = (f"algorithm.{name}={json.dumps(value, ensure_ascii=False)}" for name, value in values.items())
            methods[label] = shlex.join([task.name, *settings, f"code={run.algorithm.code_digest}"])
        report = {"methods": methods, "control": "defaults", "instances": [it.name for it in self._test]}
        return task.test.config | {"algorithm": algorithms, "on_change": "beside", "report": report | task.report}

    def _write_files(self) -> None:
        race = self._race
        best = written_algorithm(self.task.combinations(race.best().values))
        as_data = json.loads(json.dumps(best, default=str))
        write_text(self._output / "best.yaml", yaml.safe_dump(as_data, sort_keys=False, allow_unicode=True))
        table = io.StringIO()
        rows = csv.writer(table, lineterminator="\n")
        rows.writerow(["trial", *(f"algorithm.{name}" for name in self.task.space), "instances", "gap"])
        for number, trial in enumerate(race.trials):
            rows.writerow([number, *map(_cell, trial.values.values()), len(trial.merits), f"{race.score(trial):.6g}"])
        write_text(self._output / "trials.csv", table.getvalue())

    def _weaknesses(self) -> list[str]:
        lines = []
        if seen := len({it.digest for it in self._training} & {it.digest for it in self._test}):
            lines.append(
                f"Note: {seen} of the test instances are tuned on too, which flatters the tuned setting; "
                "give others as test_instances=."
            )
        if len(self._test) < instances_needed(1):
            lines.append(f"Note: no difference can be shown on fewer than {instances_needed(1)} test instances.")
        return lines

    def _why_defaults_stay(self) -> str:
        if self.task.keys.measure == "value" and not any(map(self._race.score, self._race.trials)):
            return "Every setting gave the same values. Try harder instances, a lower time_limit, or measure=time."
        return "No setting beat the defaults, so there is no difference to test."


def _verdict(test: PairedTest) -> str:
    evidence = f"Wilcoxon's p = {test.p:.2g}"
    if math.isfinite(test.low):
        evidence += (
            f"; the gap changes by {test.difference:+.3g} points, 95% interval {test.low:+.3g} to {test.high:+.3g}"
        )
    if test.p >= LEVEL:
        return f"The difference could be chance ({evidence})."
    return f"The difference is real: the tuned setting is {'better' if test.effect > 0 else 'WORSE'} ({evidence})."


def _words(values: Values) -> str:
    return " ".join(f"{name}={spelled(value)}" for name, value in values.items())


def _cell(value: Any) -> str:
    return spreadsheet_text(value) if isinstance(value, str) else spelled(value)
