"""A planning workbook, blank or filled, built from the schema with openpyxl."""

import io
import zipfile
from copy import copy
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.styleable import StyleableObject
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from xlplan.excel.file.worksheet import safe_text
from xlplan.inputs import schema
from xlplan.inputs.columns import Column, SheetSpec
from xlplan.inputs.draft import Assumed, Draft, Entry
from xlplan.report import look
from xlplan.xlsx.grid import column_letters
from xlplan.xlsx.package import Package, tag

START = "Start"
BUTTON_ROW = 4
_FONT_ORDER = ("b", "i", "u", "sz", "color", "name", "family", "scheme")
_THIN = Side("thin", color="D9D9D9")
_GRID = Border(_THIN, _THIN, _THIN, _THIN)


def _font(color: str = "000000", size: int = 11, *, bold: bool = False) -> Font:
    return Font("Calibri", size, b=bold, color=f"FF{color}", family=2)


def _fill(color: str) -> PatternFill:
    return PatternFill("solid", fgColor=f"FF{color}")


def _put(sheet: Worksheet, row: int, column: int, value: Entry) -> Cell:
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    if isinstance(value, str):
        cell.value = safe_text(value)
        cell.data_type = "s"  # or openpyxl would store =x as a formula and #N/A as an error
    else:
        cell.value = float(value) if isinstance(value, float) else value
    return cell


def _as_input(target: StyleableObject, column: Column, value: Entry = None) -> None:
    target.font, target.border = _font(look.TYPED), _GRID
    target.fill = _fill(look.ASSUMED if isinstance(value, Assumed) else look.INPUT)
    target.number_format = look.input_format(column)


def _help(column: Column) -> str:
    needed = "Required" if column.required else "Optional"
    default = column.default
    if isinstance(default, float | int):
        default = column.show(default)
    return f"{needed}. Unit: {column.unit}.\n{column.help}" + (
        f" Blank: {default}." if default else ""
    )


def _validation(column: Column, title: str, classes: tuple[str, ...]) -> DataValidation:
    rule = DataValidation(allow_blank=True, showInputMessage=True, showErrorMessage=True)
    rule.promptTitle, rule.prompt = title[:32], _help(column)[:255]
    rule.errorTitle, rule.error = title[:32], f"Expected {column.expected}."[:255]
    if column.choices:
        rule.type, rule.formula1 = "list", f'"{",".join(column.choices)}"'
    elif column.is_number:
        rule.type = "whole" if column.kind == "whole" else "decimal"
        rule.operator = "between"
        rule.formula1 = f"{column.least + 1e-6 * column.above_least:f}".rstrip("0").rstrip(".")
        rule.formula2 = f"{column.top:.0f}" if column.top >= 1 else f"{column.top:g}"
        rule.errorStyle = "warning" if column.is_limit else "stop"  # "none" lifts a limit
    elif column.kind == "date":
        rule.type, rule.operator, rule.formula1 = "date", "greaterThan", "20000"
    elif column.key == "monetary" and all(label.isalnum() for label in classes):
        # Only a suggestion: planners name their own classes.
        rule.type, rule.formula1, rule.showErrorMessage = "list", f'"{",".join(classes)}"', False
    return rule


def _new_sheet(book: Workbook, name: str, tab: str) -> Worksheet:
    sheet: Worksheet = book.create_sheet(name)
    sheet.sheet_properties.tabColor = f"FF{tab}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.fitToPage = True
    assert sheet.oddFooter is not None
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&F, &A", "&P / &N"
    return sheet


def _header(sheet: Worksheet, number: int, text: str, *, strong: bool, left: bool) -> Cell:
    cell = _put(sheet, 1, number, text)
    cell.font = _font("FFFFFF" if strong else look.NAVY, bold=True)
    cell.fill, cell.border = _fill(look.NAVY if strong else look.PALE), _GRID
    cell.alignment = Alignment("left" if left else "center", "center", wrap_text=True)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    return cell


def _fill_column(sheet: Worksheet, number: int, column: Column, values: list[Entry]) -> None:
    styled: dict[bool, Any] = {}
    for row, value in enumerate(values, 2):
        cell: Any = _put(sheet, row, number, value)
        if like := styled.get(isinstance(value, Assumed)):
            cell._style = copy(like._style)  # openpyxl takes a hundred times longer to look one up
        else:
            _as_input(cell, column, value)
            styled[isinstance(value, Assumed)] = cell


def _table_sheet(book: Workbook, spec: SheetSpec, draft: Draft) -> None:
    sheet = _new_sheet(book, spec.name, "BFBFBF" if spec in schema.OPTIONAL_SHEETS else "FFC000")
    lines = draft.tables.get(spec, [])
    sheet.row_dimensions[1].height = 32
    for number, (header, column) in enumerate(draft.columns(spec).items(), 1):
        needed = column.required or (column is schema.SHARE and spec is schema.LISTS)
        is_text = not column.is_number and column is not schema.SAMPLE
        cell = _header(sheet, number, header, strong=needed, left=is_text)
        cell.comment = Comment(_help(column), "xlplan", height=110, width=300)
        values = [line.get(header) for line in lines]
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        least = 24 if column.key in ("list", "scenario", "input", "notes") else 11
        letter = column_letters(number)
        dimension = sheet.column_dimensions[letter]
        words = max(len(word) for word in header.split())
        dimension.width = min(max(least, longest + 2, words + 4, len(header) / 2 + 5), 70)
        _as_input(dimension, column)
        _fill_column(sheet, number, column, values)
        rule = _validation(column, header, draft.classes)
        rule.add(f"{letter}2:{letter}{max(5000, 2 * len(lines))}")
        sheet.add_data_validation(rule)
    if spec.columns[0].is_key:
        sheet.freeze_panes = "B2"


