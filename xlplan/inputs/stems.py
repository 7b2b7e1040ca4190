"""The stem of a key code: the part that says which list or segment.

A stem is the planner's own, or is made from what the list or segment *is*, never from its place.
Printed catalogs carry these, so the way they are made must never change.
"""

import hashlib
import re
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from xlplan.inputs.findings import Findings
from xlplan.inputs.keys import Keys, UnknownKeyError
from xlplan.inputs.tables import Table
from xlplan.inputs.text import label_key

# No vowels, so no words. Nothing that looks like 0 or 1, and no D, which starts a suffix.
_ALPHABET = "23456789BCFGHJKMNPQRSTVWXZ"
_LENGTH = 6
MADE = re.compile(f"[LH][{_ALPHABET}]{{{_LENGTH}}}")
SUFFIXED = re.compile(r"(?P<stem>.+)D(?P<drop>\d\d?)")
_MONTH = r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEPT?|OCT|NOV|DEC)"
_EXCEL_CHANGES = re.compile(
    rf"0\d+|\d{{12,}}|\d+E-?\d+|\d+(?:[-./]\d+)+|{_MONTH}[-/ ]?\d+|\d+[-/ ]?{_MONTH}[-/ ]?\d*"
)


class Owner(NamedTuple):
    kind: Literal["list", "segment"]
    number: int  # its place in this plan, from 0


def code_key(code: str) -> str:
    """Equal for codes that mean the same, as 0012 and 12 do once Excel has had them."""
    key = label_key(code).upper()
    return key.lstrip("0") or "0" if key.isdigit() else key


def _made(letter: str, identity: str) -> str:
    number = int.from_bytes(hashlib.sha256(identity.encode(errors="replace")).digest(), "big")
    base = len(_ALPHABET)
    return letter + "".join(_ALPHABET[number // base**n % base] for n in range(_LENGTH))


def piece_mark(mailing: str, version: str) -> str:
    """Tells apart the pieces that share an in-home date."""
    return _made("", f"{label_key(mailing)}|{label_key(version)}")[:2]


def _made_stems(keys: Keys) -> dict[Owner, str]:
    bands, frequencies = keys.segments.bands, len(keys.segments.frequencies)
    # A band starts where the one before it ends, and the last frequency takes all above it,
    # however they are typed.
    ends = [f"{band.last:g}" for band in bands[:-1]]
    months = [f"{a}-{b}" for a, b in zip(["0", *ends], [*ends, ""], strict=True)]
    orders = [*map(str, range(1, frequencies)), f"{frequencies}+"]
    segments = product(months, orders, map(label_key, keys.segments.classes))
    return {
        **{Owner("list", i): _made("L", label_key(name)) for i, name in enumerate(keys.lists)},
        **{Owner("segment", i): _made("H", "|".join(one)) for i, one in enumerate(segments)},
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


def read_stems(lists: Table, house: Table, keys: Keys, findings: Findings) -> Stems:
    """Refuses codes by which an order could not be traced to just one list or segment."""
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
        parts = SUFFIXED.fullmatch(code)
        if parts and (other := taken.get(code_key(parts["stem"]), owner)) != owner:
            clash(owner, code, other)
