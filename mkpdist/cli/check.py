"""`mkpdist check`"""

from pathlib import Path
from typing import Annotated

import typer

from mkpdist.cli.data import reading_options
from mkpdist.errors import InputError
from mkpdist.problem.paths import exists


def register(app: typer.Typer) -> None:
    app.command(context_settings={"ignore_unknown_options": True})(check)


def check(words: Annotated[list[str], typer.Argument(metavar="INSTANCE PROOF [KEY=VALUE]...")]) -> None:
    """Check a certificate in exact integers, and print what it proves; exit code 1 if it does not hold.

    Give the problem as to solve, with the keys that say how to read it, and with --max, --min and --rule.

    \b
    mkpdist check plan.csv plan.proof
    """
    from mkpdist.certificates import checking
    from mkpdist.certificates.reference import Rejected
    from mkpdist.config.keys import stated_flags
    from mkpdist.formats.sources import resolve_instances

    names = [word for word in stated_flags(words)[0] if ("=" not in word or exists(word)) and word[:2] != "--"]
    options = reading_options([word for word in words if word not in names])
    if len(names) != 2:
        raise InputError("check needs a problem and then its proof, as in `mkpdist check plan.csv plan.proof`")
    source, proof = names[0], Path(names[1])
    instances = resolve_instances(source, options)
    if len(instances) != 1:
        raise InputError(f"a proof is about one problem, and {source} has {len(instances)}; name one")
    if proof.suffix.lower() == ".vipr":
        raise InputError(f"{proof} is for a checker of VIPR, such as viprchk; this command reads mkpdist's own format")
    try:
        file = proof.expanduser().open("rb")
    except OSError as error:
        raise InputError(f"cannot read {proof}: {error.strerror}") from None
    try:
        with file:
            claim, nodes = checking.check(instances[0], file)
    except Rejected as reason:
        print(f"Not proved: {reason}.")
        raise typer.Exit(1) from None
    print(f"Proved {claim}. Nodes checked: {nodes:,}.")
