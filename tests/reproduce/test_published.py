"""The published numbers against the papers' own averages and the catalogue, to catch slips in copying."""

from functools import cache
from statistics import fmean

import pandas as pd
import pytest

from mkpdist.config.bundled import EXPERIMENTS
from mkpdist.config.compose import plan_sweep
from mkpdist.config.experiment import load_experiment
from mkpdist.formats.catalogue import entries, sets
from mkpdist.reproduce.layout import cell, read_layout


@cache
def published(name):
    rows = read_layout(load_experiment(name, "full")).rows
    return pd.DataFrame([{key: cell(text) for key, text in row.items()} for row in rows]).set_index("instances")


def known(table, field="best_known"):
    return pd.Series({name: getattr(entries()[name], field) for name in table.index if name in entries()})


def assert_close(ours, theirs, within):
    difference = (pd.Series(list(ours)) - pd.Series(list(theirs))).abs()
    assert (difference <= within + 1e-9).all(), difference[~(difference <= within)]


@pytest.mark.parametrize(("number", "set_name"), [(1, "cb5.250"), (2, "cb10.250"), (3, "cb5.500")])
def test_vimont_optima_gaps_and_sums(number, set_name):
    table = published(f"vimont2008/table{number}")
    assert list(table.index) == sets()[set_name]
    assert table.z_opt.equals(known(table))
    assert table.t_total.equals(table.t_start + table.t_opt)
    assert_close(table.gap, 100 * (1 - table.z_start / table.z_opt), 0.001)  # the paper rounds down


def test_vimont_prose_on_table_2():
    table = published("vimont2008/table2")
    assert (table.t_cplex != "X").sum() == 14  # "46%"
    assert table.t_total.idxmax() == "cb10.250_7"
    assert round(table.t_total.max() / 3600) == 24


def test_the_proofs_repeat_tables_1_to_3():
    tables = pd.concat(published(f"vimont2008/table{number}") for number in (1, 3, 2))
    proofs = published("vimont2008/proofs")
    assert proofs.equals(tables[["z_opt", "k_opt", "t_total"]].rename(columns={"t_total": "cpu"}))
    assert round(proofs.cpu.sum() / 3600) == 80


def lower_bounds(name):
    plan = plan_sweep([f"experiment={name}", "scale=full"])
    return pd.Series({plan.runs[at].instance.name: plan.runs[at].params.lower_bound for at in plan.grids["method"]})


@pytest.mark.parametrize("number", [1, 2, 3])
def test_vimont_proofs_start_from_the_published_z(number, public_data):
    name = f"vimont2008/table{number}"
    assert lower_bounds(name).to_dict() == published(name).z_start.to_dict()


def test_vimont_lower_bounds_are_attainable_and_starred_ones_optimal(public_data):
    table = published("vimont2008/table4")
    bounds = lower_bounds("vimont2008/table4").astype(int)
    assert list(table.index) == sets()["cb30.250"] + sets()["cb10.500"] + sets()["cb30.500"]
    assert (bounds / known(table)).between(0.9989, 1).all()
    assert table.left.equals(table.k_max - table.k_min + 1)
    starred = table.index[table.proved == 1]
    assert len(starred) == 3
    assert bounds[starred].equals(known(table)[starred])
    # Hanafi and Wilbaut quote the same values of 2005, but for one.
    best = published("hanafi2009/table5").best.filter(regex="cb[13]0")
    assert list(best.index[best != bounds[best.index]]) == ["cb10.500_14"]


@pytest.mark.parametrize(("number", "set_name"), [(2, "cb30.500"), (4, "cb5.500"), (5, "cb10.500"), (6, "mk_gk")])
def test_vasquez_values_lie_just_below_the_best_known(number, set_name):
    table = published(f"vasquez2001/table{number}")
    assert list(table.index) == sets()[set_name]
    assert (table.z / known(table)).between(0.998, 1).all()


def tens(column):
    return [fmean(column.iloc[first : first + 10]) for first in range(0, len(column), 10)]


def test_vasquez_table_3_holds_the_means_of_the_other_tables():
    means = published("vasquez2001/table3")
    cb30, cb5, cb10 = (published(f"vasquez2001/table{number}") for number in (2, 4, 5))
    assert_close(means.z[:6], tens(cb5.z) + tens(cb10.z), 1)
    assert_close(means.ga[:6], tens(cb5.ga) + tens(cb10.ga), 1)
    assert (pd.concat([cb5, cb10]).eval("z >= ga")).all()
    assert_close(tens(cb30.ga), [115473.5, 216156.9, means.ga.iloc[8]], 0.5)  # the paper prints 115470 and 216187
    assert_close(means.z[6:], tens(cb30.z.replace(115950, 115991)), 0.5)  # the longer run that the prose reports
    lp_bounds = tens(known(pd.concat([cb5, cb10, cb30]), "lp_bound"))
    assert_close(means.gap, 100 * (1 - means.z / lp_bounds), 0.01)
    others = means[["ga", "fix_cuts", "cplex"]].max(axis=1)
    assert list(means.index[means.z <= others]) == ["cb5.500_2?"]  # the one exception that the prose names


def test_vasquez_improvements_and_gaps():
    gk, cb30, mk_gk = (published(f"vasquez2001/table{number}") for number in (1, 2, 6))
    assert (gk.z > gk.hf).all()
    assert (cb30.z > cb30.ga).all()
    assert round(100 * (1 - cb30.z / known(cb30)).mean(), 3) == 0.041
    assert (mk_gk.z > mk_gk.gk).sum() == 9
    assert mk_gk.z.equals(known(mk_gk))
    assert_close(mk_gk.gap, 100 * (1 - mk_gk.z / known(mk_gk, "lp_bound")), 0.01)


