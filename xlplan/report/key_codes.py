"""The codes printed on catalogs, by which orders are traced to a list or segment.

A code is a stem (see `inputs.stems`), and a suffix for the drop or piece (see `inputs.code_parts`).
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np

from xlplan.inputs import code_parts, schema
from xlplan.inputs.code_parts import HELD_OUT, MADE, SHARED, Parts, readings
from xlplan.inputs.parse.dates import add_months
from xlplan.inputs.parse.labels import as_text
from xlplan.inputs.parse.text import label_key
from xlplan.inputs.read import Inputs
from xlplan.inputs.spread.schedule import DATE
from xlplan.inputs.stems import Owner, Stems
from xlplan.report import look
from xlplan.report.sheet import FIRST_ROW, Cell, Sheet
from xlplan.xlsx.grid import Grid, Source, Value

PLAN = "Circulation Plan"
_CURRENT, _EARLIER = ("Key code", "List or segment"), ("Earlier key code", "Stood for")
# Stems that went by a row's place, before key codes were for good.
_NUMBERED = re.compile(r"L\d{3,}|R\d{2,}F\d+M\d+")
_MOVED = 21  # days by which a mailing may have been moved and still be the same one


class Piece(NamedTuple):
    """A version of a mailing, on one in-home date."""

    mailing: str
    version: str
    day: date
    response_index: float
    place: tuple[int, int] | None  # campaign and piece; None if it is not in the plan on that day


class Placed(Protocol):
    """A list or segment in one piece of a campaign (from 0), such as a `mailed.Mailed`."""

    @property
    def owner(self) -> Owner: ...
    @property
    def campaign(self) -> int: ...
    @property
    def piece(self) -> int: ...
    @property
    def quantity(self) -> float: ...


class Codes:
    """A plan's key codes."""

    def __init__(self, inputs: Inputs) -> None:
        problem = inputs.model.problem
        self.segments, self._stems = problem.segments, inputs.stems.printed
        self._inputs, self._dated = inputs, problem.calendar is not None
        self._by_day: dict[date, dict[str, Piece]] = defaultdict(dict)  # then by long mark
        self._suffixes: dict[tuple[int, int] | None, str] = {}
        if calendar := problem.calendar:
            for t, k in np.argwhere(problem.pieces.mailing[: problem.campaigns]).tolist():
                labels, day = problem.pieces.labels[t][k], calendar.date_of(calendar.day[t, k])
                piece = Piece(*labels, day, float(problem.pieces.index[t, k]), (t, k))
                self._by_day[day][code_parts.long_mark(*labels)] = piece
        for day, marked in self._by_day.items():
            for mark, piece in marked.items():
                self._suffixes[piece.place] = f"-{day:%y%m%d}{code_parts.short_mark(mark, marked)}"

    def of(self, owner: Owner, campaign: int, piece: int) -> str:
        """The code of a list or segment in one piece of a campaign (from 0)."""
        return self._stems[owner] + self._suffix(owner, campaign, piece)

    def _suffix(self, owner: Owner, campaign: int, piece: int) -> str:
        if self._dated:
            return self._suffixes[campaign, piece]
        return "" if owner.kind == "list" else f"D{piece}"

    def held_out(self, owner: Owner, campaign: int, piece: int) -> str:
        """For the names kept back from that piece. It is never printed, and so never shared."""
        return (self.of(owner, campaign, piece) if self._dated else self._stems[owner]) + HELD_OUT

    def printed(self, cells: Iterable[Placed]) -> dict[str, str]:
        """From each cell's own code to the one that its catalogs carry. Give whole pieces.

        Segments with fewer catalogs than the setting `Smallest key code` share one with others of
        their recency band in the same piece. Lists, and the planner's own codes, never do.
        """
        stems, least = self._inputs.stems, self._inputs.settings["smallest_key_code"]
        small: dict[tuple[int, int, int], list[Placed]] = defaultdict(list)
        printed = {}
        for cell in sorted(cells, key=lambda cell: cell.owner):
            owner, own = cell.owner, self.of(cell.owner, cell.campaign, cell.piece)
            printed[own] = own
            if owner.kind == "segment" and 0 < cell.quantity < least and not stems.is_typed(owner):
                small[cell.campaign, cell.piece, stems.band(owner)].append(cell)
        for (t, piece, _), band in small.items():
            for owners in _pools(band, least) if len(band) > 1 else ():
                code = stems.shared(owners) + self._suffix(owners[0], t, piece)
                printed |= {self.of(owner, t, piece): code for owner in owners}
        return printed

    def pieces_marked(self, day: date, mark: str) -> list[Piece]:
        """The plan's pieces; or else those of another year, or day, by the rows of Mailings."""
        if found := [p for long, p in self._by_day.get(day, {}).items() if long.startswith(mark)]:
            return found
        for row in self._inputs.tables[schema.MAILINGS].rows.values():
            labels = row["mailing"], row.get("version", "")
            years = round((day - row[DATE]).days / 365.25) * (row.get("repeats") != "Once")
            falls = abs((add_months(row[DATE], 12 * years) - day).days) <= _MOVED
            if falls and code_parts.long_mark(*labels).startswith(mark):
                found.append(Piece(*labels, day, row.get("response_index", 1.0), None))
        return found[:1] if len(set(found)) == 1 else found

    def of_list(self, index: int) -> str:
        return self._stems[Owner("list", index)]

    def of_segment(self, segment: int) -> str:
        """The stem alone."""
        return self._stems[Owner("segment", segment)]

    def of_house(self, segment: int, drop: int) -> str:
        """`drop` counts from 0, and is -1 for names held out."""
        return f"{self.of_segment(segment)}D{drop + 1}"


