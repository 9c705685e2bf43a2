import datetime

import pytest

from mkpdist import InputError, Instance
from mkpdist.formats.sheet.table import letters_of
from tests.formats.sheet.saving import advice_in, edited, workbook

HEAD, LIMITS = ["Project", "NPV", "Cost"], ["Available", None, 85]
ITEMS = [["Kiln", 90, 50], ["Dock", 70, 35], ["Fleet", 55, 30], ["Lab", 40, 20]]
ROWS = [HEAD, *ITEMS, LIMITS]
PLAN = Instance([90, 70, 55, 40], [50, 35, 30, 20], 85)


def with_costs(costs, limit):
    return [HEAD, *([*item[:2], cost] for item, cost in zip(ITEMS, costs, strict=True)), ["Available", None, limit]]


def test_a_formula_shows_a_sum_whatever_its_label_and_value(load):
    picked = ["Anna's", ("=SUMPRODUCT(B2:B5,Picks!A1:A4)", 123), ("=SUMPRODUCT(C$2:C$5,Picks!A1:A4)", 45)]
    assert load(workbook(Plan=[HEAD, *ITEMS, picked, LIMITS])).digest == PLAN.digest


def test_other_formulas_are_their_values(load):
    costs = [("=SUM(Detail!C2:C9)", 50), ("=C2-15", 35), ("=SUM(D4:E4)", 30), 20]
    assert load(workbook(Plan=with_costs(costs, ("=SUM(C2:C5)-50", 85)))).digest == PLAN.digest


@pytest.mark.parametrize("placeholder", [None, 0])
def test_a_formula_that_was_never_computed_is_no_zero(load, placeholder):
    with pytest.raises(InputError, match=r"cell C3 \(Dock, Cost\).*formula"):
        load(workbook(Plan=with_costs([50, ("=C2-15", placeholder), 30, 20], 85)))


def test_a_merged_number_is_no_zero(load):
    with pytest.raises(InputError, match=r"cell C3.*merged"):
        load(workbook(lambda book: book["Plan"].merge_cells("C2:C3"), Plan=ROWS))


@pytest.mark.parametrize(
    ("held", "meant"),
    [(100 * 1.1, 110), (0.1 + 0.2, 0.3), (100.1 - 100, 0.1), (1234567890.12 * 3, 3703703670.36), (1 / 3, 1 / 3)],
)
def test_noise_beyond_the_digits_that_a_spreadsheet_keeps_is_dropped(load, held, meant):
    instance = load(workbook(Plan=with_costs([("=A9", held), 35, 30, 20], ("=A9", held))))
    assert (instance.weights[0, 0], instance.capacities[0]) == (meant, meant)


@pytest.mark.parametrize(
    ("format", "scale", "limit", "meant_scale"),
    [
        ("0%", 1 / 100, (0.85, "0%"), 100),
        ("0.0%", 1 / 100, 85, 100),
        ("[h]:mm", 1 / 24, (85 / 24, "[h]:mm"), 1),
        ("[h]:mm:ss", 1 / 24, 85, 1),
        ("h:mm", 1 / 240, datetime.time(8, 30), 10),
        ('0 "days"', 1, 85, 1),
        ("[$€-407] #,##0;[Red]-#,##0", 1, 85, 1),
    ],
)
def test_number_formats(load, format, scale, limit, meant_scale):
    instance = load(workbook(Plan=with_costs([(item[2] * scale, format) for item in ITEMS], limit)))
    assert instance.digest == Instance(PLAN.profits, PLAN.weights / meant_scale, 85 / meant_scale).digest


def test_dates_are_no_numbers(load):
    rows = [[*HEAD, "Start"], *([*item, datetime.date(2027, 1, 5)] for item in ITEMS), LIMITS]
    assert load(workbook(Plan=rows)).digest == PLAN.digest


def test_hidden_rows_count_and_get_a_note(load, caplog):
    data = workbook(lambda book: setattr(book["Plan"].row_dimensions[3], "hidden", True), Plan=ROWS)
    assert load(data).digest == PLAN.digest
    assert "hidden, but counted: row 3 (Dock)" in caplog.text
    assert load(data, **advice_in(caplog.messages[-1], "skip=")).item_names == ("Kiln", "Fleet", "Lab")


def test_the_strict_form(load):
    strict = edited(
        workbook(Plan=ROWS),
        r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
        r"purl.oclc.org/ooxml/\1",
    )
    assert load(strict).digest == PLAN.digest


