"""Results by key code."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from xlplan.errors import InputError
from xlplan.history.files.export import Export, Spelling
from xlplan.history.files.mailings import GROUP, held_out
from xlplan.history.key_codes import KeyCode
from xlplan.history.scheme import Scheme
from xlplan.inputs import schema
from xlplan.inputs.cells import CellError, parse_cell
from xlplan.inputs.findings import Findings
from xlplan.inputs.keys import Keys, UnknownKeyError
from xlplan.inputs.labels import bands_behind
from xlplan.inputs.tables import Row
from xlplan.inputs.text import label_key, tidy
from xlplan.model.search import Watch
from xlplan.report.circulation import house_key, list_key

_LABELS = ("key", "list", "recency", "frequency", "monetary")
_ROLES = {
    "mailed": "mailed, quantity mailed, qty mailed, names mailed, quantity, qty, circulation, "
    "circ, catalogs, names",
    "orders": "orders, order count, responses",
    "sales": "net sales, sales, revenue, demand, amount",
    "key": "key code, keycode, key, source code, code",
    "list": "list, list name",
    "recency": "recency",
    "frequency": "frequency",
    "monetary": "monetary",
    "drop": "drop, drop number",
    "group": GROUP,
    "date": "mail date, date, drop date",
    "available": "names available, universe",
    "rental": "rental cost per M, list cost per M, rental CPM, CPM",
}


def read_results(
    path: Path,
    scheme: Scheme,
    lists: tuple[str, ...],
    spelling: Spelling,
    watch: Watch,
    notes: list[str],
) -> list[KeyCode]:
    """`lists` are those of the plan that made the key codes, if there is one."""
    export = Export(
        path, _ROLES, ("mailed", "orders", "sales"), replace(spelling, columns={}), watch
    )
    blank = np.full(export.rows, np.nan)
    numbers = {
        role: export.numbers(role, whole=role not in ("sales", "rental"))
        if role in export
        else blank
        for role in ("mailed", "orders", "sales", "drop", "available", "rental")
    }
    labels = {role: export.text(role).to_pylist() for role in _LABELS if role in export}
    days = export.days("date") if "date" in export else np.zeros(export.rows, dtype=np.intp)
    held, findings, codes = held_out(export), Findings(), []
    skipped = np.zeros(export.rows, dtype=np.bool_)
    naming = _Naming(scheme, lists)
    for n in range(export.rows):
        row = {role: tidy(texts[n]) for role, texts in labels.items() if texts[n]}
        mailed, orders, sales, drop, available, rental = (float(v[n]) for v in numbers.values())
        is_total = any(
            re.fullmatch(r"(grand |sub-?)?totals?:?|all (rented|house)", label_key(t))
            for t in row.values()
        )
        if is_total or not mailed > 0 or not (row or drop >= 0 or held[n]):
            skipped[n] = True
            continue
        try:
            if not (0 <= orders <= 5 * mailed and sales >= 0 and (sales > 0) == (orders > 0)):
                raise CellError(
                    "Expected orders and sales, both 0 or both above 0, for the names mailed."
                )
            name, segments, coded = naming.read(row, has_drop=drop >= 0 or held[n])
            number = 0 if held[n] else coded if coded is not None else drop if drop > 0 else 1
            if number > schema.MOST_DROPS or number != int(number):
                raise CellError(f"Drop is {number:g}. Expected {schema.DROPS['drop'].expected}.")
        except (CellError, UnknownKeyError) as error:
            findings.error(f"{export.name}, data row {n + 1}: {error}")
            continue
        day = date.fromordinal(days[n]) if days[n] else None
        codes.append(
            KeyCode(name, segments, int(number), mailed, orders, sales, day, available, rental)
        )
    findings.raise_errors()
    export.leave_out(skipped, "a total, a note, or nothing mailed")
    if not codes:
        raise InputError(f"{export.name} has no rows with a key code, a list or a segment.")
    notes += export.notes
    return codes


class _Naming:
    """What a row is about: a list, or some segments."""

    def __init__(self, scheme: Scheme, lists: tuple[str, ...]) -> None:
        self.keys = Keys(scheme.segments, ())
        self.lists = {list_key(i): label for i, label in enumerate(lists)}
        self.codes = {
            house_key(scheme.segments, s, 0).removesuffix("D1"): s
            for s in range(len(scheme.segments.labels))
        }

    def read(self, row: dict[str, str], *, has_drop: bool) -> tuple[str, list[int], int | None]:
        """The list's name, or else the segments and any drop that the key code gives."""
        key = row.get("key", "")
        if ours := re.fullmatch(r"(R\d+F\d+M\d+)D(\d+)", key.upper()):
            if ours[1] not in self.codes:
                raise CellError(f'The key code "{key}" is from a plan with other segments.')
            return "", [self.codes[ours[1]]], int(ours[2])
        if "recency" in row:
            return "", self._segments(row), None
        if label_key(row.get("list", "house")) == "house" and has_drop and key not in self.lists:
            return "", list(self.codes.values()), None
        return row.get("list") or self.lists.get(key, key), [], None

    def _segments(self, row: dict[str, str]) -> list[int]:
        parsed: Row = {}
        known = self.keys.segments.bands
        for key in ("recency", "frequency", "monetary"):
            if key == "recency" and re.fullmatch(r"\d{4}-\d\d-\d\d", row[key]):
                behind = bands_behind(date.fromisoformat(row[key]))
                parsed[key] = next((band for band in behind if band in known), behind[0])
            elif key in row:
                parsed[key] = parse_cell(schema.DROPS[key], row[key], None)
        # A wider band in the results covers several of the plan's.
        band = parsed["recency"]
        inside = [
            b
            for b in known
            if band.first <= b.first + 1 and b.last <= band.last and b.last > band.first
        ]
        bands = inside if inside and inside[-1].last == band.last else [band]
        try:
            return [s for b in bands for s in self.keys.segments_of(parsed | {"recency": b})]
        except UnknownKeyError as error:
            raise CellError(
                f"{error} Set the segments with --recency, --frequency and --monetary."
            ) from None
