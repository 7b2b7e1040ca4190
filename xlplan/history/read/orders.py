"""An order export, cleaned."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from xlplan.errors import InputError
from xlplan.history.orders import Lines
from xlplan.history.read.dates import date_readings
from xlplan.history.read.export import Export, Spelling, distinct, distinct_ids, holds_date
from xlplan.history.read.raw import Texts
from xlplan.inputs.numbers import readings
from xlplan.inputs.text import name_key
from xlplan.model.problem import Floats, Ints, Mask
from xlplan.model.search import Watch

CUSTOMER = (
    "customer id, customer number, customer no, cust id, cust no, custno, customer user, "
    "customer user id, customer code, customer key, client id, account id, account number, "
    "household id, member id, user id, buyer id, customer email, email, billing email, "
    "email (billing), email address, billing email address, customer, cust, client, account, "
    "buyer, kundennummer, kunde"
)
_ORDER_TOTALS = (
    "order total, order total amount, order amount, order value, grand total, total, total amount"
)
_ROLES = {
    "customer": CUSTOMER,
    "date": "order date, date, created at, date created, invoice date, purchase date, "
    "transaction date, date of order, order datetime, ordered at, processed at, paid at, "
    "date paid, post date, timestamp, datetime, day, datum, bestelldatum",
    "amount": f"net sales, net amount, amount, sales, revenue, {_ORDER_TOTALS}, n. revenue, "
    "total sales, sales amount, line total, line amount, total price, purchase amount, "
    "dollar value, dollars, value, spend, subtotal, order subtotal, betrag, umsatz",
    "order": "order id, order number, order no, order #, order name, invoice no, invoice number, "
    "invoice, transaction id, order, name",
    "price": "unit price, price, item price, lineitem price",
    "quantity": "quantity, qty, lineitem quantity",
    "status": "financial status, order status, status, post status",
    "cancelled": "cancelled at, canceled at",
    "refunded": "refunded amount, order refund amount, refund amount, total refunded",
    "tax": "taxes, order total tax amount, tax total, total tax, order tax",
}
_VOID = (
    r"^(wc-)?(cancell?ed|failed|voided|void|trash|draft|checkout-draft|expired|pending payment)$"
)
_NO_ID = ("guest", "null", "none", "nan", "n/a", "na", "#n/a", "anonymous", "-")


@dataclass(frozen=True)
class OrderFile:
    lines: Lines
    ids: Texts  # by customer number
    id_header: str
    notes: list[str]

    def numbers_of(self, texts: Texts) -> Ints:
        """The customer numbers of ids from another file; -1 for one with no order."""
        found = pc.index_in(as_ids(texts), value_set=self.ids)
        if found.null_count:
            # Excel strips leading zeros from a file that it has opened and saved.
            bare = pc.utf8_ltrim(self.ids, "0")
            if len(pc.unique(bare)) == len(bare):
                found = pc.coalesce(
                    found, pc.index_in(pc.utf8_ltrim(as_ids(texts), "0"), value_set=bare)
                )
        return np.asarray(found.fill_null(-1).to_numpy(), dtype=np.intp)


def as_ids(texts: Texts) -> Texts:
    """Ids stay text, zeros and all. Only e-mail addresses ignore case."""
    if pc.any(pc.starts_with(texts, "'")).as_py():  # our own guard against formulas
        texts = pc.replace_substring_regex(texts, r"^'([-=+@])", r"\1")
    if pc.any(pc.starts_with(texts, '="')).as_py():  # some exports' guard for leading zeros
        texts = pc.replace_substring_regex(texts, r'^="(.*)"$', r"\1")
    emails = pc.match_substring(texts, "@")
    return pc.if_else(emails, pc.utf8_lower(texts), texts) if pc.any(emails).as_py() else texts


def by_content(rows: list[list[str]], known: dict[str, int]) -> dict[str, int]:
    """The columns that no header names, where their content leaves no doubt."""
    if "price" in known and "amount" not in known and {"customer", "date"} <= known.keys():
        return {"amount": known["price"]}
    width = max(map(len, rows), default=0)
    columns = {c: [row[c] for row in rows if c < len(row) and row[c].strip()] for c in range(width)}
    free = {c: cells for c, cells in columns.items() if cells and c not in known.values()}
    found: dict[str, int] = {}

    def claim(role: str, *candidates: list[int]) -> None:
        options = next((c for c in candidates if c), [])
        if role not in known and len(options) == 1:
            found[role] = options[0]
            del free[options[0]]

    def mostly(test: Callable[[str], object]) -> list[int]:
        return [
            c for c, cells in free.items() if sum(bool(test(x)) for x in cells) > 0.8 * len(cells)
        ]

    claim("date", mostly(holds_date), mostly(date_readings))
    numeric = mostly(readings)
    with_cents = [c for c in numeric if any(set(cell) & set(".,$€£") for cell in free[c])]
    claim("amount", with_cents, numeric[-1:] if len(free) <= 2 else [])
    # Beside a column of small counts, the customer is the one with far more distinct values.
    varied = [c for c, cells in free.items() if not all(x.isdigit() and len(x) <= 2 for x in cells)]
    claim("customer", varied, list(free))
    return found


def read_orders(path: Path, spelling: Spelling, watch: Watch) -> OrderFile:
    export = Export(path, _ROLES, ("customer", "date", "amount"), spelling, watch, by_content)
    watch.tell("Reading dates and amounts")
    day, amount = export.days("date"), _amounts(export)
    texts, dropped = as_ids(export.text("customer")), _void(export)
    repeated = np.zeros(export.rows, dtype=np.bool_)
    if _has_order_ids(export):
        order = distinct(export.text("order"))[0]
        first = np.unique(order, return_index=True)[1][order]
        first = np.where(export.filled("order"), first, np.arange(export.rows))
        # Shopify fills in an order's details on its first line only.
        texts = pc.if_else(pc.equal(texts, ""), texts.take(first), texts)
        day, dropped = (
            np.where(day > 0, day, day[first]),
            dropped | (dropped[first] & _silent(export)),
        )
        repeated = _repeats(export, amount, first)
    watch.tell("Matching customers")
    customer, ids = distinct_ids(texts)
    export.leave_out(dropped, "cancelled, failed or refunded in full")
    export.refuse_unreadable("date", ~dropped & (day == 0))
    usable = ~dropped & (day > 0) & ~repeated
    export.refuse_unreadable("amount", usable & np.isnan(amount) & export.filled("amount"))
    export.leave_out(usable & ~export.filled("amount"), "no amount")
    usable &= ~np.isnan(amount)
    guest = _guests(export, customer, ids)[customer]
    export.leave_out(usable & guest, "guest orders with no customer id")
    export.leave_out(usable & ~guest & (amount == 0), "an amount of zero")
    usable &= ~guest & (amount != 0)
    stray = usable & _far_off(day, usable)
    export.leave_out(stray, "a date far from all the others", "date")
    usable &= ~stray
    if not (amount[usable] > 0).any():
        raise InputError(" ".join([f"{path.name} has no orders that can be used.", *export.notes]))
    lines = Lines.of(customer[usable], day[usable], amount[usable], len(ids))
    if refunds := int((amount[usable] < 0).sum()):
        export.notes.append(
            f"{path.name}: {refunds:,} refunds are taken off the orders before them."
        )
    if not (lines.amount > 0).any():
        raise InputError(f"{path.name} has no orders left after refunds.")
    used = ", ".join(f'{role} "{export.headers[role]}"' for role in ("customer", "date", "amount"))
    lead = f"{path.name}: {export.rows:,} rows read, with {used}."
    return OrderFile(lines, ids, export.headers["customer"], [lead, *export.notes])


def _far_off(day: Ints, usable: Mask) -> Mask:
    """A few dates years away from the rest are slips, and would stretch the history."""
    days = day[usable]
    if len(days) < 100:
        return np.zeros(len(day), dtype=np.bool_)
    few = max(2, len(days) // 10_000)
    first, last = np.partition(days, [few, -few - 1])[[few, -few - 1]]
    return np.asarray((day < first - 730) | (day > last + 365))


def _has_order_ids(export: Export) -> bool:
    """ "Name" is the order's number in Shopify's export, and a person's in any other."""
    return "order" in export and (name_key(export.headers["order"]) != "name" or _is_total(export))


