"""Result sheets, written into an open workbook."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from xlplan.errors import XlplanError
from xlplan.excel.file.worksheet import quoted
from xlplan.excel.live.finish import add_chart, cells_of, set_view
from xlplan.excel.live.reader import LiveBook
from xlplan.report import look
from xlplan.report.look import Style
from xlplan.report.sheet import STAMP_ROW, Box, Cell, Edits, Sheet
from xlplan.report.stamp import OUT_OF_DATE

_ROW_HEIGHT = 15
_Alike = TypeVar("_Alike")


@contextmanager
def quietly(app: Any) -> Iterator[None]:
    """No repainting or recalculating while we write. Each is restored whatever happens."""
    with ExitStack() as stack:
        for name, value in (("screen_updating", False), ("calculation", "manual")):
            stack.callback(setattr, app, name, getattr(app, name))
            setattr(app, name, value)
        yield


def as_typed(value: Cell) -> Cell:
    """Excel reads text as if it were typed. An apostrophe keeps 007, 4-6 and =x as they are."""
    return f"'{value}" if isinstance(value, str) and value else value


def _protected(name: str) -> XlplanError:
    return XlplanError(
        f'The sheet "{name}" could not be written. If it or the workbook is protected, '
        "unprotect it on the Review tab and try again."
    )


def _set_stamp(target: Any, text: str) -> None:
    cell = target.range((STAMP_ROW, 1))
    cell.value = as_typed(text)
    # On macOS a write to a protected sheet fails without a word.
    if cell.value != text:
        raise _protected(target.name)


def mark_out_of_date(book: Any, name: str) -> None:
    _set_stamp(book.sheets[name], OUT_OF_DATE)
    font = book.sheets[name].range((STAMP_ROW, 1)).font
    font.bold, font.color = True, f"#{look.RED}"


def put_sheets(live: LiveBook, sheets: Sequence[Sheet]) -> None:
    """Sheets are cleared, never deleted, so that the planner's formulas still point at them."""
    book, owner = live.book, live.ownership()
    names = {sheet.name: owner.name_for(sheet.name) for sheet in sheets}
    with quietly(book.app):
        # Until it is whole, each sheet says that it is not to be used.
        for sheet in sheets:
            _claim(book, names[sheet.name], exists=owner.existing(sheet.name) is not None)
        for sheet in sheets:
            book.app.status_bar = f"xlplan: writing {sheet.name}"
            _write_cells(book.sheets[names[sheet.name]], sheet)
        for sheet in sheets:
            target = book.sheets[names[sheet.name]]
            for chart in sheet.charts:
                add_chart(target, chart, book.sheets[names[chart.source.name]])
            set_view(target, sheet)
            _set_stamp(target, str(sheet.values(Box(STAMP_ROW, 1, STAMP_ROW, 1))[0][0]))
    with suppress(Exception):  # the planner may have hidden it
        book.sheets[names[sheets[0].name]].activate()


def set_cells(book: Any, edits: Mapping[str, Edits]) -> None:
    """Change input cells, a run of a column at a time."""
    with quietly(book.app):
        for name, cells in edits.items():
            for column in sorted({column for _, column in cells}):
                styles = {row: style for (row, c), (_, style) in cells.items() if c == column}
                for first, last, style in _runs(styles):
                    values = [cells[row, column][0] for row in range(first, last + 1)]
                    target = cells_of(book.sheets[name], Box(first, column, last, column))
                    try:
                        target.value = [[as_typed(value)] for value in values]
                    except Exception as error:
                        raise _protected(name) from error
                    if book.sheets[name].range((first, column)).value != values[0]:
                        raise _protected(name)
                    if style:
                        _apply(target, style)


def _claim(book: Any, name: str, *, exists: bool) -> None:
    try:
        if not exists:
            book.sheets.add(name, after=book.sheets[len(book.sheets) - 1])
        _set_stamp(book.sheets[name], OUT_OF_DATE)
    except Exception as error:
        raise _protected(name) from error


def _write_cells(target: Any, sheet: Sheet) -> None:
    for chart in list(target.charts)[::-1]:
        chart.delete()
    target.used_range.row_height = _ROW_HEIGHT
    target.clear()
    values = [[as_typed(value) for value in row] for row in sheet.values()]
    values[STAMP_ROW - 1][0] = as_typed(OUT_OF_DATE)
    _set_stamp(target, OUT_OF_DATE)
    cells_of(target, sheet.extent).value = values
    font = cells_of(target, sheet.extent).font
    font.name, font.size = "Calibri", look.PLAIN.size
    for area in sheet.areas:
        cells = cells_of(target, area.box)
        if area.merged:
            cells.merge()
        _apply(cells, area.style)
    cells_of(target, sheet.extent).vertical_alignment = "center"
    widths = {column: sheet.width(column) for column in range(1, sheet.extent.right + 1)}
    for first, last, width in _runs(widths):
        target.range((1, first), (1, last)).column_width = width
    for first, last, height in _runs(sheet.heights):
        target.range((first, 1), (last, 1)).row_height = height
    _add_links(target, sheet)


def _runs(sizes: Mapping[int, _Alike]) -> list[tuple[int, int, _Alike]]:
    """Neighbors that are alike, to be set in one call."""
    runs: list[tuple[int, int, _Alike]] = []
    for index, size in sorted(sizes.items()):
        if runs and runs[-1][1:] == (index - 1, size):
            runs[-1] = (runs[-1][0], index, size)
        else:
            runs.append((index, index, size))
    return runs


def _apply(cells: Any, style: Style) -> None:
    """Only what differs from a cleared cell."""
    if style.number != look.GENERAL:
        cells.number_format = style.number
    if style.fill:
        cells.color = f"#{style.fill}"
    if style.bold:
        cells.font.bold = True
    if style.size != look.PLAIN.size:
        cells.font.size = style.size
    if style.color != look.PLAIN.color:
        cells.font.color = f"#{style.color}"
    if style.align:
        cells.horizontal_alignment = style.align
    if style.wrap:
        cells.wrap_text = True


def _add_links(target: Any, sheet: Sheet) -> None:
    """As formulas, which can be written a column at a time."""
    columns: dict[int, dict[int, str]] = defaultdict(dict)
    for (row, column), (name, cell) in sheet.links.items():
        place = f"#{quoted(name)}!{cell}".replace('"', '""')
        columns[column][row] = f'=HYPERLINK("{place}","{cell}")'
    for column, rows in columns.items():
        formulas = [[rows.get(row, "")] for row in range(min(rows), max(rows) + 1)]
        target.range((min(rows), column), (max(rows), column)).formula = formulas
