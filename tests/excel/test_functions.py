"""The worksheet functions, given ranges as xlwings passes them."""

from datetime import date, datetime

import pytest
from xlwings import conversion

from tests.support.books import bare
from tests.support.excel_double import open_in_double
from tests.support.plans import changed, dated, limited, row, solved, tiny, value
from xlplan.excel import functions
from xlplan.excel.live.ranges import AS_TABLE
from xlplan.inputs import schema


def all_ranges(draft):
    def passed(cell):
        return datetime(*cell.timetuple()[:3]) if isinstance(cell, date) else cell

    return {s.title: [list(map(passed, line)) for line in s.values] for s in bare(draft)}


def ranges(draft):
    return list(all_ranges(draft).values())[:6]


def test_break_even():
    assert functions.xlplan_break_even(450.0, 0.33, 0.12) == pytest.approx(0.45 / 0.55)
    assert functions.xlplan_break_even(450.0, 0.33, "12%", 100.0) == pytest.approx(1)
    assert functions.xlplan_break_even(450.0, 33.0, 0.12).startswith("xlplan: Cost of goods is 33")


def test_total_value():
    assert functions.xlplan_total_value(*ranges(limited())) == pytest.approx(580_954.09, abs=0.01)
    assert functions.xlplan_total_value(*ranges(limited())[:5]) == pytest.approx(
        659_802.51, abs=0.01
    )
    assert "no plan" in functions.xlplan_total_value(
        *ranges(changed(limited(), limits=row(cash_limit=1)))
    )


def test_lifetime_value():
    settings, _, segments, drops, costs, _ = ranges(limited())
    found = functions.xlplan_lifetime_value(settings, segments, drops, costs, "4-6", "2+", "high")
    assert found == pytest.approx(solved(limited()).lifetime_values[7])
    assert "Name one segment" in functions.xlplan_lifetime_value(
        settings, segments, drops, costs, "4-6"
    )


def test_list_value():
    # 0.40 at once, and 2% become buyers who are worth 17.50.
    assert functions.xlplan_list_value(*ranges(tiny())[:5], "a") == pytest.approx(0.75)
    assert 'List "B" is not on' in functions.xlplan_list_value(*ranges(tiny())[:5], "B")


def test_an_error_in_a_range_is_not_a_blank():
    tables = ranges(limited())
    tables[5][1][0] = "#N/A"
    assert "the error #N/A" in functions.xlplan_total_value(*tables)


def test_test_size():
    assert functions.xlplan_test_size(0.015, 0.0015) == 25_227


LATER = (schema.MAILINGS, schema.CURVE, schema.TERMS, schema.OTHER_CASH, schema.SOURCES)
DATED = dated(row(discount_rate_per_year=0.2), terms=[row(cost="Goods", days=60)])


def later_ranges(draft):
    return [all_ranges(draft)[spec.name] for spec in LATER]


def test_a_dated_plan():
    plan = changed(DATED, row(format_version=2))
    old, new = ranges(plan), later_ranges(plan)
    settings, _, segments, drops, costs, _ = old
    assert functions.xlplan_total_value(*old, *new) == pytest.approx(value(plan))
    found = functions.xlplan_lifetime_value(
        settings, segments, drops, costs, "0+", *[None] * 2, *new[:3]
    )
    assert found == pytest.approx(solved(plan).lifetime_values[0])
    undated = functions.xlplan_list_value(*old[:5], "A")
    assert functions.xlplan_list_value(*old[:5], "A", *new[:3]) > undated  # its sales come sooner
    new = later_ranges(changed(plan, mailings=row(audience="House")))
    assert "No mailing takes rented" in functions.xlplan_list_value(*old[:5], "A", *new[:3])
    assert "needs Format version 2" in functions.xlplan_total_value(*ranges(DATED), *new)


@pytest.mark.parametrize(
    ("plan", "settings", "says"),
    [
        (DATED, "A1:B20", "rows on Mailings"),
        (DATED, "A1:B5", "rows on Mailings"),
        (tiny(costs=row(overhead=9)), "A1:B20", "Overhead on Costs"),
        (tiny(row(credit_line=9)), "A1:B5", "the setting Credit line"),
        (tiny(costs=row(overhead=0)), "A1:B5", None),
        (tiny(row(format_version=1), mailings=DATED.tables[schema.MAILINGS]), "A1:B5", None),
    ],
)
def test_ranges_that_leave_out_part_of_the_plan(plan, settings, says, tmp_path, monkeypatch):
    path = bare(changed(plan, plan.all_settings), tmp_path / "plan.xlsx")
    sheet = open_in_double(path, monkeypatch).xlwings.sheets["Settings"]
    passed = conversion.read(sheet.range(settings), None, AS_TABLE)
    found = functions.xlplan_total_value(passed, *ranges(tiny())[1:])
    assert says in found if says else found == pytest.approx(5750)
