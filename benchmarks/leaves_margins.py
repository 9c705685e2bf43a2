"""Does the test of the leaf solver notice when a margin is removed? python benchmarks/leaves_margins.py [MARGIN...]

Each margin is taken out of a copy of the package, which is compiled and tested. That takes about a minute each.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from parts import parse_with_parts

ROOT = Path(__file__).resolve().parent.parent
MARGINS = {  # a file of kernels/leaf/, what it says, and what it would say without the margin
    "bytes": ("sieve.py", "np.float32(2 + 1 / 64)", "np.float32(1)"),
    "errors_in_sieve": ("sieve.py", "error + _ALLOWANCE_FOR_BYTES", "_ALLOWANCE_FOR_BYTES"),
    "errors_in_descent": (
        "descent.py",
        "wide(leaf.half_widths + j) + wide(leaf.errors + j)",
        "wide(leaf.half_widths + j)",
    ),
    "basic_items": ("equations.py", "errors = errors + magnitude(", "errors = errors + ZERO * magnitude("),
    "gap": ("equations.py", "leaf.start[0] += gap_error", "pass"),
    "rounding": ("*.py", "rounding_margin(SINGLE_ROUNDOFF,", "rounding_margin(ZERO,"),
}


def first_failure(files, old, new):
    with tempfile.TemporaryDirectory() as folder:
        for name in ("mkpdist", "tests"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "pyproject.toml", folder)
        changed = [file for file in Path(folder, "mkpdist/kernels/leaf").glob(files) if old in file.read_text()]
        assert changed, f"no file says {old}"
        for file in changed:
            file.write_text(file.read_text().replace(old, new))
        command = [sys.executable, "-m", "pytest", "-xq", "tests/kernels/tree/test_leaves.py"]
        tested = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if tested.returncode == 0:
        return "NOT NOTICED"
    assert "AssertionError" in tested.stdout, tested.stdout
    return next(line.partition(" - ")[0] for line in tested.stdout.splitlines() if line.startswith("FAILED"))


if __name__ == "__main__":
    for margin in parse_with_parts(argparse.ArgumentParser(description=__doc__), MARGINS).parts:
        print(f"{margin}: {first_failure(*MARGINS[margin])}", flush=True)