@pytest.mark.parametrize("heading", ["Return", "NPV"])
def test_no_sheet_is_solved_in_place_of_another(load, heading):
    data = workbook(
        **{"This year": [["Project", heading, "Cost"], *ITEMS, LIMITS], "Old": [*ROWS[:-1], ["Max", None, 9]]}
    )
    with pytest.raises(InputError, match="'This year', 'Old' may each hold") as refusal:
        load(data)
    instance = load(data, **advice_in(str(refusal.value), "sheet="), profit_column=heading)
    assert (instance.digest, instance.reading) == (
        PLAN.digest,
        f"sheet 'This year'; profits '{heading}'; resources 'Cost'",
    )


def test_sheets_that_hold_no_problem_do_not_compete(load, caplog):
    flows = [["Year", "Revenue", "Tax"], [2026, 5, 1], [2027, 6, 1], [2028, 8, 2]]
    settings = [["Parameter", "Value"], ["Rate", 0.08], ["Budget", 85]]
    assert load(workbook(Flows=flows, Settings=settings, Plan=ROWS)).digest == PLAN.digest
    assert "read the sheet 'Plan', and not 'Flows', 'Settings'" in caplog.text


def test_a_sheet_without_a_known_heading_is_named_in_a_note(load, caplog):
    assert load(workbook(Plan=ROWS, Other=[["Project", "Hyöty", "Cost"], *ITEMS, LIMITS])).digest == PLAN.digest
    assert "and not 'Other'; sheet= names another" in caplog.text


@pytest.mark.parametrize("formula", ["=SUMIF(A9:A11,A5,{0}9:{0}11)", "=AVERAGE({0}9:{0}11)"])
def test_an_item_may_sum_up_a_table_further_down(load, formula):
    lab = ["Lab", (formula.format("B"), 40), (formula.format("C"), 20)]
    details = [["Details"], ["Lab", 10, 5], ["Lab", 30, 15], ["Other", 80, 40]]
    assert load(workbook(Plan=[HEAD, *ITEMS[:3], lab, LIMITS, [], *details]), skip="8-11").digest == PLAN.digest


def test_a_formula_on_top_that_sums_the_items_is_no_item(load):
    picked = ["Anna's", ("=SUMPRODUCT(B3:B6,Picks!A1:A4)", 123), ("=SUMPRODUCT(C3:C6,Picks!A1:A4)", 45)]
    assert load(workbook(Plan=[HEAD, picked, *ITEMS, LIMITS])).digest == PLAN.digest


def test_an_empty_formula_inherits_nothing(load):
    total = ["All", ("=SUM(B2:B3)", 160), ("=SUM(C2:C3)", 85)]
    data = workbook(Plan=[HEAD, *ITEMS[:2], total, ["Fleet", ("=X1", 55), ("=X1", 30)], ITEMS[3], LIMITS])
    assert load(edited(data, "<f>X1</f>", '<f ca="1"/>')).digest == PLAN.digest


def test_a_computed_zero_is_a_zero(load):
    instance = load(workbook(Plan=with_costs([("=25*2", 50), ("=C2-50", 0), 30, 20], 85)))
    assert instance.weights.tolist() == [[50, 0, 30, 20]]


def test_dates_of_the_1904_system_and_escaped_emoji(load):
    rows = [HEAD, [(45_000, "yyyy-mm-dd"), 90, 50], ["Dock _xD83D__xDE00_", 70, 35], *ITEMS[2:], LIMITS]
    data = edited(workbook(Plan=rows), "<workbookPr ?/>", '<workbookPr date1904="1"/>')
    assert load(data).item_names[:2] == ("2027-03-16", "Dock \N{GRINNING FACE}")


def test_a_small_file_cannot_make_much_work(load):
    plain = workbook(Plan=ROWS)
    columns = "".join(f'<mergeCell ref="{letters_of(k)}1:{letters_of(k)}1048576"/>' for k in range(4, 16_000))
    assert load(edited(plain, "</sheetData>", f"</sheetData><mergeCells>{columns}</mergeCells>")).digest == PLAN.digest
    overlapping = "".join(f'<mergeCell ref="A2:A{1048576 - k}"/>' for k in range(100))
    with pytest.raises(InputError, match="merged ranges overlap"):
        load(edited(plain, "</sheetData>", f"</sheetData><mergeCells>{overlapping}</mergeCells>"))
    with pytest.raises(InputError, match="nearly all are empty"):
        load(edited(plain, "</sheetData>", f"<row>{'<c/>' * 1000}</row>" * 1000 + "</sheetData>"))


def test_cells_in_the_last_column_keep_their_names(load):
    far = "".join(f'<row r="{k}"><c r="XFD{k}"><v>{k}</v></c></row>' for k in range(10, 5000))
    data = edited(workbook(Plan=ROWS), "</sheetData>", far + "</sheetData>")
    with pytest.raises(InputError, match="cell XFD10") as refusal:
        load(data)
    assert load(data, **advice_in(str(refusal.value), "skip=")).digest == PLAN.digest
