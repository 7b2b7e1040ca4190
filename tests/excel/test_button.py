"""The Python behind the buttons, through real xlwings objects on a test double of Excel."""

import ast
import sys
import tempfile
import warnings
from types import SimpleNamespace

import openpyxl
import pytest
import xlwings
from xlwings import base_classes

from tests.support import excel_double
from tests.support.books import bare, cells, labelled, run
from tests.support.excel_double import Currency, Error, open_in_double
from tests.support.plans import changed, limited, row, tiny
from xlplan.examples import company
from xlplan.excel import button
from xlplan.excel.button import click
from xlplan.excel.live import actions, writer
from xlplan.excel.macros.vba import xlwings_file, xlwings_version
from xlplan.inputs import schema
from xlplan.report import stamp

SYSTEMS = pytest.mark.parametrize("mac", [False, True], ids=["windows", "macos"])


@pytest.fixture
def opened(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def open_plan(draft, **options):
        return open_in_double(bare(draft, tmp_path / "plan.xlsx"), monkeypatch, **options)

    return open_plan


def total(book):
    return labelled(book.page("Summary").rows())["Total value"][0]


def filled(rows):
    """Without the stamp, and the Summary's line with the seconds taken."""
    found = {
        (r, c): v for r, line in enumerate(rows, 1) for c, v in enumerate(line, 1) if v is not None
    }
    return {place: v for place, v in found.items() if place != (2, 1) and "Solved in" not in str(v)}


@SYSTEMS
@pytest.mark.parametrize(
    ("action", "names"),
    [("solve", stamp.PLAN_SHEETS), ("compare", [stamp.SCENARIO_RESULTS]), ("risk", [stamp.RISK]),
     ("sensitivity", [stamp.SENSITIVITY]), ("list-tests", [stamp.LIST_ADVICE])],
)  # fmt: skip
def test_a_click_writes_the_same_cells_and_charts_as_the_file_route(
    action, names, mac, opened, tmp_path, capsys
):
    book = opened(company(), mac=mac)
    click(action, xlwings_version())
    assert book.app.alerts == []
    assert run(capsys, action, tmp_path / "plan.xlsx", "--in-place")[0] == 0
    saved = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    for name in names:
        page = book.page(name)
        assert filled(page.rows()) == pytest.approx(filled(saved[name].values))
        assert stamp.fingerprint_in(page.values[2, 1]) == stamp.fingerprint_in(
            saved[name]["A2"].value
        )
        series = [sum(len(part.ser) for part in chart._charts) for chart in saved[name]._charts]
        assert [len(chart.series) for chart in page.drawn] == series
        assert all(
            hasattr(one, "fill_color") or one.line_color for c in page.drawn for one in c.series
        )
        if sys.platform != "darwin":  # the double has the objects of Windows
            assert page.window.FreezePanes == bool(saved[name].freeze_panes)
            assert page.page_setup.api.FitToPagesWide == saved[name].page_setup.fitToWidth
    assert book.active == names[0]
    assert any("writing" in str(text) for text in book.app.statuses)
    assert (book.app.status_bar, book.app.calculation, book.app.screen_updating) == (
        False,
        "automatic",
        True,
    )


def test_calls_do_not_grow_with_the_number_of_cells(opened):
    calls = []
    for count in (2, 200):
        book = opened(
            tiny(lists=[tiny().tables[schema.LISTS][0] | row(list=f"L{i}") for i in range(count)])
        )
        click("solve")
        calls.append(sum(book.app.calls[kind] for kind in ("read", "write", "format")))
    assert calls[1] <= calls[0] + 10


def test_unsaved_edits_count_and_old_results_go_whole(opened):
    book = opened(limited())
    click("solve")
    before = book.page("Cash Flow")
    book.page("Settings").values[3, 2] = 3.0
    click("solve")
    assert book.page("Cash Flow") is before  # the planner's formulas still have their sheet
    assert labelled(before.rows())["As paid / campaign"] == ["1", "2", "3"]
    assert len(book.page("Summary").drawn) == 4


@pytest.mark.parametrize("label", ["=cmd", "+1", "007", "3-6", "'quoted"])
def test_labels_stay_text(label, opened):
    book = opened(tiny(lists=row(list=label)))
    click("solve")
    found = book.page("Rental Plan").values[7, 1]
    assert (type(found), found) == (str, label)


@SYSTEMS
@pytest.mark.parametrize("error", ["#DIV/0!", "#SPILL!"])
def test_an_error_cell_is_listed_with_a_link_and_the_results_are_marked(error, mac, opened):
    book = opened(limited(), mac=mac)
    click("solve")
    book.page("Constraints").values[2, 1] = Error(error)
    click("solve")
    assert book.app.alerts == ["The inputs have 1 problem. See the Problems sheet."]
    sheet, link, message = book.page("Problems").rows()[5][:3]
    assert (sheet, link) == ("Constraints", '=HYPERLINK("#\'Constraints\'!A2","A2")')
    assert message.startswith("Order capacity is the error #")
    assert all(book.page(name).values[2, 1] == stamp.OUT_OF_DATE for name in stamp.PLAN_SHEETS)
    book.page("Constraints").values[2, 1] = 21_000.0
    click("solve")
    assert "Problems" not in [page.name for page in book.pages]
    assert "OUT OF DATE" not in book.page("Summary").values[2, 1]


def test_check_marks_results_only_once_the_inputs_change(opened):
    book = opened(limited())
    click("solve")
    click("check")
    assert book.app.alerts == ["No problems found in 20 campaigns, 10 lists, 20 segments."]
    book.page("Costs").values[2, 3] = 451.0
    click("check")
    assert "out of date" in book.app.alerts[1]
    assert book.page("Summary").values[2, 1] == stamp.OUT_OF_DATE


def test_no_plan_is_explained_in_the_workbook(opened):
    book = opened(changed(limited(), limits=row(cash_limit=1)))
    click("solve")
    assert "needs a cash limit of at least 59,291" in str(book.page("Problems").rows())
    assert "Summary" not in [page.name for page in book.pages]


def test_the_planners_own_summary_is_left_alone(opened):
    book = opened(tiny())
    book.pages.append(own := excel_double.Sheet(book, "summary"))
    own.values[1, 1] = "mine"
    click("solve")
    click("solve")
    assert own.values == {(1, 1): "mine"}
    assert [p.name for p in book.pages if p.name.startswith("Summ")] == ["Summary (xlplan)"]


def test_an_untidy_sheet_with_formatting_to_the_end(opened):
    book = opened(limited())
    drops = book.page("House Drops")
    drops.values = {
        (r + 3, c + 2): v for (r, c), v in drops.values.items() if c > 1 or r == 1 or r % 3 == 2
    }
    drops.merged = [(top, 3, top + 2, 3) for top in range(5, 20, 3)]
    drops.formatted_to = (1_048_576, 30)
    click("solve")
    assert total(book) == pytest.approx(580_954.09, abs=0.01)
    assert book.app.calls["cells"] < 400_000


def test_a_currency_cell_keeps_all_its_digits(opened):
    book = opened(tiny(lists=row(names_available=1e7)))
    book.page("Costs").values[2, 3] = Currency(500.00004)
    click("solve")
    assert total(book) == pytest.approx(4e6 + 1750 - 0.4, abs=0.001)


@SYSTEMS
def test_a_protected_sheet_is_reported(mac, opened):
    book = opened(tiny(), mac=mac)
    click("solve")
    book.page("Limits").protected = True
    click("solve")
    assert 'The sheet "Limits" could not be written' in book.app.alerts[0]


def test_a_crash_restores_excel_and_shows_no_traceback(opened, monkeypatch, capsys):
    book = opened(tiny())
    book.app.calculation = "semiautomatic"

    def crash(*_):
        warnings.warn("this would be an error box on macOS", stacklevel=1)
        raise ZeroDivisionError

    monkeypatch.setattr(writer, "add_chart", crash)
    click("solve")
    assert (book.app.calculation, book.app.screen_updating, book.app.status_bar) == (
        "semiautomatic",
        True,
        False,
    )
    assert book.app.alerts[0].startswith("xlplan could not finish")
    assert "Traceback" not in book.app.alerts[0]
    assert book.page("Summary").values[2, 1] == stamp.OUT_OF_DATE
    assert capsys.readouterr().err == ""


def test_manual_calculation_is_brought_up_to_date_first(opened):
    book = opened(tiny())
    book.app.calculation = "manual"
    click("solve")
    assert (book.app.calls["calculate"], book.app.calculation) == (1, "manual")


def test_a_second_click_is_refused(opened, monkeypatch):
    book, real = opened(tiny()), actions.ON_PLAN["solve"]

    def clicked_again_meanwhile(*arguments):
        click("solve")
        return real(*arguments)

    monkeypatch.setitem(actions.ON_PLAN, "solve", clicked_again_meanwhile)
    click("solve")
    assert book.app.alerts == ["xlplan is still working on the last click."]
    assert total(book) == pytest.approx(5750)


def test_macros_of_another_xlwings_still_solve_and_offer_the_repair(opened):
    book = opened(tiny())
    click("solve", "0.30.0")
    assert "xlplan doctor FILE --repair" in str(book.page("Summary").rows())


def test_a_file_name_with_an_equals_sign(monkeypatch):
    books = [SimpleNamespace(name="a"), SimpleNamespace(name="a=b.xlsx")]
    apps = [
        SimpleNamespace(hwnd=6, books=[SimpleNamespace(name="a=b.xlsx")]),
        SimpleNamespace(hwnd=7, books=books),
    ]
    monkeypatch.setattr(xlwings, "apps", apps)
    monkeypatch.setattr(sys, "argv", ["-c", "--wb=a=b.xlsx", "--from_xl=1", "--hwnd=7"])
    assert button._caller() is books[1]


def test_new_plan_writes_and_opens_but_never_overwrites(opened, tmp_path):
    book, target = opened(tiny()), tmp_path / "Frühjahr's plan"
    for _ in range(2):
        click("new", "", str(target).encode("utf-16-be").hex())
    assert book.app.opened == [f"{target}.xlsx"]
    assert cells(f"{target}.xlsx", "Settings")[1][0] == "Campaigns"
    assert "already exists" in book.app.alerts[0]


@pytest.mark.parametrize("engine", ["_xlwindows.py", "_xlmac.py"])
def test_the_double_offers_nothing_that_the_real_engines_lack(engine):
    """Read from their source, since they cannot be imported here."""
    members = {
        node.name: {
            m.name
            for m in node.body
            if isinstance(m, ast.FunctionDef) and "NotImplemented" not in ast.unparse(m)
        }
        for node in ast.parse(xlwings_file(engine).read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    }
    used = {
        name: {
            m
            for m in vars(getattr(excel_double, name))
            if not m.startswith("_") and hasattr(getattr(base_classes, name), m)
        }
        for name in ("App", "Books", "Book", "Sheets", "Sheet", "Range", "Charts", "Chart")
    }
    used["Chart"] |= {"title", "series", "legend", "category_axis", "value_axis"}
    used |= {"ChartSeries": {"set"}, "ChartAxis": {"set"}, "ChartLegend": {"visible", "position"}}
    used |= {"ConditionalFormats": {"add_color_scale"}, "Font": {"name", "size", "bold", "color"}}
    # These are plain attributes on one system or the other.
    attributes = {"api", "app", "book", "sheet", "parent"}
    assert {
        name: lacking for name in used if (lacking := used[name] - members[name] - attributes)
    } == {}
