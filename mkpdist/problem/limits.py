"""How large an input may be. Each limit is checked before memory is set aside for what it limits."""

from mkpdist.errors import InputError

MAX_ITEMS = 1_000_000
MAX_CONSTRAINTS = 10_000
MAX_WEIGHTS = 50_000_000
MAX_PROBLEMS = 100_000  # in one file, or from one generator
MAX_FILE_BYTES = 256 * 2**20  # also once unpacked
EXACT_BELOW = 2**53  # whole numbers below this are exact in a double


def check_size(n: int, m: int) -> None:
    if n < 1 or m < 1:
        raise InputError(f"an instance needs at least one item and one constraint, not {n:,} and {m:,}")
    if n > MAX_ITEMS:
        raise InputError(f"{n:,} items are more than the limit of {MAX_ITEMS:,}")
    if m > MAX_CONSTRAINTS:
        raise InputError(f"{m:,} constraints are more than the limit of {MAX_CONSTRAINTS:,}")
    if n * m > MAX_WEIGHTS:
        raise InputError(f"{n:,} items by {m:,} constraints are more than the limit of {MAX_WEIGHTS:,} weights")


def check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_FILE_BYTES // 2**20} MiB (once unpacked)")
