"""Changes to the planner's own cells. They are all made, or none is."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from xlplan.errors import XlplanError
from xlplan.excel.live import native
from xlplan.excel.live.native import get, put
from xlplan.excel.live.write.cells import as_typed, holds, quietly, unwritable
from xlplan.excel.live.write.finish import paint
from xlplan.excel.live.write.layout import joined, marks_of
from xlplan.report.sheet import Box, Cell, Edits

_UNCHANGED = "Your inputs are unchanged."


class _Run:
    """Cells one below another, and what they held before."""

    def __init__(self, sheet: Any, name: str, box: Box) -> None:
        self.sheet, self.name, self.box = sheet, name, box
        self.cells = native.cells(sheet, box.address)
        self._formula = "Formula2"  # which keeps a formula that spills as it is
        try:
            self.before = self._contents()
        except native.refusals():  # Excel 2019 or older
            self._formula = "Formula"
            self.before = self._contents()
        self.formats_before: list[tuple[Any, str]] = []

    def _read(self, what: str) -> list[Any]:
        return [cell for row in native.as_rows(get(self.cells, what)) for cell in row]

    def _contents(self) -> list[object]:
        """As they must be typed to get them back."""
        contents: list[object] = []
        for value, typed in zip(self._read("Value2"), self._read(self._formula), strict=True):
            if typed == value:
                contents.append(as_typed(value) if isinstance(value, str) else value)
            elif type(value) in (float, bool) and typed and not str(typed).startswith("="):
                contents.append(value)
            else:  # a formula, an error or a blank
                contents.append(typed)
        return contents

    def singly(self) -> list[Any]:
        top, column, bottom, _ = self.box
        boxes = (Box(row, column, row, column) for row in range(top, bottom + 1))
        return [native.cells(self.sheet, box.address) for box in boxes]

    def holds(self, values: list[Cell]) -> bool:
        # A cell that is formatted as text makes text of a figure, which we read as the figure.
        return all(
            holds(found, value) or (isinstance(value, int | float) and found == f"{value:.15g}")
            for found, value in zip(self._read("Value2"), values, strict=True)
        )

    def write(self, values: list[Cell]) -> bool:
        """False if they had to go in one at a time.

        Under a filter, Excel puts a column of values into the visible rows only, and starts again
        from the top after each hidden one. A single cell is safe, hidden or not.
        """
        put(self.cells, Value=[[as_typed(value)] for value in values])
        if self.holds(values):
            return True
        for cell, value in zip(self.singly(), values, strict=True):
            put(cell, Value=as_typed(value))
        return False

    def note_formats(self) -> None:
        code = get(self.cells, "NumberFormat")
        if isinstance(code, str):
            self.formats_before = [(self.cells, code)]
        else:
            self.formats_before = [(cell, get(cell, "NumberFormat")) for cell in self.singly()]

    def restore(self) -> bool:
        """Whether the cells are now as they were."""
        with suppress(*native.refusals()):  # then it took no format of ours either
            for cells, code in self.formats_before:
                put(cells, NumberFormat=code)
        try:
            if self._contents() != self.before:
                put(self.cells, **{self._formula: [[content] for content in self.before]})
            if self._contents() != self.before:
                for cell, content in zip(self.singly(), self.before, strict=True):
                    put(cell, **{self._formula: content})
            return self._contents() == self.before
        except native.refusals():
            return False


@dataclass
class _Journal:
    runs: list[_Run] = field(default_factory=list)
    added: list[tuple[Any, str]] = field(default_factory=list)  # sheets, with their names

    def undo(self) -> list[str]:
        """Returns the places that could not be put back."""
        lost = [f"{run.name}!{run.box.address}" for run in self.runs[::-1] if not run.restore()]
        for sheet, name in self.added:
            try:
                sheet.delete()
            except native.refusals():
                lost.append(name)
        return lost[::-1]


class _HalfDoneError(XlplanError):
    pass


_journal: ContextVar[_Journal | None] = ContextVar("journal", default=None)


@contextmanager
def all_or_nothing() -> Iterator[_Journal]:
    """If anything fails in this block, whatever `set_cells` did in it is undone."""
    outer, journal = _journal.get(), _Journal()
    token = _journal.set(journal)
    try:
        yield journal
    except BaseException as error:
        if lost := journal.undo():
            raise _HalfDoneError(
                "xlplan could not finish, and Excel would not take back the old values of "
                f"{', '.join(lost[:8])}{' and more' * (len(lost) > 8)}. Close the workbook "
                "without saving, or check those cells."
            ) from error
        untold = not isinstance(error, _HalfDoneError) and _UNCHANGED not in str(error)
        if journal.runs and isinstance(error, XlplanError) and untold:
            raise XlplanError(f"{error} {_UNCHANGED}") from error
        raise
    finally:
        _journal.reset(token)
    if outer:
        outer.runs += journal.runs
        outer.added += journal.added


def set_cells(book: Any, edits: Mapping[str, Edits]) -> None:
    """Change cells of any sheets, and read them all back. A sheet that is missing is added."""
    app, sheets = book.app, {sheet.name.casefold(): sheet for sheet in book.sheets}
    language, runs, name = native.Language(app.api), [], next(iter(edits), "")
    with all_or_nothing() as journal:
        try:
            with quietly(app):
                for name, cells in edits.items():
                    if name.casefold() not in sheets:
                        sheets[name.casefold()] = book.sheets.add(name, after=book.sheets[-1])
                        journal.added.append((sheets[name.casefold()], name))
                    runs += _set(sheets[name.casefold()].api, name, cells, language, journal)
            for run, values in runs:
                name = run.name
                if not run.holds(values):
                    raise unwritable(name)
        except native.refusals() as error:
            raise unwritable(name) from error


def _set(
    sheet: Any, name: str, edits: Edits, language: native.Language, journal: _Journal
) -> list[tuple[_Run, list[Cell]]]:
    columns: dict[int, list[Box]] = {}
    for row, column in edits:
        columns.setdefault(column, []).append(Box(row, column, row, column))
    # All are noted before any is changed, since a table fills its column from one cell.
    runs = [_Run(sheet, name, box) for boxes in columns.values() for box in joined(boxes)]
    journal.runs += runs
    done, marks, hidden = [], [], []
    for run in runs:
        top, column, bottom, _ = run.box
        values, styles = zip(*(edits[row, column] for row in range(top, bottom + 1)), strict=True)
        if any(styles):
            run.note_formats()
        at_once = run.write(list(values))
        for row, style in enumerate(styles, top):
            wanted = list(marks_of(Box(row, column, row, column), style)) if style else []
            if at_once:
                marks += wanted
            else:
                hidden.append(wanted)
        done.append((run, list(values)))
    for some in (marks, *hidden):
        paint(sheet, some, language)
    return done
