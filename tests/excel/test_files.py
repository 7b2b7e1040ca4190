"""Nothing of the planner's is lost on the file route."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName
from openxml_audit import OpenXmlValidator

import xlplan
from tests.support.books import bare, cells, labelled, libreoffice, parts, rewrite, run
from tests.support.plans import changed, limited, row, tiny
from xlplan.cli import main
from xlplan.excel.file.editor import Editor
from xlplan.excel.file.save import save
from xlplan.excel.new import write_new
from xlplan.report import stamp
from xlplan.xlsx.package import Package
from xlplan.xlsx.reader import WorkbookFile

INDEXES = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}
SPARKLINE = (
    b'<extLst><ext uri="{05C60535-1F16-4fd2-B633-F4F36F0B64E0}"><x14:sparklineGroups xmlns:x14='
    b'"http://schemas.microsoft.com/office/spreadsheetml/2009/9/main"/></ext></extLst></worksheet>'
)


@pytest.fixture
def rich(tmp_path):
    """A plan among the planner's own things, with a formula and its stored value in an input."""
    book = bare(limited())
    book["Costs"]["C2"] = "=400+50"
    mine = book.create_sheet("Summary", 0)
    mine["A1"], mine["A2"], mine["B1"] = 5, "my summary", "='Cash Flow'!B6"
    mine["A1"].comment, mine["A1"].number_format = Comment("ask finance", "planning"), '0.0 "units"'
    chart = BarChart()
    chart.add_data(Reference(mine, 1, 1))
    mine.add_chart(chart, "D4")
    mine.print_title_rows = "1:1"
    book.defined_names["Postage"] = DefinedName("Postage", attr_text="Costs!$C$2")
    path = tmp_path / "plan.xlsx"
    book.save(path)
    rewrite(
        path,
        {
            "xl/worksheets/sheet1.xml": lambda xml: xml.replace(b"</worksheet>", SPARKLINE),
            "xl/worksheets/sheet6.xml": lambda xml: re.sub(
                rb"</f><v ?/?>(</v>)?", b"</f><v>450</v>", xml
            ),
            "xl/media/image1.png": b"\x89PNG stand-in",
            "xl/pivotTables/pivotTable1.xml": b"<standIn/>",
        },
    )
    return path


@pytest.mark.filterwarnings("ignore:Sparkline")
def test_every_part_that_is_not_ours_stays_byte_for_byte(rich, capsys):
    before = parts(rich)
    sizes = []
    for _ in range(3):
        status, out, _ = run(capsys, "solve", rich, "--in-place", "--json")
        assert (status, out["total_value"]) == (0, pytest.approx(580_954.09, abs=0.01))
        after = parts(rich)
        sizes.append((len(after), len(after["xl/styles.xml"])))
    assert {name for name in before if after[name] != before[name]} == INDEXES
    assert sizes[0] == sizes[2]
    book = openpyxl.load_workbook(rich)
    assert book["Summary"]["A1"].number_format == '0.0 "units"'
    assert book["Summary"].print_title_rows == "$1:$1"
    assert book.defined_names["Postage"].attr_text == "Costs!$C$2"
    assert book["Summary (xlplan)"]["A5"].value == "Total value"
    assert book.calculation.fullCalcOnLoad


def test_macros_and_buttons_survive(tmp_path, capsys):
    path = tmp_path / "Plan.xlsm"
    run(capsys, "new", path, "--example", "paper-3")
    before = path.read_bytes()
    assert run(capsys, "solve", path)[0] == 0
    after = parts(tmp_path / "Plan solved.xlsm")
    assert {name for name, data in parts(path).items() if after[name] != data} == INDEXES
    assert path.read_bytes() == before
    assert run(capsys, "solve", path, "-o", tmp_path / "plain.xlsx")[0] == 2


def test_a_shorter_plan_replaces_the_old_whole_but_not_a_kept_copy(tmp_path, capsys):
    path = bare(limited(), tmp_path / "plan.xlsx")
    run(capsys, "solve", path, "--in-place")
    book = openpyxl.load_workbook(path)
    book["Settings"]["B3"], book["Limits"].title = 2, "Limits in May"
    book.save(path)
    run(capsys, "solve", path, "--in-place")
    assert labelled(cells(path, "Cash Flow"))["As paid / campaign"][:3] == ["1", "2", None]
    assert len(cells(path, "Limits in May")) > 60 > len(cells(path, "Limits"))
    assert sum(name.startswith("xl/charts/") for name in parts(path)) == 6


@pytest.mark.parametrize(
    "label", ["=cmd", "+1", "007", "#N/A", "3-6", "a<b & 'c'", "_x0041_", "名簿"]
)
def test_labels_stay_text(label, tmp_path, capsys):
    draft, path = tiny(row(plan_name=label), lists=row(list=label)), tmp_path / "plan.xlsx"
    write_new(path, draft)
    found = run(capsys, "solve", path, "--in-place", "--json")[1]["rental_plan"][0]["list"]
    assert found == label
    book = WorkbookFile.at(path)
    assert book.grid("Rental Plan").rows[7][1] == book.grid("Summary").rows[1][1] == label
    sheets = [data for name, data in parts(path).items() if name.startswith("xl/worksheets/")]
    formulas = [text for data in sheets for text in re.findall("<f>([^<]*)", data.decode())]
    assert not {label, label[1:]} & {*formulas}
    assert not any(b' t="e"' in data for data in sheets)


