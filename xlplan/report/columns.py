"""Tables as plain dicts of columns, because importing pandas takes longer than a solve."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Column = Sequence[Any] | NDArray[Any]
Columns = dict[str, Column]
# Pairs of header and column are for headers that may repeat, such as names that a planner chose.
Tabular: TypeAlias = "Mapping[str, Column] | list[tuple[str, Column]] | pd.DataFrame"


def plain(table: Tabular) -> tuple[list[str], list[list[Any]]]:
    """The headers, and the columns as lists of Python's own values, with None for a gap."""
    pairs = table if isinstance(table, list) else list(table.items())
    return [str(header) for header, _ in pairs], [_values(column) for _, column in pairs]


def _values(column: "Column | pd.Series[Any]") -> list[Any]:
    if isinstance(column, np.ndarray):
        values: list[Any] = column.tolist()
        if column.dtype != object and (column == column).all():
            return values
    else:
        if not isinstance(column, Sequence):
            column = column.astype(object).where(column.notna(), None)  # pandas has its own gaps
        values = list(column)
        if any(issubclass(kind, np.generic) for kind in set(map(type, values))):
            values = [value.item() if isinstance(value, np.generic) else value for value in values]
    return [None if value != value else value for value in values]


def records(table: Tabular) -> list[dict[str, Any]]:
    """A table as JSON takes it."""
    headers, columns = plain(table)
    return [dict(zip(headers, row, strict=True)) for row in zip(*columns, strict=True)]


def from_rows(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    return {header: [row[n] for row in rows] for n, header in enumerate(headers)}


def take(table: Mapping[str, Column], rows: Iterable[int]) -> Columns:
    """The given rows, in the given order."""
    order = list(rows)
    return {header: [column[row] for row in order] for header, column in table.items()}


def stack(*tables: Mapping[str, Column]) -> Columns:
    """Tables with the same headers, one below the other, in the first one's order of columns."""
    return {
        header: list(chain.from_iterable(_values(table[header]) for table in tables))
        for header in tables[0]
    }
