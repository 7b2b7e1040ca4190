"""Results by key code."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from xlplan.errors import InputError
from xlplan.history.fit.key_codes import KeyCode
from xlplan.history.read.export import Export, Spelling
from xlplan.history.read.mailings import GROUP, held_out
from xlplan.history.read.naming import Naming
from xlplan.inputs import schema
from xlplan.inputs.cells import CellError
from xlplan.inputs.findings import Findings
from xlplan.inputs.keys import UnknownKeyError
from xlplan.inputs.text import label_key, tidy
from xlplan.model.search import Watch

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
    naming: Naming,
    spelling: Spelling,
    watch: Watch,
    notes: list[str],
) -> list[KeyCode]:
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
