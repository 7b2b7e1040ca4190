"""Files as other programs write them, and things that hang on a sheet that we replace."""

import re

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table, TableColumn
from openxml_audit import OpenXmlValidator

from tests.support.books import bare, cells, libreoffice, parts, rewrite, run
from tests.support.plans import row, tiny, value
from xlplan.excel.file.editor import Editor
from xlplan.excel.file.save import save, save_sheets
from xlplan.report import look, stamp
from xlplan.report.sheet import Formula, Sheet
from xlplan.xlsx.grid import Unreadable
from xlplan.xlsx.package import MAIN
from xlplan.xlsx.reader import WorkbookFile

FIRST, BOOK, LINKS = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
COSTS = "xl/worksheets/sheet5.xml"


@pytest.fixture
def path(tmp_path):
    return bare(tiny(), tmp_path / "plan.xlsx")


def read_rows(path, rows):
    rewrite(path, {FIRST: f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'})
    return WorkbookFile.at(path).grid("Settings").rows


def calculation(path, settings):
    rewrite(path, {BOOK: lambda xml: re.sub(rb"<calcPr[^>]*>", b"<calcPr %s/>" % settings, xml)})


def solved_value(capsys, path):
    status, out, err = run(capsys, "solve", path, "--in-place", "--json")
    assert status == 0, err
    return out["total_value"]


LAST = '<row r="99"><c r="A99"><v>9</v></c></row>'


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        ('<row r="1"><c r="A1" s="0"/><c><v>5</v></c></row>', {1: {2: 5}}),
        ('<row r="1"><c r="C1" s="0"/><c/><c t="n"><v>5</v></c></row>', {1: {5: 5}}),
        ('<row><c r="B7"><v>5</v></c></row><row><c><v>6</v></c></row>', {7: {2: 5}, 8: {1: 6}}),
        ('<row><c t="inlineStr"><v>0</v><is><t>a</t></is></c></row>', {1: {1: "a"}}),
        ('<row><c t="inlineStr"><is><t>a</t></is><v>0</v></c></row>', {1: {1: "a"}}),
        ('<row><c t="inlineStr"><v>a</v></c></row>', {1: {1: "a"}}),
        ("<row><!-- x --><c><v>1<!-- y -->2</v></c></row>", {1: {1: 12}}),
    ],
)
def test_cells_land_where_excel_puts_them(rows, right, path):
    assert read_rows(path, rows + LAST) == right | {99: {1: 9}}


def test_a_long_sheet_with_no_addresses(path):
    blank = '<row r="%d"><c r="A%d" s="0"/></row>'
    rows = "".join(blank % (n, n) for n in range(1, 30_000)) + "<row><c/></row>" * 40_000
    assert read_rows(path, rows + "<row><c/><c><v>5</v></c></row>") == {70_000: {2: 5}}


@pytest.mark.parametrize("asked", [b'calcId="124519" fullCalcOnLoad="1"', b'fullCalcOnLoad="true"'])
def test_a_formula_that_was_never_calculated_is_not_taken_as_zero(asked, path):
    calculation(path, asked)
    found = read_rows(
        path,
        '<row><c><f>1+1</f><v>0</v></c><c t="str"><f>A1</f><v></v></c>'
        "<c><f>1+1</f><v>2</v></c><c><v>0</v></c></row>",
    )
    assert found == {1: {1: Unreadable(), 2: Unreadable(), 3: 2, 4: 0}}


@pytest.fixture
def true_zero(tmp_path):
    path = bare(tiny(costs=row(fixed_cost=777)), tmp_path / "plan.xlsx")
    rewrite(path, {COSTS: lambda xml: xml.replace(b"<v>777</v>", b"<f>1-1</f><v>0</v>")})
    calculation(path, b'calcId="191029"')
    return path


def test_a_true_zero_stays_one_after_we_ask_for_calculation(true_zero, capsys):
    book = WorkbookFile.at(true_zero)
    Editor(book).set_cells("Costs", {(9, 9): ("seen", None)})
    save(book, true_zero)
    assert b'fullCalcOnLoad="1"' in parts(true_zero)[BOOK]
    assert solved_value(capsys, true_zero) == pytest.approx(value(tiny()))
    calculation(true_zero, b'calcId="191029" fullCalcOnLoad="1"')  # as our first release left it
    assert solved_value(capsys, true_zero) == pytest.approx(value(tiny()))


def comments_everywhere(xml):
    return re.sub(rb"(<[A-Za-z][^>]*>)", rb"\1<!-- seen --><?note?>", xml)


def backslashes(xml):
    return re.sub(rb'Target="[^"]*"', lambda found: found[0].replace(b"/", b"\\"), xml)