def test_the_classical_optima_are_the_catalogue_s():
    table = published("vasquez2001/classical")
    assert list(table.index) == sets()["classical"]
    assert table.z.equals(known(table))


@pytest.mark.parametrize("name", ["vasquez2001/table6", "vasquez2001/classical", "wilbaut2006/table2"])
def test_sizes_are_the_catalogue_s(name):
    table = published(name)
    for size in "nm":
        assert table[size][known(table).index].equals(known(table, size))


def test_hanafi_table_1_converges_on_the_optimum():
    table = published("hanafi2009/table1")
    assert table.lp["cb5.100_3"].iloc[0] == round(entries()["cb5.100_3"].lp_bound, 1)
    for name, optimum in (("gk9", 376), ("cb5.100_3", entries()["cb5.100_3"].best_known)):
        rows = table.loc[name]
        assert rows.lp.is_monotonic_decreasing
        assert rows.cx0.max() == int(rows.lp.min()) == rows.optimum.max() == optimum


def test_hanafi_tables_2_and_4_take_longer_as_they_do_more():
    for name, knob in (("table2", "iterations"), ("table4", "p")):
        table = published(f"hanafi2009/{name}")
        assert table.index.nunique() == 9
        for _, rows in table.replace("<0.01", 0.005).sort_values(knob).groupby("instances"):
            assert rows.cpu.is_monotonic_increasing
            assert rows.gap.is_monotonic_decreasing


def test_hanafi_table_3_has_the_paper_s_averages():
    means = published("hanafi2009/table3").groupby(["proposition", "iterations"]).mean(numeric_only=True)
    assert_close(means.problems_saved, [20.25, 21.73, 21.32, 75.17, 52.68, 44.98], 0.005)
    assert_close(means.cpu_saved, [13.89, 6.99, 1.58, 11.24, 3.66, 12.37], 0.005)
    assert (published("hanafi2009/table3").cpu_saved > 0).sum() == 14


def test_hanafi_table_5_agrees_with_its_prose():
    table = published("hanafi2009/table5")
    assert ((table.best - table.behind_long.clip(upper=0)) / known(table)).between(0.999, 1).all()
    assert (table.best - table.behind + table.spread >= known(table)).all()
    by_m = [table.filter(like=f"cb{m}.", axis=0) for m in (5, 10, 30)]
    assert [(rows.behind == 0).sum() for rows in by_m] == [23, 6, 2]
    assert [(rows.behind_long == 0).sum() for rows in by_m] == [27, 17, 8]
    table = table.drop("cb30.500_7")  # printed as 0.1, for 0.115
    assert_close(table.percent.replace("<0.01", 0.005), 100 * table.behind / table.best, 0.005)


def test_wilbaut_table_1_has_the_paper_s_average_and_worst_case():
    table = published("wilbaut2006/table1")
    assert len(table) == 21
    assert [(table.g3 < table.g4).sum(), table.g4.count()] == [16, 19]
    assert (table.filter(like="gen", axis=0).g3 <= 0).sum() == 9
    assert_close(table[["g1", "g2", "g3"]].mean(), [0.1, 0.061, 0.012], 0.002)
    assert_close(table[["t1", "t2", "t3", "f1", "f2"]].mean(), [0.7, 10.5, 557.6, 26.45, 34.64], 0.05)
    assert_close(table[["g1", "g2", "g3"]].max(), [0.547, 0.270, 0.07], 0.005)
    assert_close(table[["t1", "t2", "t3"]].max(), [6.0, 86.9, 1813.3], 0.05)


def test_wilbaut_table_2_agrees_with_its_prose_and_with_vasquez():
    table = published("wilbaut2006/table2")
    assert [(table.g3 < 0).sum(), (table.g3 == 0).sum()] == [8, 1]
    vasquez = pd.concat([published("vasquez2001/table1"), published("vasquez2001/table6")]).z[table.index]
    assert (table.cplex / vasquez).between(0.998, 1).all()
    assert ((table.g1 >= table.g2) & (table.g2 >= table.g3)).all()
    assert list(table.index[table.g4 < table.g3]) == ["gk18"]


def test_the_results_that_reports_quote_are_those_of_the_tables():
    def quoted(paper):
        results = pd.read_csv(EXPERIMENTS / paper / "published.csv", index_col="instance")
        return [own.best.to_dict() for _, own in results.groupby("method")]

    def joined(paper, numbers):
        return pd.concat(published(f"{paper}/table{number}") for number in numbers)

    hanafi, wilbaut = published("hanafi2009/table5"), published("wilbaut2006/table2")
    assert quoted("vasquez2001") == [joined("vasquez2001", (1, 2, 4, 5, 6)).z.to_dict()]
    assert quoted("vimont2008") == [joined("vimont2008", (1, 2, 3)).z_opt.to_dict()]
    assert quoted("hanafi2009") == [(hanafi.best - hanafi[column]).to_dict() for column in ("behind", "behind_long")]
    assert quoted("wilbaut2006") == [(wilbaut.cplex * (1 - wilbaut.g3 / 100)).round().to_dict()]
    (genetic,) = quoted("chu1998")
    assert sorted(genetic) == sorted(sets()["cb"])
    assert joined("vasquez2001", (2, 4, 5)).ga.to_dict().items() <= genetic.items()
    assert all(0.996 <= value / entries()[name].best_known <= 1 for name, value in genetic.items())
