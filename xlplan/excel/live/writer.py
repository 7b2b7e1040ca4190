"""Result sheets and charts, written into an open workbook."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from xlplan.errors import XlplanError
from xlplan.excel.file.worksheet import quoted
from xlplan.excel.live.reader import LiveBook
from xlplan.inputs.grid import column_letters
from xlplan.report import look
from xlplan.report.look import Style
from xlplan.report.sheet import STAMP_ROW, Box, Cell, Chart, Edits, Sheet
from xlplan.report.stamp import OUT_OF_DATE

_CHART_TYPES = {
    "column": "column_clustered", "stacked column": "column_stacked", "line": "line",
    "bar": "bar_clustered", "stacked bar": "bar_stacked",
}  # fmt: skip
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


def _range(target: Any, box: Box) -> Any:
    return target.range((box.top, box.left), (box.bottom, box.right))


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
                _add_chart(book, target, chart, names)
            _set_view(target, sheet)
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
                    target = _range(book.sheets[name], Box(first, column, last, column))
                    try:
                        target.value = [[as_typed(value)] for value in values]
                    except Exception as error:
                        raise _protected(name) from error
                    if target[0, 0].value != values[0]:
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
    _range(target, sheet.extent).value = values
    font = _range(target, sheet.extent).font
    font.name, font.size = "Calibri", look.PLAIN.size
    for area in sheet.areas:
        cells = _range(target, area.box)
        if area.merged:
            cells.merge()
        _apply(cells, area.style)
    _range(target, sheet.extent).vertical_alignment = "center"
    widths = {column: sheet.widths.get(column, 9) for column in range(1, sheet.extent.right + 1)}
    for first, last, width in _runs(widths):
        target.range((1, first), (1, last)).column_width = width
    for first, last, height in _runs(sheet.heights):
        target.range((first, 1), (last, 1)).row_height = height
    for box, top in sheet.shaded:
        colors = ["#FFFFFF", f"#{look.SHADE}"]
        _range(target, box).conditional_formats.add_color_scale(colors, thresholds=[0, top])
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


def _add_chart(book: Any, target: Any, chart: Chart, names: Mapping[str, str]) -> None:
    source, place = book.sheets[names[chart.source.name]], _range(target, chart.place)
    made = target.charts.add(
        place.left, place.top, place.width, place.height,
        chart_type=_CHART_TYPES[chart.kind],
        source=_range(source, chart.series),
        plot_by="rows" if chart.by_rows else "columns",
    )  # fmt: skip
    made.set_x_axis_values(_range(source, chart.categories))
    made.title = chart.title
    series = list(made.series)
    for index, one in enumerate(series):
        color = f"#{chart.colors[index % len(chart.colors)]}"
        if chart.kind == "line" or index >= len(series) - chart.lines:
            one.set(chart_type="line", line_color=color)
        else:
            one.set(fill_color=color)
    made.category_axis.set(
        title=chart.category_title or None, reverse_order=chart.kind.endswith("bar")
    )
    made.value_axis.set(number_format=chart.number)
    made.legend.visible = len(series) > 1
    if len(series) > 1:
        made.legend.position = "bottom"
    if sys.platform == "win32":
        with suppress(Exception):  # labels below negative columns: xlwings has no call for it
            made.category_axis.api.TickLabelPosition = -4134


def _set_view(target: Any, sheet: Sheet) -> None:
    """Comforts only, which a hidden sheet or a missing printer can refuse."""
    rows, columns = sheet.frozen
    with suppress(Exception):
        target.show_gridlines = False
        target.freeze_panes.unfreeze()
        if rows:
            corner = f"A1:{column_letters(columns)}{rows}" if columns else f"1:{rows}"
            target.freeze_panes.freeze_at(corner)
    with suppress(Exception):
        _set_page(target.page_setup.api, sheet)


def _set_page(page: Any, sheet: Sheet) -> None:
    """xlwings has no calls for these, so they go to each system's own objects."""
    if sys.platform == "darwin":
        from appscript import k  # type: ignore[import-not-found]

        page.page_orientation.set(k.landscape)
        page.zoom.set(False)
        page.fit_to_pages_wide.set(sheet.pages_wide)
        page.fit_to_pages_tall.set(1 if sheet.one_page else 999)
    else:
        page.Orientation, page.Zoom = 2, False
        page.FitToPagesWide, page.FitToPagesTall = sheet.pages_wide, 1 if sheet.one_page else False
        if sheet.frozen[0]:
            page.PrintTitleRows = f"${sheet.frozen[0]}:${sheet.frozen[0]}"
