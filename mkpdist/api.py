"""`mkpdist.solve`: one instance, in this process."""

import signal
import threading
from collections.abc import Callable
from typing import Any

from mkpdist.algorithms.registry import DEFAULT, find_algorithm
from mkpdist.errors import InputError
from mkpdist.executors.cores import all_cores
from mkpdist.executors.threads import local_pool
from mkpdist.problem.instance import Instance
from mkpdist.run.parameters import build
from mkpdist.run.perform import perform
from mkpdist.run.result import Result
from mkpdist.run.spec import Budget, RunSpec


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve`; `result` is the best it had."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"interrupted with value {result.value} and upper bound {result.upper_bound}")
        self.result = result


def solve(
    instance: Instance,
    algorithm: str | Callable[..., Any] = DEFAULT,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    **parameters: Any,
) -> Result:
    """Solve `instance`, on all cores unless `workers` is given. Further keywords are the algorithm's parameters."""
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not {type(instance).__name__}; see mkpdist.load_instance")
    given = {"seed": seed, "time_limit": time_limit, "workers": all_cores() if workers is None else workers}
    budget = build(Budget, given, "")
    method = find_algorithm(algorithm)
    spec = RunSpec(instance, method, method.parameters(parameters), budget.seed, budget.time_limit, budget.workers)
    if method.check:
        method.check(instance, spec.params)
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second Ctrl-C does not wait
        stop.set()

    is_main = threading.current_thread() is threading.main_thread()
    takes_ctrl_c = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if takes_ctrl_c:
        signal.signal(signal.SIGINT, interrupt)
    try:
        result = perform(spec, local_pool(instance, stop, spec.workers), stop)
    finally:
        if takes_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if stop.is_set():
        raise Interrupted(result)
    return result
