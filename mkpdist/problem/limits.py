"""How large an input may be. Each limit is checked before memory is set aside for what it limits."""

from mkpdist.errors import InputError

MAX_ITEMS = 1_000_000
MAX_CONSTRAINTS = 1_000_000
MAX_WEIGHTS = 50_000_000  # that are given, or are not zero
MAX_DENSE_CELLS = 100_000_000  # for whoever asks for a sparse matrix in full
MAX_PROBLEMS = 100_000  # in one file, or from one generator
MAX_FILE_BYTES = 256 * 2**20  # also once unpacked
EXACT_BELOW = 2**53  # whole numbers below this are exact in a double


def check_size(n: int, m: int, nonzeros: int | None = None) -> None:
    """Without `nonzeros`, the weights are given in full."""
    if n < 1 or m < 1:
        raise InputError(f"an instance needs at least one item and one constraint, not {n:,} and {m:,}")
    if n > MAX_ITEMS:
        raise InputError(f"{n:,} items are more than the limit of {MAX_ITEMS:,}")
    if m > MAX_CONSTRAINTS:
        raise InputError(f"{m:,} constraints are more than the limit of {MAX_CONSTRAINTS:,}")
    if nonzeros is not None and nonzeros > MAX_WEIGHTS:
        raise InputError(f"{nonzeros:,} non-zero weights are more than the limit of {MAX_WEIGHTS:,}")
    if nonzeros is None and n * m > MAX_WEIGHTS:
        raise InputError(f"{n:,} items by {m:,} constraints are more than the limit of {MAX_WEIGHTS:,} weights")


def check_dense(m: int, n: int) -> None:
    if n * m > MAX_DENSE_CELLS:
        raise InputError(
            f"this needs all {m:,} constraints by {n:,} items in full, "
            f"which is more than the limit of {MAX_DENSE_CELLS:,} cells; auto and the general solvers take it as it is"
        )


def check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_FILE_BYTES // 2**20} MiB (once unpacked)")
