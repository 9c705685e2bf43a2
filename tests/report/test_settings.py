"""What the author chooses in paper.yaml."""

import re
import shutil
import subprocess

import pytest
from scipy.optimize import linprog

from mkpdist import InputError, load_instance
from mkpdist.formats.catalogue import entries
from mkpdist.report import read_report
from mkpdist.report.latex import latex_table
from mkpdist.report.plots.style import Palette
from mkpdist.report.presentation import all_tables
from tests.report.folders import run, store


@pytest.fixture
def folder(tmp_path):
    rows = [
        run(f"p{k}", "ga.py:ga", 900 + size, params={"size": size, "noise": 0.1}) for k in range(3) for size in (6, 60)
    ]
    rows += [run(f"p{k}", "exact", 995 - seed, seed=seed) for k in range(3) for seed in (0, 2)]
    (tmp_path / "rivals.csv").write_text("instance,method,best,mean\np0,Old,999,991.5\np1,Old,980,\nother,Old,1,1\n")
    return store(tmp_path / "out", rows)


def report_with(folder, text, **more):
    (folder.parent / "paper.yaml").write_text(text)
    return read_report(folder, config=folder.parent / "paper.yaml", **more)


def test_the_author_chooses_orders_and_names_methods_instances_and_columns(folder):
    report = report_with(
        folder,
        """
        methods: {Ours: "ga.py:ga size=60 noise=0.10", Exact: exact}
        instances: [p0, p1]
        published: rivals.csv
        columns: [mean, best]
        """,
    )
    assert list(report.summary["method"]) == ["Ours", "Exact"]
    shown = all_tables(report)["values"].shown()[2:]
    assert [(column.group, column.heading, column.cells, column.bold) for column in shown] == [
        ("Ours", "mean", ["960.0", "960.0"], [False, False]),
        ("Ours", "best", ["960", "960"], [False, False]),
        ("Exact", "mean", ["994.0", "994.0"], [True, True]),
        ("Exact", "best", ["995", "995"], [False, True]),
        ("Old (quoted)", "mean", ["991.5", ""], [False, False]),
        ("Old (quoted)", "best", ["999", "980"], [True, False]),
    ]
    tests = report.comparisons[["measure", "first", "second", "first_wins"]].to_numpy().tolist()
    assert tests == [["gap", "Ours", "Exact", 0], ["best gap", "Ours", "Old", 0], ["best gap", "Exact", "Old", 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("methods: [ga.py:ga]", "could be ga.py:ga size=6, ga.py:ga size=60"),
        ("methods: [exakt]", "did you mean 'exact'"),
        ("methods: ['ga.py:ga size=7']", "unknown method"),
        ("methods: {A: exact, B: exact}", "A and B are both exact"),
        ("methods: {A: [exact]}", "methods must be"),
        ("methods: {Ours: exact}\ncontrol: ours", "did you mean 'Ours'"),
        ("contrl: exact", "did you mean 'control'"),
        ("columns: [bets]", "did you mean 'best'"),
        ("published: vasquez2000", "did you mean 'vasquez2001'"),
        ("published: none.csv", "cannot read"),
        ("best_known: rivals.csv", "needs one column 'value'"),
        ("instances: q", "no run has instances=q"),
        ("at: [0]", "above 0"),
        ("grace: -1", "at least 0"),
        ("[a]", "are a mapping"),
        ("methods: {A: exact, A: ga.py:ga size=6}", "'A' is repeated"),
        ("a: [", "not valid YAML"),
    ],
)
def test_a_slip_is_named(folder, text, message):
    with pytest.raises(InputError, match=message):
        report_with(folder, text)


def test_a_filter_and_newer_best_known_values_change_the_gaps(folder):
    (folder.parent / "newer.csv").write_text("instance;value\np0;1100\np1;995\n")
    report = report_with(folder, "best_known: newer.csv", filters=["algorithm=exact", "seed=0"])
    assert list(report.by_instance["mean_gap"]) == pytest.approx([100 * 105 / 1100, 0, 0.5])
    assert report.warnings == ["newer.csv lowers a best known value, such as that of p1."]


