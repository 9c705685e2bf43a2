"""`mkpdist check`"""

from pathlib import Path
from typing import Annotated

import typer

from mkpdist.cli.data import Keys, reading_options
from mkpdist.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="The problem, as it was given to solve.")],
    proof: Annotated[Path, typer.Argument(metavar="PROOF", help="The file that certificate= wrote.")],
    keys: Keys = None,
) -> None:
    """Check a certificate in exact integers, and print what it proves; exit code 1 if it does not hold.

    \b
    mkpdist check plan.csv plan.proof
    """
    from mkpdist.certificates import checking
    from mkpdist.certificates.reference import Rejected
    from mkpdist.formats.sources import resolve_instances

    instances = resolve_instances(source, reading_options(keys or []))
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
