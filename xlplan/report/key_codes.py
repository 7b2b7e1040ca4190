"""The codes printed on catalogs, by which orders are traced to a list or segment.

A code is a stem (see `inputs.stems`), and for a house segment a suffix that gives the drop.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlplan.errors import Finding, InputError
from xlplan.inputs.labels import as_text
from xlplan.inputs.read import Inputs
from xlplan.inputs.stems import MADE, SUFFIXED, Owner, Stems, code_key, piece_mark
from xlplan.inputs.text import label_key
from xlplan.model.problem import Floats
from xlplan.report import look
from xlplan.report.sheet import FIRST_ROW, Cell, Sheet
from xlplan.xlsx.grid import Grid, Grids, Source, Value

_PLAN = "Circulation Plan"
_CURRENT, _EARLIER = ("Key code", "List or segment"), ("Earlier key code", "Stood for")
# Stems that went by a row's place, before key codes were for good.
_NUMBERED = re.compile(r"L\d{3,}|R\d{2,}F\d+M\d+")


class Codes:
    """A plan's key codes."""

    def __init__(self, inputs: Inputs) -> None:
        self.segments, self._stems = inputs.model.problem.segments, inputs.stems.printed
        self._calendar = inputs.model.problem.calendar

    def of(self, owner: Owner, campaign: int, piece: int) -> str:
        """The code of a list or segment in one piece of a campaign (from 0)."""
        if calendar := self._calendar:
            day = calendar.date_of(calendar.day[campaign, piece])
            mark = piece_mark(*calendar.pieces.labels[campaign][piece])
            return f"{self._stems[owner]}-{day:%y%m%d}{mark}"
        return (
            self._stems[owner] if owner.kind == "list" else self.of_house(owner.number, piece - 1)
        )

    def of_list(self, index: int) -> str:
        return self._stems[Owner("list", index)]

    def of_segment(self, segment: int) -> str:
        """The stem alone."""
        return self._stems[Owner("segment", segment)]

    def of_house(self, segment: int, drop: int) -> str:
        """`drop` counts from 0, and is -1 for names held out."""
        return f"{self.of_segment(segment)}D{drop + 1}"


class Traced(NamedTuple):
    owner: Owner
    drop: int | None  # from 1, and 0 for names held out; None if the code does not say


