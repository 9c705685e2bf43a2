"""The script that keeps results/ and its index."""

import importlib.util
from pathlib import Path

import pytest

from mkpdist.config.experiment import bundled_experiments

RESULTS = Path(__file__).parents[2] / "results"


@pytest.fixture
def refresh():
    spec = importlib.util.spec_from_file_location("refresh", RESULTS / "refresh.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_a_row_is_added_or_replaced_and_the_rest_of_the_index_is_kept(refresh, tmp_path):
    refresh.INDEX = tmp_path / "README.md"
    before, after = "# Results\n\n", "\n## More\n\n| [other](x) | stays |\n"
    refresh.INDEX.write_text(before + refresh.HEAD + after)
    for row in ("| [b](b) | old |\n", "| [a](a) | new |\n", "| [b](b) | new |\n"):
        refresh.put_in_index(row)
    assert refresh.INDEX.read_text() == before + refresh.HEAD + "| [a](a) | new |\n| [b](b) | new |\n" + after


@pytest.mark.parametrize("name", [name for name in bundled_experiments() if "/table" in name])
def test_the_index_gives_the_verdict_of_each_committed_table(name):
    verdict = (RESULTS / name / "table.md").read_text("utf-8").partition("**Verdict: ")[2].replace("\\", "")
    (row,) = [line for line in (RESULTS / "README.md").read_text("utf-8").splitlines() if f"[{name}]" in line]
    assert row.endswith(f"| {verdict.strip().removesuffix('**')} |")
    assert "Error" not in verdict
