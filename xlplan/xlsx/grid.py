"""Cells as a reader hands them over."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

from xlplan.errors import Finding, InputError

MOST_CELLS = 1_000_000  # filled cells on one input sheet


def check_size(sheet: str, cells: int, most: int) -> None:
    if cells > most:
        message = f"The sheet has more than the limit of {most:,} filled cells."
        raise InputError([Finding(message, sheet)])


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows an error, or a formula that has never been calculated."""

    error: str = ""

    def __str__(self) -> str:
        return f"the error {self.error}" if self.error else "a formula with no stored value"

    @property
    def advice(self) -> str:
        if self.error:
            return "Mend the formula, or type the figure."
        return "Open the file in Excel and save it, or type the figure."


Value = str | float | bool | date | Unreadable


@dataclass
class Grid:
    """The filled cells of a sheet. Rows and columns count from 1."""

    name: str
    rows: dict[int, dict[int, Value]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, top, bottom

    @classmethod
    def of(
        cls, name: str, rows: Iterable[Sequence[Value | None]], top: int = 1, left: int = 1
    ) -> "Grid":
        grid = cls(name)
        for number, row in enumerate(rows, top):
            for column, value in enumerate(row, left):
                grid.put(number, column, value)
        return grid

    def put(self, row: int, column: int, value: Value | None) -> None:
        if value is None or (isinstance(value, str) and not value.strip(" \t\r\n\xa0\u200b\ufeff")):
            return
        if (
            type(value) is not float
            and isinstance(value, int | float)
            and not isinstance(value, bool)
        ):
            value = float(value)
        self.rows.setdefault(row, {})[column] = value


class Source(Protocol):
    """A workbook to read: a file, or one open in Excel."""

    @property
    def sheet_names(self) -> list[str]: ...

    def grid(self, name: str) -> Grid: ...


class Grids:
    """A source held in memory."""

    def __init__(self, grids: Iterable[Grid]) -> None:
        self._grids = {grid.name: grid for grid in grids}

    @property
    def sheet_names(self) -> list[str]:
        return list(self._grids)

    def grid(self, name: str) -> Grid:
        return self._grids[name]


def column_letters(column: int) -> str:
    before, letter = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(65 + letter)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def describe(value: Value) -> str:
    """A cell's content, for a message."""
    if isinstance(value, str):
        value = " ".join(value.split())
        return f'"{value if len(value) <= 60 else value[:57] + "..."}"'
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:,.10g}"
    if isinstance(value, date):
        return f"the date {value:%Y-%m-%d}"
    return str(value)
