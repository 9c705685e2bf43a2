"""What HiGHS would let pass in silence: a model that is cut short, or has text where a number belongs."""

import re

from mkpdist.errors import InputError

_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?|(?i:inf|infinity))")
_MPS_SECTIONS = {"NAME", "OBJSENSE", "OBJSENSE_MAX", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_MPS_EXTRAS = {"SOS", "SETS", "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "INDICATORS"}


def unsupported(reason: str) -> InputError:
    return InputError(f"expected a linear model whose variables are all binary, but {reason}")


def check_mps(text: str) -> None:
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or line.startswith("*"):
            continue
        first = words[0].upper()
        if first in _MPS_EXTRAS and len(words) <= 2:
            raise unsupported(f"line {number} begins a {first} section")
        if first in _MPS_SECTIONS and (len(words) == 1 or first in ("NAME", "OBJSENSE")):
            section = first
        elif section in ("COLUMNS", "RHS", "RANGES") and "'MARKER'" not in words:
            # Pairs of a row and a number, behind a name that a right-hand side may omit.
            if len(words) < (3 if section == "COLUMNS" else 2):
                raise InputError(f"line {number}: expected a row's name and a number, found {line.strip()!r:.40}")
            for found in words[:0:-2]:
                if not _NUMBER.fullmatch(found):
                    raise InputError(f"line {number}: expected a number, found {found!r:.40}")
    if section != "ENDATA":
        raise InputError(f"line {number}: truncated: expected ENDATA")


def check_lp(text: str) -> None:
    code = re.sub(r"\\[^\n]*", "", text).rstrip()
    if not code.lower().endswith("end"):
        raise InputError(f"line {code.count(chr(10)) + 1}: truncated: expected End")
    if found := re.search(r"(?i)(?<![^\s+<>=-])nan(?!\S)", code):
        raise InputError(f"line {code.count(chr(10), 0, found.start()) + 1}: expected a number, found NaN")
