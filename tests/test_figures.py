"""The manual's figures are those of results/."""

import runpy
from pathlib import Path

import pytest

FIGURES = runpy.run_path(str(Path(__file__).parent.parent / "benchmarks/figures.py"))


@pytest.mark.parametrize("name", FIGURES["PAGES"])
def test_a_page_has_the_figures_of_the_results(name):
    page = (FIGURES["ROOT"] / name).read_text()
    assert FIGURES["BLOCK"].search(page)
    assert FIGURES["refreshed"](page) == page, "run: python benchmarks/figures.py"
