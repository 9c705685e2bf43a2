"""The 336 public instances: their names, sets and best known values. Needs none of their files."""

import re
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from mkpdist.problem.instance import Instance

# Glover and Kochenberger's instances that the papers use, and of which no public copy is known. GK9 is not mk_gk09.
UNPUBLISHED = ("gk9", *(f"gk{number}" for number in range(18, 25)))


class Entry(NamedTuple):
    """Problem `index` of `file`. `proven` is as of the source of `best_known`, which catalogue.txt credits."""

    name: str
    set_name: str
    file: str
    index: int  # type: ignore[assignment]
    n: int
    m: int
    digest: str
    best_known: float
    proven: bool
    lp_bound: float


@cache
def entries() -> dict[str, Entry]:
    found, file, index = {}, "", 0
    for line in Path(__file__).with_name("catalogue.txt").read_text("utf-8").splitlines():
        if line.startswith("["):
            file, index = line.strip("[]"), 0
        elif line and not line.startswith("#"):
            name, size, relation, best, lp_bound, digest = line.split()
            set_name = name.partition("_")[0] if name.startswith("cb") else name.rstrip("0123456789")
            n, m = map(int, size.split("x"))
            value = float(best) if "." in best else int(best)
            found[name] = Entry(name, set_name, file, index, n, m, digest, value, relation == "=", float(lp_bound))
            index += 1
    return found


@cache
def sets() -> dict[str, list[str]]:
    """The sets that partition the catalogue, then their usual unions."""
    members: dict[str, list[str]] = {}
    for entry in entries().values():
        members.setdefault(entry.set_name, []).append(entry.name)
    sac94 = [entry.name for entry in entries().values() if entry.file == "orlib/mknap2.txt"]
    chu_beasley = [name for name in entries() if name.startswith("cb")]
    return members | {"cb": chu_beasley, "sac94": sac94, "classical": members["petersen"] + sac94, "all": [*entries()]}


def public_names(text: str) -> list[str]:
    """The public instances that a name, a set, a range such as `cb5.250_0-4` or a glob stands for."""
    key, known = text.lower(), entries()
    if key in known:
        return [key]
    if key in sets():
        return list(sets()[key])
    if span := re.fullmatch(r"(.*\D)([0-9]+)-([0-9]+)", key[:100]):
        names, first, last = list(known), span[1] + span[2], span[1] + span[3]
        return names[names.index(first) : names.index(last) + 1] if first in known and last in known else []
    if not set(key) & set("*?["):
        return []
    return [name for name, entry in known.items() if fnmatchcase(name, key) or fnmatchcase(entry.set_name, key)]


def entry_of(instance: "Instance") -> Entry | None:
    """The public instance with these very numbers. A name proves nothing, so it plays no part."""
    return _by_digest().get(instance.digest)


def best_known(instance: "Instance") -> float | None:
    """For reports only: no algorithm may ask."""
    entry = entry_of(instance)
    return entry.best_known if entry else None


@cache
def _by_digest() -> dict[str, Entry]:
    return {entry.digest: entry for entry in entries().values()}
