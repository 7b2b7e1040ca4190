"""Changes to the planner's cells in an open workbook: all of them, or none."""

from copy import deepcopy
from itertools import count

import pytest

from tests.support.clicks import SYSTEMS
from tests.support.excel.com import Refusal
from tests.support.excel_double import Currency, Error, Formula, Sheet
from tests.support.plans import tiny
from xlplan.errors import XlplanError
from xlplan.excel.button import click
from xlplan.excel.live import actions
from xlplan.excel.live.writer import set_cells
from xlplan.report import look

STYLE = look.Style("#,##0", fill=look.INPUT)
BEFORE = [Currency(1.23456789), "007", Formula("=A1*2"), None, True, "=text", 4.0]
FIGURES = {(row, 1): (row + 1 / 7, STYLE) for row in range(1, 8)}
EDITS = {"One": FIGURES, "Two": {(1, 1): ("4-6", None), (2, 1): (None, None), (1, 3): (5, None)}}


@pytest.fixture
def book_with(opened):
    def make(**system):
        book = opened(tiny(), **system)
        one, two = (book.insert(Sheet(book, name)) for name in ("One", "Two"))
        one.values = {(r, 1): value for r, value in enumerate(BEFORE, 1) if value is not None}
        one.formats["NumberFormat"][2, 1] = "@"
        two.values = {(1, 1): Error("#N/A"), (2, 1): 2.0}
        return book

    return make


def contents(book):
    def formats(page):
        return {at: code for at, code in page.formats["NumberFormat"].items() if code != "General"}

    return deepcopy({page.name: (page.values, formats(page)) for page in book.pages})


def assert_changed(book):
    assert book.page("One").values == {place: value for place, (value, _) in FIGURES.items()}
    assert book.page("One").formats["NumberFormat"] == dict.fromkeys(FIGURES, "#,##0")
    assert book.page("Two").values == {(1, 1): "4-6", (1, 3): 5.0}


@SYSTEMS
@pytest.mark.parametrize("hidden", [set(), {2, 5}, {1}, {6, 7}], ids=str)
def test_each_value_reaches_its_row_under_any_filter(hidden, mac, book_with):
    book = book_with(mac=mac)
    book.page("One").filtered = set(hidden)
    set_cells(book.xlwings, EDITS)
    assert_changed(book)
    assert book.page("One").filtered == hidden


def test_a_column_formatted_as_currency(book_with):
    book = book_with()
    book.page("Two").formats["NumberFormat"][1, 1] = "$#,##0.00"
    set_cells(book.xlwings, {"Two": {(1, 1): (1 / 3, None)}})
    assert book.page("Two").values[1, 1] == 1 / 3


@SYSTEMS
def test_a_protected_sheet_undoes_the_others(mac, book_with):
    book = book_with(mac=mac)
    book.page("One").filtered, book.page("Two").protected = {2, 5}, True
    before = contents(book)
    with pytest.raises(XlplanError, match=r'"Two" could not be written.*inputs are unchanged'):
        set_cells(book.xlwings, {"New": FIGURES} | EDITS)
    assert contents(book) == before


@pytest.mark.parametrize("failure", [Refusal, KeyboardInterrupt])
def test_a_failure_at_any_round_trip_leaves_all_or_nothing(failure, book_with):
    book = book_with()
    book.page("One").filtered = {3}
    before = contents(book)
    for moment in count():
        trips = count()

        def fail_once(name, moment=moment, trips=trips):
            if next(trips) == moment:
                raise failure

        book.app.before_trip = fail_once
        try:
            set_cells(book.xlwings, EDITS)
        except BaseException:
            assert contents(book) == before, moment
            continue
        assert_changed(book)
        if next(trips) <= moment:
            break
        for page in book.pages:
            page.values, page.formats["NumberFormat"] = deepcopy(before[page.name])
    assert moment > 50


def test_cells_that_cannot_be_put_back_are_named(book_with):
    book = book_with()

    def protect_halfway(name):
        if name == "Value=" and book.page("One").values[7, 1] != 4.0:
            book.page("One").protected = book.page("Two").protected = True

    book.app.before_trip = protect_halfway
    with pytest.raises(XlplanError, match=r"old values of One!A1:A7\. Close") as raised:
        set_cells(book.xlwings, EDITS)
    assert "unchanged" not in str(raised.value)


@pytest.mark.parametrize("failure", [ZeroDivisionError(), XlplanError("No.")], ids=repr)
def test_a_click_that_fails_after_its_changes_takes_them_back(failure, book_with, monkeypatch):
    def roll_and_fail(click):
        set_cells(click.book, EDITS)
        assert_changed(book)
        raise failure

    book = book_with()
    before = contents(book)
    monkeypatch.setitem(actions.ACTIONS, "roll", roll_and_fail)
    click("roll")
    assert contents(book) == before
    assert "Your inputs are unchanged" in book.app.alerts[0]
    assert "AssertionError" not in book.app.alerts[0]


@SYSTEMS
def test_a_sheet_that_is_missing_is_added(mac, book_with):
    book = book_with(mac=mac, german=True)
    dated = look.Style("yyyy-mm-dd")
    set_cells(book.xlwings, {"Budget": {(1, 1): ("Month", look.HEADER), (2, 1): (46_000, dated)}})
    assert book.pages[-1].name == "Budget"
    assert book.pages[-1].values == {(1, 1): "Month", (2, 1): 46_000}
    assert book.pages[-1].formats["NumberFormat"] == {(2, 1): "yyyy-mm-dd"}
