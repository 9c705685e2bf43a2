import re
import shutil
import subprocess

import pandas as pd
import pytest
from matplotlib.figure import Figure

from mkpdist import InputError
from mkpdist.report import read_report, write_report
from mkpdist.report.document import CaptionedTable
from mkpdist.report.latex import latex_table
from mkpdist.report.markup import markdown_table
from mkpdist.report.plots.outcomes import budget_plot
from mkpdist.report.plots.style import Palette
from mkpdist.report.presentation import all_tables
from mkpdist.report.writing import write_document
from tests.report.folders import run, store

ODD_INSTANCE, ODD_METHOD = '../<b>$x^{%é中 #1~"`|', r"_\input{y}$\bad$ & [z]"
PLANES = [{"k": 4, "lp_bound": 1010.5, "nodes": 70}, {"k": 3, "lp_bound": 1005, "nodes": 20, "outcome": "open"}, "junk"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A folder with its report, and the figures that were drawn for it, by the name of their files."""
    slowest = run(ODD_INSTANCE, "a", 1001, proved=True, seconds=8.0, workers=2, pid=2, stats={"hyperplanes": PLANES})
    runs = [
        slowest,
        run(ODD_INSTANCE, ODD_METHOD, 990, seconds=3.0, started=1),
        run("p1", "a", proved=True, seconds=1.0, started=4),
        run("p1", ODD_METHOD, proved=True, seconds=4.0, started=86_400),
    ]
    own = {"run_id": slowest["run_id"], "node": "n", "pid": 2, "kind": "hyperplane", "label": "k=4"}
    steps = [(0.1, 0, 1010), (0.5, 980, 1010), (2.0, 1001, 1005), (8.0, 1001, 1001)]
    folder = store(
        tmp_path_factory.mktemp("report") / "a_b",
        runs,
        trace=[own | dict(zip(("seconds", "value", "upper_bound"), step, strict=True)) for step in steps],
        units=[own | {"thread": k % 2, "start": 2.0 * (k // 2), "seconds": 2.0} for k in range(5)],
        failures=[run("=p2", "a", error="50% <i>\n\\fi")],
    )
    figures, save = [], Figure.savefig
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k)))
        write_document(
            read_report(folder),
            folder,
            lead=[CaptionedTable("table", "A paper's table", pd.DataFrame({"z": [1]}), verdict="1 match")],
        )
    names = re.findall(r"\(plots/(.*?)\.svg\)", (folder / "report.md").read_text(encoding="utf-8"))
    kinds = [re.sub(r"-\.\..*", "-of-instance", name) for name in names]
    return folder, dict(zip(kinds, dict.fromkeys(figures), strict=True))


def steps_of(axes):
    return [line.get_xydata().tolist() for line in axes.lines if line.get_drawstyle() == "steps-post"]


def bars_of(figure):
    boxes = [path.get_extents() for path in figure.axes[0].collections[0].get_paths()]
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes]


def test_the_page_holds_everything_and_refers_to_no_other_file(written):
    folder, figures = written
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/svg+xml') == len(figures) == 10
    assert not re.search(r'(src|href)="(?!data:|#)|<script|<i>|<b>\$', page)
    assert page.index("1 match") < page.index('id="new_best"') < page.index('id="summary"')
    assert len(list(folder.glob("plots/*.pdf"))) == len(list(folder.glob("plots/*.svg"))) == 10
    assert (folder / "table.csv").read_text() == "z\n1\n"


def test_the_csv_file_has_the_numbers_of_the_dataframe(written):
    folder, _ = written
    columns = ["method", "runs", "failed", "proved", "mean_gap", "seconds_to_proof"]
    stored = pd.read_csv(folder / "summary.csv")[columns]
    pd.testing.assert_frame_equal(stored, read_report(folder).summary[columns], check_dtype=False)


def test_the_curves_count_proofs_and_ratios_to_the_fastest(written):
    _, figures = written
    odd, a = steps_of(figures["proved"].axes[0])
    assert (odd[1:-1], a[1:-1]) == ([[4, 1]], [[1, 1], [8, 2]])
    odd, a = steps_of(figures["profile-time"].axes[0])
    assert (odd[:-1], a[:-1]) == ([[1, 0], [4, 0.5]], [[1, 1]])
    odd, a = steps_of(figures["profile-gap"].axes[0])
    assert (odd[:-1], a[:-1]) == ([[0, 0.5], [1, 1]], [[0, 1]])
    assert [text.get_text() for text in figures["proved"].legends[0].get_texts()] == [ODD_METHOD, "a"]


def test_the_plots_of_one_run_show_its_bounds_hyperplanes_and_units(written):
    _, figures = written
    axes = figures["bounds-of-instance"].axes[0]
    assert [[y for _, y in steps] for steps in steps_of(axes)[2:]] == [
        pytest.approx([-100, -2, 0.1, 0.1, 0.1]),
        pytest.approx([1, 1, 0.5, 0.1, 0.1]),
    ]
    above, below = figures["hyperplanes-of-instance"].axes
    assert above.lines[0].get_xydata().tolist() == [[3, 1005], [4, 1010.5]]
    assert [(bar.get_height(), bool(bar.get_hatch())) for bar in below.patches] == [(70, False), (20, True)]
    assert sorted(bars_of(figures["workers-of-instance"])) == [(0, 0, 2), (0, 2, 4), (0, 4, 6), (1, 0, 2), (1, 2, 4)]


def test_plots_that_compare_methods_come_first_and_no_axis_hides_a_point(written):
    _, figures = written
    assert list(figures)[:6] == ["gap", "at", "time-to-target", "profile-gap", "proved", "profile-time"]
    for name in ("gap", "bounds-of-instance"):
        axes = figures[name].axes[0]
        points = [point for line in axes.lines if line.get_linestyle() != ":" for point in line.get_xydata()]
        assert len(points) >= 12
        assert all(axes.viewLim.contains(*point) for point in points)


def test_the_winners_of_each_instance_are_bold_in_every_format(tmp_path):
    values = {"erratic": (1000, 900, 950), "steady": (990, 980, 970), "fragile": (995,)}
    rows = [run("p", name, value, seed=seed) for name in values for seed, value in enumerate(values[name])]
    folder = store(tmp_path, rows, failures=[run("p", "fragile", seed=1)])
    shown = read_report(folder)._repr_html_()
    assert "<html" not in shown and 'src="data:image/svg+xml' in shown
    assert re.findall(r'"n"><b>([\d.]+)</b>', shown.partition('id="values"')[2]) == ["1000", "980.0"] * 2
    table = all_tables(read_report(folder))["values"]
    (row,) = [line.removesuffix(r" \\") for line in latex_table(table, 600).splitlines() if line.startswith("p &")]
    assert row.split(" & ")[2:] == [
        *(r"\textbf{1000}", "950.0", "50.0", "1", "1.00"),
        *("995", "{*}995.0", "0", "5.50"),
        *("990", r"\textbf{980.0}", "10.0", "0", "1.00"),
    ]
    assert re.findall(r"\*\*(.*?)\*\*", markdown_table(table)) == ["1000", "980.0"]


def test_the_sweeps_timeline_has_a_row_for_each_process_and_skips_the_idle_day(written):
    assert bars_of(written[1]["workers"]) == [(0, 0, 8), (1, 1, 4), (1, 4, 5), (1, 8, 12)]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_whatever_the_names(written):
    folder, _ = written
    alone = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{summary}\input{table}\end{document}"
    (folder / "alone.tex").write_text(alone)
    for name in ("report.tex", "alone.tex"):
        done = subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", name], cwd=folder, check=False)
        assert done.returncode == 0, (folder / name).with_suffix(".log").read_text(errors="replace")[-1500:]


@pytest.mark.parametrize("table", ["runs", "planned", "failures"])
def test_a_sweep_with_nothing_finished_still_gets_a_page(tmp_path, table):
    folder = store(tmp_path / "sweep", **{table: [] if table == "runs" else [run(time_limit=None)]})
    page = write_report(folder, tmp_path / "else" / "where")
    words = {"runs": "No run has finished", "planned": "1 of 1 run still pending", "failures": "boom"}
    assert words[table] in page.read_text(encoding="utf-8")
    assert not (folder / "report.html").exists()


def test_a_mistyped_instance_or_a_blocked_output_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="did you mean 'weish01'"):
        write_report(store(tmp_path / "one", [run("weish01")]), instances=["weish1"])
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        write_report(store(tmp_path / "none"), tmp_path / "file")


def test_a_swept_budget_is_plotted_in_the_order_of_its_amounts(tmp_path, monkeypatch):
    monkeypatch.setattr("mkpdist.report.plots.outcomes.finish", lambda figure, *words: (figure, *words))
    rows = [
        run(f"plan@cost:{amount}", value=2 * amount - seed, seed=seed) for amount in (100, 20, 60.5) for seed in (0, 1)
    ]
    report = read_report(store(tmp_path, [*rows, run("plan@cost:5", value=None, status="infeasible")]))
    figure, _, title, caption = budget_plot(report.runs, Palette(report.runs, report.settings))
    assert figure.axes[0].lines[0].get_xydata()[1:].tolist() == [[20, 40], [60.5, 121], [100, 200]]
    assert title.endswith("against cost") and caption.endswith("for plan@cost:5.")