def test_a_filter_may_leave_out_a_method_that_the_settings_name(folder):
    report = report_with(
        folder, "methods: {Ours: ga.py:ga size=6, Exact: exact}\ncontrol: Ours", filters="algorithm=exact"
    )
    assert list(report.summary["method"]) == ["Exact"]


def test_shipped_results_and_lp_bounds_stand_beside_ours(tmp_path):
    public, made = entries()["cb30.500_0"], load_instance("gen:cb:n12:m2")
    rows = [run(public.name, value=115000, digest=public.digest, best_known=public.best_known, upper_bound=117000)]
    rows.append(run(made.name, value=100, digest=made.digest, origin="generated", best_known=None))
    config = {"published": ["chu1998", "vasquez2001"], "columns": ["lp_gap"]}
    report = read_report(store(tmp_path, rows), config=config)
    assert list(report.published["best"]) == [115868, 115950]
    lp = -linprog(-made.profits, made.weights, made.capacities, bounds=(0, 1)).fun
    assert list(report.by_instance["lp_gap"]) == pytest.approx([100 - 1e2 * 115000 / public.lp_bound, 100 - 1e4 / lp])


def test_values_at_given_times_and_the_time_to_a_target(tmp_path):
    early, slow = run(seconds_to_best=4.0), run(value=980, seed=1, seconds_to_best=2.0)
    trace = [{"run_id": early["run_id"], "seconds": seconds, "value": value} for seconds, value in ((1, 900), (3, 990))]
    report = read_report(store(tmp_path, [early, slow], trace=trace), config={"at": [1, 3.5], "target": 1})
    assert report.summary[["gap_at_1", "gap_at_3.5"]].to_numpy().tolist() == [[55, 1.5]]
    assert [column.cells for column in all_tables(report)["values"].shown()[-2:]] == [["*900.0"], ["985.0"]]
    assert list(report.runs["seconds_to_target"].fillna(-1)) == [3, -1]


def test_a_method_keeps_its_colour_when_others_come_and_go(tmp_path):
    def colours(name, methods, **more):
        report = read_report(
            store(tmp_path / name, [run(algorithm=it, started=k) for k, it in enumerate(methods)]), **more
        )
        palette = Palette(report.runs, report.settings)
        return {method: palette.colour(method) for method in palette.methods}

    many = colours("many", "zyxwvutsrq")
    assert len(set(many.values())) == 10
    assert colours("earlier", "zyxw").items() <= many.items()
    assert colours("filtered", "zyxwvutsrq", filters="algorithm=q,x").items() <= many.items()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_wide_tables_keep_every_method_and_fit_an_article_without_shrinking(tmp_path):
    names = [*(f"Method{k}" for k in range(7)), "lp_tabu radius_factor=0.25 running_list=100000 " + "W" * 40]
    rows = [
        run(f"cb30.500_{k}", name, 300000 - 37 * j - seed, seed=seed, best_known=300000)
        for k in range(45) for j, name in enumerate(names) for seed in (0, 1)
    ]  # fmt: skip
    tables = all_tables(read_report(store(tmp_path, rows)))
    values = latex_table(tables["values"])
    assert all(values.count(f"{{Method{k}}}") == 2 for k in range(7))  # on two pages
    text = "".join(map(latex_table, tables.values()))
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(start + text + r"\end{document}")
    subprocess.run(["pdflatex", "-interaction=batchmode", "paper.tex"], cwd=tmp_path, check=True)
    assert not re.findall("Overfull.*|Float too large.*", (tmp_path / "paper.log").read_text(errors="replace"))
    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert "tab:values" in labels and len(set(labels)) == len(labels)
