"""The bundled tables, and what a name on the command line stands for."""

import re
from pathlib import Path

from mkpdist.config.experiment import Experiment, bundled_experiments, load_experiment
from mkpdist.errors import unknown
from mkpdist.reproduce.layout import is_table

ALL = "all"


def bundled_tables() -> list[Experiment]:
    """The papers' numbered tables, and the studies that are laid out like them."""
    return list(filter(is_table, map(load_experiment, bundled_experiments())))


def members(name: str) -> list[str] | None:
    """The numbered tables of a paper, or of all four; None for the name of one table or file."""
    numbered = [table for table in bundled_experiments() if re.fullmatch(r"\w+/table\d+", table)]
    papers = {table.partition("/")[0] for table in numbered}
    if (paper := name.rstrip("/")) in papers:
        return [table for table in numbered if table.startswith(f"{paper}/")]
    is_bare_word = re.fullmatch(r"[a-z]+\d*", name)
    if not is_bare_word or name in bundled_experiments() or any(Path().glob(f"{name}.y*ml")):
        return None
    if name != ALL:
        raise unknown("paper", name, {*papers, ALL})
    return numbered
