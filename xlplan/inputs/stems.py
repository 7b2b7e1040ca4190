"""The stem of a key code: the part that says which list or segment.

A stem is the planner's own, or is made from what the list or segment *is*, never from its place.
Printed catalogs carry these, so the way they are made must never change.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

from xlplan.errors import InputError
from xlplan.inputs import code_parts
from xlplan.inputs.code_parts import code_key as code_key
from xlplan.inputs.code_parts import readings
from xlplan.inputs.findings import Findings
from xlplan.inputs.parse.tables import Table
from xlplan.inputs.parse.text import label_key
from xlplan.inputs.spread.keys import Keys, UnknownKeyError

_MONTH = r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEPT?|OCT|NOV|DEC)"
_EXCEL_CHANGES = re.compile(
    rf"0\d+|\d{{12,}}|\d+E-?\d+|\d+(?:[-./]\d+)+|{_MONTH}[-/ ]?\d+|\d+[-/ ]?{_MONTH}[-/ ]?\d*"
)


class Owner(NamedTuple):
    kind: Literal["list", "segment"]
    number: int  # its place in this plan, from 0


def _made_stems(keys: Keys) -> dict[Owner, str]:
    bands, frequencies = keys.segments.bands, len(keys.segments.frequencies)
    # A band starts where the one before it ends, and the last frequency takes all above it,
    # however they are typed.
    ends = [f"{band.last:g}" for band in bands[:-1]]
    months = [f"{a}-{b}" for a, b in zip(["0", *ends], [*ends, ""], strict=True)]
    orders = [*map(str, range(1, frequencies)), f"{frequencies}+"]
    segments = product(months, orders, map(label_key, keys.segments.classes))
    made = code_parts.made
    return {
        **{Owner("list", i): "L" + made(label_key(name)) for i, name in enumerate(keys.lists)},
        **{Owner("segment", i): "H" + made("|".join(one)) for i, one in enumerate(segments)},
    }


@dataclass(frozen=True)
class Stems:
    keys: Keys
    printed: dict[Owner, str]
    owners: dict[str, Owner]  # by `code_key`. A made stem still counts once the planner types one

    @classmethod
    def of(cls, keys: Keys, typed: dict[Owner, str] | None = None) -> "Stems":
        made, typed = _made_stems(keys), typed or {}
        pairs = (*made.items(), *(made | typed).items())
        return cls(keys, made | typed, {code_key(stem): owner for owner, stem in pairs})

    def name(self, owner: Owner) -> str:
        if owner.kind == "list":
            return self.keys.lists[owner.number]
        return self.keys.segments.name(owner.number)

    @cached_property
    def _made(self) -> dict[Owner, str]:
        return _made_stems(self.keys)

    @cached_property
    def _bands(self) -> list[dict[str, Owner]]:
        """Each recency band's segments, by their made stems."""
        bands: list[dict[str, Owner]] = [{} for _ in self.keys.segments.bands]
        for owner, stem in self._made.items():
            if owner.kind == "segment":
                bands[self.band(owner)][stem] = owner
        return bands

    def band(self, segment: Owner) -> int:
        _, frequencies, classes = self.keys.segments.shape
        return segment.number // (frequencies * classes)

    def is_typed(self, owner: Owner) -> bool:
        return self.printed[owner] != self._made[owner]

    def shared(self, segments: Sequence[Owner]) -> str:
        """One stem for several segments of one recency band."""
        band = self._bands[self.band(segments[0])]
        return code_parts.shared_stem((self._made[owner] for owner in segments), band)

    def sharing(self, stem: str) -> tuple[Owner, ...]:
        """The segments behind a shared stem; none if it is not one of this plan's."""
        found = (band[one] for band in self._bands for one in code_parts.sharing(stem, band))
        return tuple(sorted(found))


def read_stems(lists: Table, house: Table, keys: Keys, findings: Findings) -> Stems:
    """Refuses codes by which an order could not be traced to just one list or segment.

    A version 1 workbook may have had such a column for its own ends, and must still solve.
    """
    if house.place.version == 1 and "key_code" in lists.place.columns | house.place.columns:
        try:
            _checked_stems(lists, house, keys, trial := Findings())
            trial.raise_errors()
        except InputError as error:
            first = error.findings[0]
            message = f"{first.message} Until then, no Key code is used, and xlplan makes its own."
            findings.warn(message, first.sheet, first.cell)
            return Stems.of(keys)
    return _checked_stems(lists, house, keys, findings)


def _checked_stems(lists: Table, house: Table, keys: Keys, findings: Findings) -> Stems:
    made = Stems.of(keys)
    typed: dict[Owner, str] = {}
    cells: dict[Owner, tuple[str, str]] = {}
    for table in (lists, house):
        for number, row in table.rows.items():
            if "key_code" not in row:
                continue
            try:
                owners = (
                    [Owner("list", keys.list_of(row))]
                    if table is lists
                    else [Owner("segment", segment) for segment in keys.segments_of(row)]
                )
            except UnknownKeyError:
                continue  # reported when the table was spread
            owner, code, cell = owners[0], row["key_code"], table.cell(number, "key_code")
            if len(owners) > 1:
                message = (
                    "A key code is for one segment. Fill in this row's Frequency and Monetary."
                )
                findings.error(message, *cell)
            elif typed.setdefault(owner, code) != code:
                message = (
                    f'{made.name(owner)} already has the key code "{typed[owner]}" in '
                    f"{cells[owner][1]}. Keep one."
                )
                findings.error(message, *cell)
            elif table is lists and _EXCEL_CHANGES.fullmatch(code):
                message = (
                    f'Excel turns "{code}" into a number or a date when it opens a file of '
                    "results. A code with a letter in front, such as K, is safe."
                )
                findings.warn(message, *cell)
            cells.setdefault(owner, cell)
    _check_clashes(made, typed, cells, findings)
    return Stems.of(keys, typed) if typed else made


def _check_clashes(
    made: Stems, typed: dict[Owner, str], cells: dict[Owner, tuple[str, str]], findings: Findings
) -> None:
    def clash(owner: Owner, code: str, other: Owner) -> None:
        where = f" ({'!'.join(cells[other])})" if other in cells else ""
        message = (
            f'The key code "{code}" of {made.name(owner)} would also mean {made.name(other)}'
            f"{where}. Give one of them another in the column Key code."
        )
        findings.error(message, *cells.get(owner, ("", "")))

    taken: dict[str, Owner] = {}
    # Two made stems are alike once in 300 million pairs. The planner's own code settles that.
    for owner, stem in made.printed.items():
        if (other := taken.setdefault(stem, owner)) != owner and owner not in typed:
            if other not in typed:
                clash(owner, stem, other)
            taken[stem] = owner
    for owner, code in typed.items():
        if (other := taken.setdefault(code_key(code), owner)) != owner:
            clash(owner, code, other)
    for owner, code in typed.items():
        for parts in readings(code)[1:]:
            if (other := taken.get(parts.stem, owner)) != owner:
                clash(owner, code, other)
