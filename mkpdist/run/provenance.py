"""Which code an algorithm is, as it is kept beside the results."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Provenance:
    digest: str  # the algorithm's `code_digest`
    origin: str  # its name without `as`, such as ga.py:ga
    released_digest: str = ""  # what versions before 0.3 stored for this very code; they counted comments
    hashes: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each file that counts, by relative name
    files: dict[str, bytes] = field(default_factory=dict)  # those of them that are to be copied
    commit: str | None = None  # None outside git
    dirty: bool | None = None
