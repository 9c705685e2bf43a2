"""The files of the public instances: in MKPDIST_DATA, else in the user's cache, else downloaded into it."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from mkpdist.errors import InputError, unknown
from mkpdist.formats.catalogue import Entry, entries, public_names, sets
from mkpdist.formats.draft import Draft
from mkpdist.formats.tokens import numbers_in
from mkpdist.problem.instance import Instance
from mkpdist.problem.limits import check_bytes
from mkpdist.problem.messages import MissingInput, located, note, printable
from mkpdist.problem.paths import is_file, path_from

_ADDRESSES = {
    "orlib": "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files/",
    "gk": "https://raw.githubusercontent.com/mythezone/PtrNetEA/21e5ffb94922f8a8704d27e4ac5683e83cb484d6"
    "/Benchmark/others/All-MKP-Instances/gk/",
}
_TIMEOUT_SECONDS = 20
_SAC94_FILE = "orlib/mknap2.txt"


def load_public(names: Iterable[str]) -> list[Instance]:
    instances = []
    for file, group in groupby((entries()[name] for name in names), key=lambda entry: entry.file):
        path, wanted = fetch(file), list(group)
        with located(path):
            data = path.read_bytes()
            instances += _by_shortcut(data, wanted) or _checked(data, wanted)
    return instances


def checked_files(texts: list[str]) -> Iterator[Path]:
    """The files that these names, sets or globs need, each one fetched and checked in full."""
    for text in texts:
        if not public_names(text):
            raise unknown("public instance or set", text, [*entries(), *sets()])
    for file in dict.fromkeys(entries()[name].file for text in texts for name in public_names(text)):
        load_public(entry.name for entry in entries().values() if entry.file == file)
        yield fetch(file)


def fetch(file: str) -> Path:
    """Where a file of the catalogue is, once it has been downloaded if need be."""
    if path := _in_data_folder(file):
        return path
    from platformdirs import user_cache_path

    path = user_cache_path("mkpdist") / "instances" / file
    if not is_file(path):
        _download(file, path)
    return path


def unpublished_file(name: str) -> Path:
    if path := _in_data_folder(f"gk/{name}.txt") or _in_data_folder(f"gk/{name}.dat"):
        return path
    raise MissingInput(f"no public copy of {name} is known; if you have one, save it as gk/{name}.txt in MKPDIST_DATA")


def _in_data_folder(file: str) -> Path | None:
    folder = os.environ.get("MKPDIST_DATA")
    places = [path_from(Path(), folder) / name for name in (file, Path(file).name)] if folder else []
    return next(filter(is_file, places), None)


def address_of(file: str) -> str:
    if mirror := os.environ.get("MKPDIST_MIRROR"):
        return f"{mirror.rstrip('/')}/{file}"
    collection, _, name = file.partition("/")
    return _ADDRESSES[collection] + name


class _Download(io.BytesIO):
    def write(self, data: bytes) -> int:  # type: ignore[override]
        check_bytes(self.tell() + len(data))
        return super().write(data)


def _download(file: str, path: Path) -> None:
    import pooch

    from mkpdist.formats.writing import write_atomically

    address, received = address_of(file), _Download()
    note(Path(file).name, f"downloading from {address}")
    try:
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(address, received, None)
        _checked(received.getvalue(), [entry for entry in entries().values() if entry.file == file])
        write_atomically(path, received.getvalue())
    except (OSError, ValueError) as error:
        folder = os.environ.get("MKPDIST_DATA")
        home = Path(folder, file) if folder else f"{path}, or as {file} in a folder that MKPDIST_DATA names"
        failure = f"could not download {Path(file).name} ({_reason(error)})"
        raise MissingInput(printable(f"{failure}. Get it from {address} and save it as {home}")) from None


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    status = getattr(getattr(error, "response", None), "status_code", None)
    return f"HTTP {status}" if status else type(error).__name__


def _by_shortcut(data: bytes, wanted: list[Entry]) -> list[Instance] | None:
    """In the usual copies a problem can be cut out without parsing the others; its digest tells if that worked."""
    with suppress(ValueError, IndexError):
        if wanted[0].name.startswith("cb"):
            return _matching(_cut_from_chu_beasley(data, wanted), wanted)
        if wanted[0].file == _SAC94_FILE:
            return _matching({entry.index: _cut_from_sac94(data, entry) for entry in wanted}, wanted)
    return None


def _cut_from_chu_beasley(data: bytes, wanted: list[Entry]) -> dict[int, Draft]:
    """All 30 problems of a file have the same header, which is its second line."""
    header = data.split(b"\n", 2)[1]
    bodies, drafts = data.split(b"\n" + header + b"\n")[1:], {}
    for entry in wanted:
        numbers, n, m = numbers_in(bodies[entry.index]), entry.n, entry.m
        drafts[entry.index] = Draft(numbers[:n], numbers[n:-m].reshape(m, n), numbers[-m:])
    return drafts


def _cut_from_sac94(data: bytes, entry: Entry) -> Draft:
    body = data.partition(f"problem {entry.name.upper()}.DAT".encode())[2].partition(b"problem")[0]
    numbers = numbers_in(body.replace(b"+", b""))[2:-1]  # without the sizes and the optimum
    n, m = entry.n, entry.m
    return Draft(numbers[:n], numbers[n + m :].reshape(m, n), numbers[n : n + m])


def _checked(data: bytes, wanted: list[Entry]) -> list[Instance]:
    """Copies differ in spacing and header, so it is the numbers that are compared."""
    from mkpdist.formats.benchmark import read_benchmark
    from mkpdist.formats.content import decoded, unpacked

    file = wanted[0].file
    text, flaws = decoded(unpacked(data), "latin-1", file), []
    formats = ("gk", "orlib") if file.startswith("gk") else ("sac94",) if file == _SAC94_FILE else ("orlib",)
    for format in formats:
        try:
            return _matching(dict(enumerate(read_benchmark(text, format, file))), wanted)
        except InputError as error:
            flaws.append(error)
    raise InputError(f"not a true copy of {Path(file).name}, so replace or delete it: {flaws[0]}")


def _matching(drafts: dict[int, Draft], wanted: list[Entry]) -> list[Instance]:
    instances = []
    for entry in wanted:
        instance = drafts[entry.index].instance(entry.name, "public", entry.set_name) if entry.index in drafts else None
        if instance is None or instance.digest != entry.digest:
            raise InputError(f"the numbers of {entry.name} differ from the published ones")
        instances.append(instance)
    return instances