def test_results_of_other_inputs_are_marked(tmp_path, capsys):
    path = bare(tiny(), tmp_path / "plan.xlsx")
    run(capsys, "risk", path, "--in-place")
    run(capsys, "solve", path, "--in-place")
    assert run(capsys, "check", path, "--json")[1]["out_of_date"] == []
    book = openpyxl.load_workbook(path)
    book["Costs"]["C2"] = 501
    book.save(path)
    assert "out of date: Summary" in run(capsys, "check", path)[2]
    run(capsys, "solve", path, "--in-place")
    assert cells(path, "Risk")[1][0] == stamp.OUT_OF_DATE
    assert run(capsys, "check", path, "--json")[1]["out_of_date"] == ["Risk"]


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize(
    ("owner", "name", "code", "says"),
    [
        (Package, "write", errno.ENOSPC, "disk is full"),
        (Path, "replace", errno.EACCES, "open in Excel"),
    ],
)
def test_a_failed_write_leaves_the_old_file(owner, name, code, says, rich, monkeypatch, capsys):
    before = rich.read_bytes()
    monkeypatch.setattr(owner, name, failing(code))
    status, _, err = run(capsys, "solve", rich, "--in-place")
    assert (status, rich.read_bytes(), list(rich.parent.iterdir())) == (1, before, [rich])
    assert says in err


def test_a_kill_during_the_write_leaves_the_old_file(rich):
    before = rich.read_bytes()
    script = (
        "import os, sys; from xlplan.cli import main; from "
        "xlplan.xlsx.package import Package\n"
        "def die(self, file): file.write(b'half'); file.flush(); os._exit(9)\n"
        "Package.write = die; main(['solve', sys.argv[1], '--in-place'])"
    )
    assert subprocess.run([sys.executable, "-c", script, rich]).returncode == 9
    assert rich.read_bytes() == before


def test_a_file_that_is_open_or_changed_meanwhile_is_not_overwritten(rich, capsys):
    book = WorkbookFile.at(rich)
    rewrite(rich, {"xl/media/image2.png": b"new"})
    with pytest.raises(xlplan.XlplanError, match="changed meanwhile"):
        save(book, rich)
    (rich.parent / "~$plan.xlsx").touch()
    status, _, err = run(capsys, "solve", rich, "--in-place")
    assert status == 1
    assert "open in Excel" in err


def test_replacing_the_first_of_a_shared_formula_keeps_the_rest(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "=B1*2", "=B2*2"
    book.save(path := tmp_path / "shared.xlsx")

    def share(xml):
        xml = xml.replace(b"<f>B1*2</f>", b'<f t="shared" ref="A1:A2" si="0">B1*2</f>')
        return xml.replace(b"<f>B2*2</f>", b'<f t="shared" si="0"/>')

    rewrite(path, {"xl/worksheets/sheet1.xml": share})
    Editor(opened := WorkbookFile.at(path)).set_cells("Sheet", {(1, 1): (7, None)})
    save(opened, path)
    assert [cell.value for cell in openpyxl.load_workbook(path).active["A"]] == [7, "=B2*2"]


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    folder = tmp_path_factory.mktemp("everything")
    path = folder / "plan.xlsm"
    assert main(["new", str(path), "--example", "company"]) == 0
    for command in ("solve", "compare", "sensitivity", "risk", "list-tests", "solve"):
        assert main([command, str(path), "--in-place"]) == 0
    assert main(["addin", "install", "--dir", str(folder)]) == 0
    return path


def complaints(path):
    return {
        re.sub(r"\d+", "", e.description)
        for e in OpenXmlValidator(max_errors=0).validate(path).errors
    }


@pytest.mark.parametrize("name", ["plan.xlsm", "xlplan.xlam"])
def test_as_valid_as_a_bare_openpyxl_file(name, everything, tmp_path):
    assert complaints(everything.with_name(name)) <= complaints(
        bare(tiny(), tmp_path / "bare.xlsx")
    )


def test_charts_have_their_axes_and_nothing_overlaid(everything):
    charts = [data for name, data in parts(everything).items() if name.startswith("xl/charts/")]
    assert len(charts) == 11
    for xml in charts:
        assert re.findall(rb'<delete val="(\d)"', xml) == [b"0", b"0"]
        assert set(re.findall(rb'<overlay val="(\d)"', xml)) == {b"0"}


def test_libreoffice_shows_every_figure(everything):
    text = libreoffice(everything, "fods").read_text(encoding="utf-8")
    assert text.count("<chart:chart ") == 11
    assert "Err:" not in text
    again = libreoffice(everything, "xlsx")
    assert xlplan.read(again).fingerprint() == xlplan.read(everything).fingerprint()


def test_a_planners_formula_follows_the_next_solve(rich, capsys):
    run(capsys, "solve", rich, "--in-place")
    sales = run(capsys, "solve", rich, "--in-place", "--json")[1]["campaigns"][0]["revenue"]
    assert cells(libreoffice(rich, "xlsx"), "Summary")[0][1] == pytest.approx(sales)


def test_the_python_api(tmp_path):
    path = bare(changed(tiny(), limits=[row(order_capacity=140)]), tmp_path / "plan.xlsx")
    solution = xlplan.solve(xlplan.read(str(path)), method="decompose")
    assert (solution.status, solution.total_value) == ("optimal", pytest.approx(3500))
    assert solution.rental_plan.to_dict("records") == [{"campaign": 1, "list": "A", "names": 5000}]
    xlplan.write(solution, path, tmp_path / "out.xlsx")
    assert labelled(cells(tmp_path / "out.xlsx", "Summary"))["Total value"][0] == pytest.approx(
        3500
    )
