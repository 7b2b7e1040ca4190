"""Workbooks as people keep them give the same answer as a clean one."""

import random
import re
import tracemalloc
from datetime import datetime

import pytest
from openpyxl.worksheet.table import Table

import xlplan
from tests.support.books import bare, libreoffice, rewrite
from tests.support.plans import changed, limited, row
from xlplan.inputs import schema

TABLES = ("Rental Lists", "House Segments", "House Drops", "Costs", "Constraints")
MESSES = []


def mess(change):
    MESSES.append(change)
    return change


def column(sheet, header):
    return next(cells[1:] for cells in sheet.columns if cells[0].value == header)


def retype(book, header, change, new_header=None):
    for sheet in book:
        for top, *cells in list(sheet.columns):
            if top.value == header:
                top.value = new_header or header
                for cell in cells:
                    cell.value = change(cell.value)


@mess
def titles_and_notes_all_around(book):
    for sheet in book:
        width = sheet.max_column
        sheet.insert_rows(1, 4)
        sheet.insert_cols(1, 2)
        sheet["A1"], sheet["C2"] = f"{sheet.title} for spring", "Updated by the circulation team"
        sheet.merge_cells("A1:F1")
        sheet.cell(6, width + 5, "check this with finance")
        sheet.cell(sheet.max_row + 2, 3, "Source: last year's results")


@mess
def blank_rows_and_repeated_headers(book):
    for name in TABLES[:3]:
        sheet = book[name]
        sheet.insert_rows(6, 2)
        for cell in sheet[1]:
            sheet.cell(7, cell.column, cell.value)
        sheet.cell(6, 1, "  ")


@mess
def totals_and_subtotals(book):
    lists, segments = book["Rental Lists"], book["House Segments"]
    lists.insert_rows(5)
    lists["A5"], lists["B5"] = "Apparel total", 300_000
    lists.append(["Grand Total", 1_000_000, 94.5, 1054.5, 64.5, 0.5, 0.5])
    segments.insert_rows(6)
    segments["A6"], segments["D6"] = "0-3 Total", "=SUBTOTAL(9,D2:D5)"
    segments.append(["TOTAL:", None, None, 0])


@mess
def a_list_that_only_sounds_like_a_total(book):
    book["Rental Lists"]["A5"] = "Total Gym buyers"


@mess
def extra_and_reordered_columns(book):
    for name in TABLES:
        sheet = book[name]
        rows = [
            [*line[::-1], "Owner" if n == 0 else "planning"] for n, line in enumerate(sheet.values)
        ]
        for r, line in enumerate(rows, 1):
            for c, value in enumerate(line, 1):
                sheet.cell(r, c).value = value


@mess
def extra_columns_with_names_near_ours(book):
    for name, header, value in (
        ("House Segments", "Orders", 7), ("Costs", "Sales", 7), ("Rental Lists", "Order", 7),
        ("Constraints", "Campaign name", "spring"),
    ):  # fmt: skip
        column = book[name].max_column + 1
        book[name].cell(1, column, header)
        book[name].cell(2, column, value)


@mess
def a_row_of_units(book):
    for name, units in (
        ("Rental Lists", [None, "names", "$/M", "M", "($)"]),
        ("Costs", ["%", "%", "$"]),
    ):
        book[name].insert_rows(2)
        for number, unit in enumerate(units, 1):
            book[name].cell(2, number, unit)


@mess
def a_signature_below_each_table(book):
    for name in TABLES:
        below = book[name].max_row + 2
        book[name].cell(below, 1, "Checked")
        book[name].cell(below, 2, datetime(2026, 5, 4))


@mess
def merged_labels(book):
    for name, height in (("House Segments", 4), ("House Drops", 3)):
        for top in range(2, 2 + 5 * height, height):
            book[name].merge_cells(f"A{top}:A{top + height - 1}")


@mess
def hidden_rows_filters_and_tables(book):
    sheet = book["Rental Lists"]
    sheet.add_table(Table(displayName="Lists", ref="A1:G11"))
    sheet.row_dimensions[4].hidden = sheet.column_dimensions["C"].hidden = True
    book["House Drops"].auto_filter.ref = "A1:D16"
    book["Costs"].sheet_state = "hidden"


@mess
def case_and_spaces(book):
    for sheet in book:
        sheet.title = f" {sheet.title.upper()}".replace(" ", "\xa0")
        for cell in (cell for line in sheet.rows for cell in line if isinstance(cell.value, str)):
            text = cell.value.lower() if cell.row % 2 else cell.value.upper()
            cell.value = " " + text.replace(" ", "\xa0") + "\u200b "


@mess
def the_trades_headers(book):
    book["Rental Lists"]["B1"], book["Rental Lists"]["E1"] = "Universe", "AOV"
    book["Rental Lists"]["C1"] = "Rental cost ($/M)"
    book["House Segments"]["D1"], book["House Drops"]["D1"] = "Qty", "Avg. Order ($)"
    book["Costs"]["A1"], book["Costs"]["C1"] = "COGS %", "Catalog cost\nper 1,000"


@mess
def response_rate_and_sales_per_catalog(book):
    lists = book["Rental Lists"]
    for sales, order in zip(
        column(lists, "Net sales per M"), column(lists, "Average order"), strict=True
    ):
        sales.value /= 1000 * order.value
    lists["D1"] = "Response rate"
    retype(book, "Net sales per M", lambda v: v / 1000, "Sales per catalog")


