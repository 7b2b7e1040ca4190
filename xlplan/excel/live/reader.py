"""The cells of an open workbook, unsaved edits included."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from xlplan.report.sheet import STAMP_ROW
from xlplan.report.stamp import Ownership
from xlplan.xlsx.grid import MOST_CELLS, Grid, Unreadable, Value, check_size

# Formatting can stretch a sheet's used range to its last row and column. So it is read in
# blocks, up to the first block with nothing in it.
_BLOCK_ROWS, _MOST_COLUMNS = 5000, 200
_ERROR_ZERO = -2146828288  # Windows gives an error as this plus Excel's code for it
_ERRORS = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!",
    2042: "#N/A", 2045: "#SPILL!", 2050: "#CALC!",
}  # fmt: skip


def from_excel(raw: object) -> Value | None:
    """A cell as Excel gives it. xlwings' own conversion would make blanks of the errors."""
    if raw is None or isinstance(raw, str | float | bool):
        return raw
    if isinstance(raw, datetime):
        return date(raw.year, raw.month, raw.day)
    if isinstance(raw, int) and 0 < raw - _ERROR_ZERO < 5000:
        return Unreadable(_ERRORS.get(raw - _ERROR_ZERO, "#"))
    if isinstance(raw, int | Decimal):
        return float(raw)
    return Unreadable("#")  # macOS gives every error as "missing value"


def as_rows(raw: Any) -> list[list[Any]]:
    """One cell comes bare, and on macOS one row comes flat."""
    if not isinstance(raw, list | tuple):
        return [[raw]]
    return [list(row) for row in raw] if isinstance(raw[0], list | tuple) else [list(raw)]


class LiveBook:
    """A source of grids. `book` is an xlwings Book."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._grids: dict[str, Grid] = {}
        self.sheet_names: list[str] = [sheet.name for sheet in book.sheets]

    def ownership(self) -> Ownership:
        sheets = self.book.sheets
        names = [sheet.name for sheet in sheets]
        return Ownership(names, lambda name: sheets[name].range((STAMP_ROW, 1)).raw_value)

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = self._read(name)
        return self._grids[name]

    def _read(self, name: str) -> Grid:
        sheet, grid = self.book.sheets[name], Grid(name)
        used = sheet.used_range
        (height, width), top, left = used.shape, used.row, used.column
        right = left + min(width, _MOST_COLUMNS) - 1
        for first in range(top, top + height, _BLOCK_ROWS):
            last = min(first + _BLOCK_ROWS, top + height) - 1
            block = Grid.of(name, _values(sheet.range((first, left), (last, right))), first, left)
            if not block.rows:
                break
            grid.rows |= block.rows
            check_size(name, sum(map(len, grid.rows.values())), MOST_CELLS)
        # Excel says False only if nothing in the range is merged.
        if grid.rows and used.merge_cells is not False:
            _find_merged(sheet, grid)
        return grid


def _values(cells: Any) -> list[list[Value | None]]:
    rows = as_rows(cells.raw_value)
    if any(isinstance(raw, Decimal) for row in rows for raw in row):
        # Windows rounds a currency cell to four places, unless it is asked for the plain number.
        exact = as_rows(cells.api.Value2)
        for row, plain in zip(rows, exact, strict=True):
            row[:] = [
                p if isinstance(raw, Decimal) else raw for raw, p in zip(row, plain, strict=True)
            ]
    return [[from_excel(raw) for raw in row] for row in rows]


def _find_merged(sheet: Any, grid: Grid) -> None:
    """Ask only about a filled cell with a blank below it, in a column that has merged cells."""
    top, bottom = min(grid.rows), max(grid.rows)
    for column in sorted({column for row in grid.rows.values() for column in row}):
        tops = [
            n
            for n, row in grid.rows.items()
            if column in row and n + 1 in grid.rows and column not in grid.rows[n + 1]
        ]
        if tops and sheet.range((top, column), (bottom, column)).merge_cells is not False:
            for number in tops:
                height = sheet.range((number, column)).merge_area.shape[0]
                if height > 1:
                    grid.merged.append((column, number, number + height - 1))