def _settings_sheet(book: Workbook, draft: Draft) -> None:
    sheet = _new_sheet(book, schema.SETTINGS.name, "FFC000")
    sheet.sheet_view.showGridLines = False
    for number, (text, width) in enumerate(
        {"Setting": 26, "Value": 30, "Unit": 15, "Help": 80}.items(), 1
    ):
        _header(sheet, number, text, strong=True, left=True)
        sheet.column_dimensions[column_letters(number)].width = width
    for row, column in enumerate(schema.SETTINGS.columns, 2):
        value = draft.all_settings.get(column.header, column.default)
        if column.key == "response_uncertainty" and column.header not in draft.settings:
            value = Assumed(schema.SETTINGS[column.key].default or 0)
        _put(sheet, row, 1, column.header).font = _font(bold=column.required)
        cell = _put(sheet, row, 2, value)
        _as_input(cell, column, value)
        cell.alignment = Alignment("left")
        for number, text in ((3, column.unit), (4, "Required. " * column.required + column.help)):
            _put(sheet, row, number, text).font = _font(look.GREY)
        rule = _validation(column, column.header, ())
        rule.showInputMessage = False
        rule.add(f"B{row}")
        sheet.add_data_validation(rule)


def _start_sheet(book: Workbook, draft: Draft, buttons: bool) -> None:
    sheet = _new_sheet(book, START, look.NAVY)
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 20, 95

    def wide(row: int, text: str, font: Font) -> None:
        cell = _put(sheet, row, 1, text)
        cell.font, cell.alignment = font, Alignment(vertical="center", wrap_text=True)
        sheet.merge_cells(f"A{row}:B{row}")
        sheet.row_dimensions[row].height = (font.sz or 11) * 1.5 * (len(text) // 115 + 1) + 2

    wide(
        1,
        str(draft.settings.get("Plan name") or "Circulation plan"),
        _font(look.NAVY, 18, bold=True),
    )
    wide(
        2,
        draft.about or "Whom to mail in each campaign, and what it does to cash.",
        _font(look.GREY),
    )
    sheet.row_dimensions[BUTTON_ROW].height = 34 if buttons else 2
    press = (
        "Press Solve, above."
        if buttons
        else "Press Solve on the xlplan tab, or run: xlplan solve FILE"
    )
    specs = schema.INPUT_SHEETS
    sections: dict[str, list[tuple[str, str]]] = {
        "1. Fill in these sheets": [(spec.name, spec.purpose) for spec in specs],
        f"2. {press}": [
            ("Summary", "The plan's value, the cash it needs, and what to do next."),
            ("Circulation Plan", "The next campaign, for the list broker and the service bureau."),
        ],
        "Good to know": [
            ("Yellow cells", "Are yours to fill. Click one, or point at its header, for help."),
            ("Orange cells", "Are assumptions. Replace them with your own figures."),
            ("Dark headers", "Must be filled in. Light ones are optional."),
            ("Per M", "Means per thousand. Type shares with the % sign."),
            ("Campaign, Season", "Make a row apply only then. Such a row needs only what differs."),
            (
                "Share columns",
                "One per monetary class, named after it. Rename or add them to suit.",
            ),
        ],
    }
    row = BUTTON_ROW + 1
    for heading, entries in sections.items():
        wide(row + 1, heading, _font(look.NAVY, 12, bold=True))
        row += 2
        for label, text in entries:
            cell = _put(sheet, row, 1, label)
            _put(sheet, row, 2, text)
            if label.endswith("cells"):
                cell.fill = _fill(look.INPUT if label.startswith("Yellow") else look.ASSUMED)
            if label in (spec.name for spec in specs):
                cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{label}'!A1")
                cell.font = Font("Calibri", 11, u="single", color="FF0563C1", family=2)
            row += 1


def empty_workbook() -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    return book


def planning_workbook(draft: Draft, *, buttons: bool = False) -> Workbook:
    book = empty_workbook()
    _start_sheet(book, draft, buttons)
    _settings_sheet(book, draft)
    for spec in (*schema.PLAN_SHEETS, *schema.OPTIONAL_SHEETS):
        _table_sheet(book, spec, draft)
    return book


def workbook_bytes(book: Workbook) -> bytes:
    """With fixed dates, so that the same draft always gives the same parts."""
    book.properties.creator = "xlplan"
    book.properties.created = book.properties.modified = datetime(2000, 1, 1)
    buffer = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED)).save()
    package = Package(buffer.getvalue(), "template")
    # openpyxl writes a font's settings in an order that Open XML validators object to.
    for font in package.edit("xl/styles.xml").iter(tag("font")):
        font[:] = sorted(font, key=lambda part: _FONT_ORDER.index(part.tag.rpartition("}")[2]))
    return package.to_bytes()
