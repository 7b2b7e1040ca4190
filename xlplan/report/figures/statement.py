"""Rows of money whose totals are written as formulas, so that a reader can follow them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from xlplan.model.problem import Floats
from xlplan.report.sheet import Cell, Formula
from xlplan.xlsx.grid import column_letters


@dataclass(frozen=True, eq=False)
class Row:
    """A total names the rows that it adds and takes off."""

    amounts: Floats
    plus: tuple[str, ...] = ()
    minus: tuple[str, ...] = ()


def total(rows: Mapping[str, Row], plus: tuple[str, ...], minus: tuple[str, ...] = ()) -> Row:
    added, taken = (sum(rows[label].amounts for label in labels) for labels in (plus, minus))
    return Row(np.asarray(added - taken), plus, minus)


class Statement:
    """`rows` as they stand on a sheet, from row `top` down."""

    def __init__(self, rows: Mapping[str, Row], top: int) -> None:
        self.at = {label: number for number, label in enumerate(rows, top)}
        self.totals = [place for place, row in enumerate(rows.values()) if row.plus]
        self._formulas = [
            (self._terms("+", row.plus) + self._terms("-", row.minus))[1:] for row in rows.values()
        ]

    def _terms(self, sign: str, labels: tuple[str, ...]) -> str:
        """With @ for the column's letters."""
        rows = [self.at[label] for label in labels]
        if len(rows) > 2 and rows == list(range(rows[0], rows[-1] + 1)):
            return f"{sign}SUM(@{rows[0]}:@{rows[-1]})"
        return "".join(f"{sign}@{row}" for row in rows)

    def column(self, column: int, amounts: Floats, others: Sequence[str] = ()) -> list[Cell]:
        """One column's cells. `others` [row] are formulas for the rows that are no totals."""
        letters = column_letters(column)
        formulas = [
            own.replace("@", letters) if own else other
            for own, other in zip_longest(self._formulas, others)
        ]
        return [
            Formula(text, amount) if text else amount
            for text, amount in zip(formulas, (amounts + 0.0).tolist(), strict=True)
        ]
