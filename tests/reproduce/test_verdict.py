import pytest

from mkpdist.reproduce.verdict import judge


@pytest.mark.parametrize(
    ("ours", "printed", "better", "mark"),
    [
        (120148, "120148", "higher", "match"),
        (120149, "120148", "higher", "beat"),
        (120147, "120148", "higher", "miss"),
        (0.024, "0.02", "lower", "match"),
        (0.024, "0.020", "lower", "miss"),
        (0.014, "0.02", "lower", "beat"),
        (-0.004, "-0.002", "lower", "beat"),
        (0.009, "<0.01", "lower", "match"),
        (0.011, "<0.01", "lower", "miss"),
        (None, "59312", "higher", "miss"),
        (3, "-", "lower", None),
        (3, "X", "lower", None),
    ],
)
def test_figures_are_judged_at_the_printed_precision(ours, printed, better, mark):
    assert judge(ours, printed, better) == mark