def _is_total(export: Export) -> bool:
    return name_key(export.headers["amount"]) in map(name_key, _ORDER_TOTALS.split(", "))


def _amounts(export: Export) -> Floats:
    amount = export.numbers("amount")
    if "quantity" in export and export.headers["amount"] == export.headers.get("price"):
        export.notes.append(
            f'{export.name}: amounts are multiplied by "{export.headers["quantity"]}".'
        )
        return amount * export.numbers("quantity", whole=True)
    gross = amount
    for role in ("tax", "refunded"):
        if role in export and (role == "refunded" or _is_total(export)):
            less = np.abs(np.nan_to_num(export.numbers(role)))
            if less.any() and not name_key(export.headers["amount"]).startswith("n"):
                export.notes.append(
                    f'{export.name}: "{export.headers[role]}" is taken off the amounts.'
                )
                amount = np.where(gross > 0, np.maximum(amount - less, 0), amount)
    return amount


def _void(export: Export) -> Mask:
    void = np.zeros(export.rows, dtype=np.bool_)
    if "status" in export:
        void |= export.matches("status", _VOID)
        refunded = export.matches("status", "^(wc-)?refunded$")
        # Unless refunds have rows of their own, which would then be taken off twice.
        if refunded.any() and not (export.numbers("amount") < 0).any():
            void |= refunded
    return void | export.filled("cancelled") if "cancelled" in export else void


def _silent(export: Export) -> Mask:
    """The rows with no status of their own."""
    return ~export.filled("status") if "status" in export else np.ones(export.rows, dtype=np.bool_)


def _repeats(export: Export, amount: Floats, first: Ints) -> Mask:
    """The further lines of an order that add nothing: blank, or its total over again."""
    further = first != np.arange(export.rows)
    blank: Mask = further & ~export.filled("amount")
    stated = further & (amount > 0)
    same: Mask = stated & (amount == amount[first])
    # Two lines can cost the same by chance, so a vaguely named column needs more of them.
    enough = 1 if name_key(export.headers["amount"]).startswith(("order", "grand")) else 5
    itemized = name_key(export.headers["amount"]).startswith("line") or not (
        _is_total(export) or "price" in export or "quantity" in export
    )
    if (
        itemized
        or same.sum() < max(enough, stated.sum())
        or export.headers["amount"] == export.headers.get("price")
    ):
        return blank
    export.notes.append(
        f'{export.name}: "{export.headers["amount"]}" repeats on each line of an '
        "order, so it counts once."
    )
    return blank | same


def _guests(export: Export, customer: Ints, ids: Texts) -> Mask:
    """By customer number. WooCommerce gives all guests the id 0; elsewhere 0 may be a customer."""
    guest = pc.is_in(pc.utf8_lower(ids), value_set=pc.cast(["", *_NO_ID], ids.type))
    guest = np.array(guest.to_numpy(zero_copy_only=False))
    zero = pc.index(ids, "0").as_py()
    if zero >= 0:
        rows = np.bincount(customer)
        guest[zero] = "status" in export or rows[zero] > 3 * np.delete(rows, zero).max(
            initial=rows[zero] * (len(rows) < 2)
        )
    return guest
