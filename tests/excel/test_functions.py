"""The worksheet functions, given ranges as xlwings passes them."""

import pytest

from tests.support.books import bare
from tests.support.plans import changed, limited, row, solved, tiny
from xlplan.excel import functions


def ranges(draft):
    return [[list(line) for line in sheet.values] for sheet in bare(draft)]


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