@pytest.mark.parametrize("change", [comments_everywhere, backslashes])
def test_odd_packages_solve_and_the_output_opens(change, path, capsys):
    rewrite(path, dict.fromkeys(parts(path), change))
    assert solved_value(capsys, path) == pytest.approx(value(tiny()))
    summary = openpyxl.load_workbook(path)["Summary"]
    assert (summary["A1"].font.b, summary["A5"].value) == (True, "Total value")


def test_a_formula_is_written_with_its_value(path):
    kind = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    link = b'<Relationship Id="c" Type="%s" Target="calcChain.xml"/></Relationships>' % kind
    chain = f'<calcChain xmlns="{MAIN}"><c r="A1" i="1"/></calcChain>'
    rewrite(
        path, {LINKS: lambda x: x.replace(b"</Relationships>", link), "xl/calcChain.xml": chain}
    )
    sheet = Sheet.titled("Sums", "")
    sheet.put(5, 1, [[2.0, Formula('IF(A5<3,A5*2,"&")', 4), "=A5"]], look.Style())
    save_sheets(WorkbookFile.at(path), [sheet.finish(stamp.stamp())], path)
    written = openpyxl.load_workbook(path)["Sums"]
    assert (written["B5"].value, written["C5"].data_type) == ('=IF(A5<3,A5*2,"&")', "s")
    assert cells(path, "Sums")[4][:3] == [2, 4, "=A5"]
    assert "xl/calcChain.xml" not in parts(path)


def with_table(path, capsys, formula, *, own_column=False):
    """A solved plan with a Table on its Circulation Plan. Then a list is added."""
    solved_value(capsys, path)
    book = openpyxl.load_workbook(path)
    sheet = book["Circulation Plan"]
    headers = [cell.value for cell in sheet[5] if cell.value] + ["Broker"] * own_column
    last = max(cell.row for cell in sheet["B"] if cell.value)
    sheet.cell(5, len(headers), headers[-1])
    table = Table(displayName="Circ", ref=f"A5:{sheet.cell(last, len(headers)).coordinate}")
    table.tableColumns = [TableColumn(id=n, name=text) for n, text in enumerate(headers, 1)]
    sheet.add_table(table)
    book.create_sheet("Mine")["A1"] = formula
    book.defined_names["Codes"] = DefinedName("Codes", attr_text="Circ[Key code]")
    book["Rental Lists"].append(["B", 7000, 100, 2000, 100])
    book.save(path)


def test_a_table_on_a_result_sheet_grows_with_it(path, capsys):
    formula = '=SUMIF(Circ[List or segment],"B",Circ[Quantity])+SUMIF(Circ[Drop],2,Circ[Quantity])'
    with_table(path, capsys, formula, own_column=True)
    for _ in range(2):
        solved_value(capsys, path)
    sheet = openpyxl.load_workbook(path)["Circulation Plan"]
    table = sheet.tables["Circ"]
    assert table.column_names == [cell.value for cell in sheet[table.ref][0]]
    found = OpenXmlValidator().validate(path).errors
    # The order within the fonts that openpyxl wrote is not ours to answer for.
    assert {e.part_uri for e in found if e.severity.value == "error"} <= {"/xl/styles.xml"}
    assert cells(libreoffice(path, "xlsx"), "Mine") == [[8000]]


def test_a_column_in_use_is_not_taken_from_under_a_formula(path, capsys):
    with_table(path, capsys, "=COUNTA(Circ[Broker])", own_column=True)
    before = path.read_bytes()
    status, _, err = run(capsys, "solve", path, "--in-place")
    assert (status, path.read_bytes()) == (2, before)
    assert 'uses "Broker" of the Table "Circ"' in err


@pytest.mark.parametrize(("formula", "status"), [("=SUM(Scraps)", 2), ("=SUM(Scraps2)", 0)])
def test_a_table_of_the_planners_own_figures_goes_only_if_unused(formula, status, path, capsys):
    solved_value(capsys, path)
    book = openpyxl.load_workbook(path)
    book["Limits"]["Z40"], book["Limits"]["Z41"] = "Mine", 1
    book["Limits"].add_table(Table(displayName="Scraps", ref="Z40:Z41"))
    book.create_sheet("Mine")["A1"] = formula
    book.save(path)
    assert run(capsys, "solve", path, "--in-place")[0] == status
    assert any("tables/" in name for name in parts(path)) == bool(status)


def test_a_pivot_table_is_not_deleted(path, capsys):
    solved_value(capsys, path)
    book = WorkbookFile.at(path)
    book.package.put("xl/pivotTables/pivotTable1.xml", b"<standIn/>")
    book.package.link(book.sheets["Limits"].part, "xl/pivotTables/pivotTable1.xml", "pivotTable")
    save(book, path)
    status, _, err = run(capsys, "solve", path, "--in-place")
    assert status == 2
    assert "Limits: This sheet cannot be replaced, because it holds a PivotTable" in err
