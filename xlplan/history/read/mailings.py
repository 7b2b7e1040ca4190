"""Mail logs and suppression lists."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from xlplan.errors import InputError
from xlplan.history.fit.effects import MailLog
from xlplan.history.read.export import Export, Spelling
from xlplan.history.read.orders import CUSTOMER, OrderFile, by_content
from xlplan.model.problem import Ints, Mask
from xlplan.model.search import Watch

HELD_OUT = r"^(hold[- _]?out|held[- _]?out|control|no mail|not mailed)$"
GROUP = "holdout, hold out, held out, control, group, test group, panel"
_LOG_ROLES = {
    "date": "mail date, date, drop date, date mailed, mailing date, in home date, mailed on",
    "drop": "drop, drop number, drop no, mailing",
    "group": GROUP,
}


def held_out(export: Export) -> Mask:
    """The rows of names that were kept back from a mailing."""
    held = np.zeros(export.rows, dtype=np.bool_)
    if "drop" in export:
        held |= export.matches("drop", HELD_OUT) | (export.numbers("drop", whole=True) == 0)
    if "group" in export:
        is_flag = export.headers["group"].lower().startswith(("hold", "held", "control"))
        held |= export.matches("group", HELD_OUT + r"|^(1|1\.0|y|yes|true|x)$" * is_flag)
    return held


def _guess_log(rows: list[list[str]], known: dict[str, int]) -> dict[str, int]:
    """With no header, the order is customer, date, drop."""
    found = by_content(rows, known | {"amount": -1})
    rest = set(range(max(map(len, rows), default=0))) - {*found.values(), *known.values()}
    return found | ({"drop": rest.pop()} if len(rest) == 1 and not known else {})


def read_mail_log(
    paths: Sequence[Path], orders: OrderFile, spelling: Spelling, watch: Watch
) -> MailLog:
    parts = []
    for path in paths:
        roles = {"customer": f"{orders.id_header}, {CUSTOMER}", **_LOG_ROLES}
        export = Export(
            path, roles, ("customer", "date"), replace(spelling, columns={}), watch, _guess_log
        )
        customer, day = orders.numbers_of(export.text("customer")), export.days("date")
        export.refuse_unreadable("date", day == 0)
        drop, held = np.ones(export.rows), held_out(export)
        if "drop" in export:
            drop = export.numbers("drop", whole=True)
            if (unclear := np.isnan(drop) & ~held).any():
                export.notes.append(
                    f"{path.name}: {unclear.sum():,} rows have no drop number and count as mailed, "
                    f"such as {export.example('drop', unclear)}."
                )
        export.leave_out((day > 0) & (customer < 0), "a customer with no order", "customer")
        usable = (day > 0) & (customer >= 0)
        if export.rows and not usable.any():
            raise InputError(
                f"None of the customers in {path.name} is in the orders. Are the ids the same?"
            )
        number = np.where(held, 0, np.clip(np.nan_to_num(drop), 1, 255)).astype(np.intp)
        parts.append((customer[usable], day[usable], number[usable]))
        orders.notes.extend(export.notes)
    return MailLog.of(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def read_suppressed(path: Path, orders: OrderFile, spelling: Spelling, watch: Watch) -> Ints:
    def only_column(rows: list[list[str]], known: dict[str, int]) -> dict[str, int]:
        return {"customer": 0} if not any(any(row[1:]) for row in rows) else {}

    roles = {"customer": f"{orders.id_header}, {CUSTOMER}, id"}
    export = Export(path, roles, roles, replace(spelling, columns={}), watch, only_column)
    numbers = orders.numbers_of(export.text("customer"))
    export.leave_out(numbers < 0, "not a customer in the orders", "customer")
    orders.notes.extend(export.notes)
    return numbers[numbers >= 0]