class UntracedError(Exception):
    """A code that is or may be one of ours, but whose meaning cannot be known."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(f'The key code "{code}" {reason}')
        parts = SUFFIXED.fullmatch(code_key(code))
        self.is_house = bool(parts) and not code_key(code).startswith("L")
        self.drop = int(parts["drop"]) if parts else None


class Tracer:
    """From a code back to its list or segment."""

    def __init__(self, stems: Stems, source: Source | None = None) -> None:
        """The Circulation Plans in `source` say what the codes meant when they were issued."""
        self._stems = stems
        self._named: dict[str, list[Owner]] = defaultdict(list)
        for owner in stems.printed:
            self._named[label_key(stems.name(owner))].append(owner)
        self._issued: dict[str, set[str]] = defaultdict(set)
        for code, label in _issued(source) if source else ():
            for stem, _ in _readings(code):
                self._issued[stem].add(label)

    def trace(self, code: str) -> Traced | None:
        """None for a code that is nothing like ours. Raises UntracedError rather than guess."""
        for stem, drop in _readings(code):
            if owner := self._owner(code, stem):
                return Traced(owner, drop)
        for stem, _ in _readings(code):
            if labels := self._issued.get(stem):
                raise UntracedError(
                    code, f"was issued for {min(labels)}, which is no longer in the plan."
                )
            if _NUMBERED.fullmatch(stem):
                raise UntracedError(
                    code,
                    "is from an earlier xlplan, which numbered the rows, and the Circulation Plan "
                    "that issued it is not in this workbook.",
                )
            if MADE.fullmatch(stem):
                raise UntracedError(code, "is from a plan with other lists or other segments.")
        return None

    def _owner(self, code: str, stem: str) -> Owner | None:
        labels, current = self._issued.get(stem, set()), self._stems.owners.get(stem)
        if _NUMBERED.fullmatch(stem):
            kind = "list" if stem.startswith("L") else "segment"
            found = {o for text in labels for o in self._named[label_key(text)] if o.kind == kind}
            doubtful = len({label_key(text) for text in labels}) > 1 and not current
        elif current and not MADE.fullmatch(stem):
            # The planner's own code may since have been given to another row.
            found = {o for text in labels for o in self._named[label_key(text)]}
            found, doubtful = {o for o in found if o.kind == current.kind}, False
        else:
            return current
        found |= {current} if current else set()
        if doubtful or len(found) > 1:
            names = sorted({*labels, *map(self._stems.name, found)})
            raise UntracedError(code, f"has stood for both {names[0]} and {names[1]}.")
        return found.pop() if found else None


def _readings(code: str) -> list[tuple[str, int | None]]:
    """The stem and drop that a code may hold: first as a stem alone."""
    parts = SUFFIXED.fullmatch(key := code_key(code))
    return [(key, None), *([(code_key(parts["stem"]), int(parts["drop"]))] if parts else [])]


def _columns(grid: Grid, *headers: str) -> list[tuple[Value | None, ...]] | None:
    """The rows of some columns of a result sheet, or None if it no longer has them."""
    for top, cells in sorted(grid.rows.items()):
        places = {str(text): column for column, text in cells.items()}
        if places.keys() >= set(headers):
            rows = (row for number, row in sorted(grid.rows.items()) if number > top)
            return [tuple(row.get(places[header]) for header in headers) for row in rows]
    return None


def _issued(source: Source) -> Iterator[tuple[str, str]]:
    """Each code and what it stood for, on every Circulation Plan and copy of one."""
    for name in source.sheet_names:
        for headers in (_CURRENT, _EARLIER) if label_key(_PLAN) in label_key(name) else ():
            for code, label in _columns(source.grid(name), *headers) or ():
                if code is not None and label is not None:
                    yield as_text(code), as_text(label)


def keep_earlier_codes(source: Source, sheets: Sequence[Sheet]) -> None:
    """Carry numbered codes over to the side of a Circulation Plan that replaces theirs.

    Orders with them are still coming in, and nothing else says what they meant.
    """
    for sheet in (sheet for sheet in sheets if sheet.name == _PLAN):
        kept: list[list[Cell]] = [
            [code, label]
            for code, label in dict.fromkeys(_issued(source))
            if _NUMBERED.fullmatch(_readings(code)[-1][0])
        ]
        if kept:
            column, style = sheet.extent.right + 2, look.Style(color=look.GREY)
            sheet.put(FIRST_ROW, column, [[*_EARLIER]], style.but(bold=True))
            sheet.put(FIRST_ROW + 1, column, kept, style)


def read_quantities(grid: Grid, inputs: Inputs) -> Floats:
    """The house catalogs [drop, segment] on a Circulation Plan sheet."""
    rows = _columns(grid, "Key code", "Quantity")
    if rows is None:
        raise InputError([Finding("The sheet's layout was changed. Solve again.", grid.name)])
    tracer = Tracer(inputs.stems, Grids([grid]))
    quantities = np.zeros(inputs.model.problem.house.drop_sales.shape[:0:-1])
    for code, quantity in rows:
        if code is None or quantity is None:
            continue
        try:
            traced = tracer.trace(as_text(code))
            if traced and traced.owner.kind == "list":
                continue
            if not (traced and traced.drop and traced.drop <= len(quantities)):
                raise UntracedError(as_text(code), "is not one of this plan's.")
            if not isinstance(quantity, float):
                raise UntracedError(as_text(code), "has a quantity that is not a number.")
        except UntracedError as error:
            raise InputError([Finding(f"{error} Solve again.", grid.name)]) from None
        quantities[traced.drop - 1, traced.owner.number] = quantity
    return np.minimum.accumulate(quantities.round())
