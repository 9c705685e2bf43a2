"""`mkpdist tune`"""

import sys
from importlib.util import find_spec
from typing import Annotated

import typer

from mkpdist.errors import INTERRUPTED, InputError


def register(app: typer.Typer) -> None:
    app.command()(tune)


def tune(
    overrides: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[KEY=VALUE]...", help="Those of `run`, and trials, test_instances and more; see `list keys`."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print what it would cost at most.")] = False,
    config_dir: Annotated[
        str | None, typer.Option("--config-dir", "-cd", metavar="DIR", help="A folder of Hydra configs.")
    ] = None,
    config_name: Annotated[
        str | None, typer.Option("--config-name", "-cn", metavar="NAME", help="The config to start from.")
    ] = None,
) -> None:
    """Find good parameters for an algorithm, and test them against its defaults; the same command resumes.

    For example: mkpdist tune algorithm=lp_tabu 'algorithm.radius_factor=interval(0.3,3)' instances=cb5.100_0-9
    test_instances=cb5.100_10-29 time_limit=1 trials=60 output=tuned
    """
    if not find_spec("optuna"):
        raise InputError("tune needs Optuna; install it with: pip install 'mkpdist[tune]'")
    from mkpdist.config.experiment import Study
    from mkpdist.config.keys import TUNE_KEYS, command_line
    from mkpdist.display.progress import show_missing
    from mkpdist.problem.messages import printable
    from mkpdist.tuning.tuner import Tuner, TuningFailed

    def say(text: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)

    tuner = Tuner(Study(command_line(overrides or []), config_dir, config_name, more_keys=TUNE_KEYS), say)
    task = tuner.task
    show_missing(task.training)
    if dry_run or task.training.dry_run:
        print(*map(printable, tuner.outline()), sep="\n")
        return
    for line in tuner.outline():
        say(line)
    try:
        print(*map(printable, tuner.tune()), sep="\n")
    except KeyboardInterrupt:
        say(f"Interrupted. The finished runs are stored in {task.training.output}, and the same command resumes.")
        raise typer.Exit(INTERRUPTED) from None
    except TuningFailed as failure:
        say(f"mkpdist: {failure}")
        raise typer.Exit(1) from None
    raise typer.Exit(1 if tuner.test_failures else 0)