@mess
def american_text(book):
    retype(book, "Net sales per M", lambda v: f"${v:,.2f}")
    retype(book, "Cash limit", lambda v: f"{v:,}")
    retype(book, "Cost of goods", lambda v: f"{v:.0%}")


@mess
def european_text(book):
    swap = str.maketrans(",.", ".,")
    retype(book, "Net sales per M", lambda v: f"{v:,.2f} €".translate(swap))
    retype(book, "Cash limit", lambda v: f"{v:,}".translate(swap))


@mess
def other_spellings_of_labels(book):
    retype(book, "Frequency", {"1": "1x", "2+": "2x+"}.get)
    retype(
        book, "Recency", lambda v: "over 12" if v == "13+" else v.replace("-", " to ") + " months"
    )
    book["House Drops"]["A2"], book["House Drops"]["A16"] = "0–3 mo", "12+"


@mess
def recency_turned_into_dates(book):
    days = {
        "4-6": datetime(2026, 4, 6),
        "7-9": datetime(2026, 9, 7),
        "10-12": datetime(2026, 10, 12),
    }
    retype(book, "Recency", lambda v: days.get(v, v))


@mess
def a_band_turned_into_the_first_of_a_month(book):
    retype(book, "Recency", lambda v: datetime(2026, 3, 1) if v == "0-3" else v)


@mess
def rows_in_any_order(book):
    for sheet in book:
        rows = list(sheet.values)[1:]
        random.Random(1).shuffle(rows)
        for r, line in enumerate(rows, 2):
            for c, value in enumerate(line, 1):
                sheet.cell(r, c).value = value


def total_value(path):
    return xlplan.solve(xlplan.read(path), method="decompose").total_value


CLEAN = pytest.approx(580_954.09, abs=0.01)


@pytest.mark.parametrize("change", MESSES)
def test_same_answer(change, tmp_path):
    book = bare(limited())
    change(book)
    book.save(tmp_path / "plan.xlsx")
    assert total_value(tmp_path / "plan.xlsx") == CLEAN


def test_saved_again_by_libreoffice_with_formulas(tmp_path):
    book = bare(limited())
    book["Costs"]["C2"], book["Rental Lists"]["A2"] = "=400+50", '="List "&1'
    book["Constraints"]["D1"], book["Constraints"]["D2"] = "Max catalogs", '=IF(1>2,5,"")'
    book.save(tmp_path / "plan.xlsx")
    assert total_value(libreoffice(tmp_path / "plan.xlsx", "xlsx")) == CLEAN


def test_formatting_down_to_the_last_row(tmp_path):
    path = bare(limited(), tmp_path / "plan.xlsx")
    rows = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (n, n) for n in range(12, 1_048_577))
    rewrite(
        path,
        {
            "xl/worksheets/sheet2.xml": lambda xml: xml.replace(
                b"</sheetData>", rows + b"</sheetData>"
            )
        },
    )
    tracemalloc.start()
    inputs = xlplan.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6
    assert xlplan.solve(inputs).total_value == CLEAN


def test_cells_without_addresses_and_with_a_prefix(tmp_path):
    def as_some_writers_do(xml):
        xml = re.sub(rb'<(c|row) r="\w+"', rb"<\1", xml).replace(b"xmlns=", b"xmlns:x=")
        return re.sub(rb"<(/?)(\w)", rb"<\1x:\2", xml)

    path = bare(limited(), tmp_path / "plan.xlsx")
    rewrite(path, {"xl/worksheets/sheet2.xml": as_some_writers_do})
    assert total_value(path) == CLEAN


def test_a_planners_own_sheets_with_our_optional_names(tmp_path):
    book = bare(limited())
    for name in ("Scenarios", "Own Plan", "List Tests"):
        book.create_sheet(name).append(["ideas for next year", 3])
    book.save(tmp_path / "plan.xlsx")
    assert total_value(tmp_path / "plan.xlsx") == CLEAN


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        (
            {"costs": row(catalog_cost_per_m=0.45)},
            "Costs!C2: Catalog cost per M is 0.45, which is very low",
        ),
        ({"lists": row(net_sales_per_m=1.05)}, "So are 9 more in this column"),
        ({"limits": row(cash_limit=-5)}, "Constraints!B2: A negative limit demands a profit of 5"),
        ({"limits": {"Spend ceiling": 9}}, 'Constraints!D1: The column "Spend ceiling" is not one'),
    ],
)
def test_warnings(tables, warning, tmp_path):
    (found,) = xlplan.read(bare(changed(limited(), **tables), tmp_path / "plan.xlsx")).warnings
    assert warning in str(found)


def test_a_tiny_estimate_is_no_slip(tmp_path):
    draft = changed(limited(), drops=row(net_sales_per_m=7.5, notes="Measured from key codes."))
    assert xlplan.read(bare(changed(draft, limits=[]), tmp_path / "plan.xlsx")).warnings == ()


def test_no_two_columns_share_a_spelling():
    for spec in (schema.SETTINGS, *schema.PLAN_SHEETS, *schema.OPTIONAL_SHEETS):
        assert all(spec.find(name) is c for c in spec.columns for name in (c.header, *c.aliases))