def _pools(cells: Sequence[Placed], least: float) -> list[list[Owner]]:
    """Neighbors join until they are enough to read. Those left over join the last pool."""
    pools: list[list[Owner]] = [[]]
    quantity = 0.0
    for cell in cells:
        pools[-1].append(cell.owner)
        if (quantity := quantity + cell.quantity) >= least:
            pools, quantity = [*pools, []], 0.0
    return [*pools[:-2], pools[-2] + pools[-1]] if len(pools) > 1 else pools


class Traced(NamedTuple):
    owners: tuple[Owner, ...]  # one list, one segment, or the segments that share the code
    drop: int | None  # from 1, and 0 for names held out; None if the code does not say
    day: date | None = None  # in home, if the code is a dated one
    piece: Piece | None = None  # None too if the calendar no longer has it

    @property
    def owner(self) -> Owner:
        """Of a shared code, the first. They are all of one recency band."""
        return self.owners[0]


class UntracedError(Exception):
    """A code that is or may be one of ours, but whose meaning cannot be known."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(f'The key code "{code}" {reason}')
        self.parts = parts = readings(code)[-1]
        made_for_house = MADE.fullmatch(parts.stem) or SHARED.fullmatch(parts.stem)
        self.is_house = bool(made_for_house or parts.drop is not None) and parts.stem[0] != "L"


class Tracer:
    """From a code back to its list or segments, and to its piece."""

    def __init__(
        self, stems: Stems, source: Source | None = None, codes: Codes | None = None
    ) -> None:
        """The Circulation Plans in `source` say what the codes meant when they were issued.

        Without `codes`, a dated code gives its day but not its piece.
        """
        self._stems, self._codes = stems, codes
        self._named: dict[str, list[Owner]] = defaultdict(list)
        for owner in stems.printed:
            self._named[label_key(stems.name(owner))].append(owner)
        self._issued: dict[str, set[str]] = defaultdict(set)
        for code, label in _issued(source) if source else ():
            for parts in readings(code):
                self._issued[parts.stem].add(label)

    @classmethod
    def of(cls, inputs: Inputs, source: Source | None = None) -> "Tracer":
        return cls(inputs.stems, source, Codes(inputs))

    def trace(self, code: str) -> Traced | None:
        """None for a code that is nothing like ours. Raises UntracedError rather than guess."""
        for parts in readings(code):
            owner = self._owner(code, parts.stem)
            if owners := (owner,) if owner else self._stems.sharing(parts.stem):
                return Traced(owners, parts.drop, parts.day, self.piece(code, parts))
        for stem, drop, day, _ in readings(code):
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
            if MADE.fullmatch(stem) or (SHARED.fullmatch(stem) and (drop or day)):
                raise UntracedError(code, "is from a plan with other lists or other segments.")
        return None

    def piece(self, code: str, parts: Parts) -> Piece | None:
        if not (self._codes and parts.day):
            return None
        found = self._codes.pieces_marked(parts.day, parts.mark)
        if len(found) > 1:
            one, other = (f"{piece.mailing} {piece.version}".strip() for piece in found[:2])
            raise UntracedError(code, f"could be of {one} or of {other}.")
        return found[0] if found else None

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


def read_columns(
    grid: Grid, *headers: str, optional: Sequence[str] = ()
) -> list[tuple[Value | None, ...]] | None:
    """The rows of some columns of a result sheet, or None if it no longer has them."""
    for top, cells in sorted(grid.rows.items()):
        places = {str(text): column for column, text in cells.items()}
        if places.keys() >= set(headers):
            columns = [places.get(header, 0) for header in (*headers, *optional)]
            rows = (row for number, row in sorted(grid.rows.items()) if number > top)
            return [tuple(map(row.get, columns)) for row in rows]
    return None


def circulation_rows(source: Source, *headers: str) -> Iterator[tuple[Value | None, ...]]:
    """Some columns of every Circulation Plan and copy of one."""
    for name in source.sheet_names:
        if label_key(PLAN) in label_key(name):
            yield from read_columns(source.grid(name), *headers) or ()


def _issued(source: Source) -> Iterator[tuple[str, str]]:
    """Each code and what it stood for."""
    for headers in (_CURRENT, _EARLIER):
        for code, label in circulation_rows(source, *headers):
            if code is not None and label is not None:
                yield as_text(code), as_text(label)


def keep_earlier_codes(source: Source, sheets: Sequence[Sheet]) -> None:
    """Carry numbered codes over to the side of a Circulation Plan that replaces theirs.

    Orders with them are still coming in, and nothing else says what they meant.
    """
    for sheet in (sheet for sheet in sheets if sheet.name == PLAN):
        kept: list[list[Cell]] = [
            [code, label]
            for code, label in dict.fromkeys(_issued(source))
            if _NUMBERED.fullmatch(readings(code)[-1].stem)
        ]
        if kept:
            column, style = sheet.extent.right + 2, look.Style(color=look.GREY)
            sheet.put(FIRST_ROW, column, [[*_EARLIER]], style.but(bold=True))
            sheet.put(FIRST_ROW + 1, column, kept, style)
