"""Each system's export, declared once. docs/order-files.md gives the sources.

A layout says only what its headers would not tell a stranger. For any role that it leaves open,
`vocabulary.ROLES` applies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from xlplan.history.read.columns import Role
from xlplan.history.read.shop.vocabulary import PENDING


@dataclass(frozen=True)
class Layout:
    """Headers are listed between commas, best first. An empty list says that there is none."""

    name: str
    marks: str  # the headers that together give it away
    columns: Mapping[str, str] = field(default_factory=dict)  # by role
    # These hold where the amount is the one that `columns` names.
    per: Literal["line", "order", ""] = ""  # what an amount is the whole of
    money: Mapping[str, str] = field(default_factory=dict)  # "tax", "refunds" and "currency"
    plus: str = ""
    minus: str = ""
    caveat: str = ""
    # Patterns, for the `words` of a cell.
    unpaid: str = ""  # statuses, beyond those that mean it everywhere
    paid: str = ""
    not_sales: str = ""  # types


_NO_TAX = {"tax": ""}
_LEDGER_ENTRIES = (
    r"^(deposit|journal|general journal|journal entry|bill|bill payment|bill pmt.*|check|cheque|"
    r"expense|transfer|purchase order|item fulfillment|item receipt|opportunity|customer deposit|"
    r"deposit application|return authorization|customer refund|inventory.*)$"
)
LAYOUTS = (
    Layout(
        "Shopify orders",
        "Name, Financial Status, Total, Lineitem quantity",
        {"customer": "Email", "date": "Created at", "amount": "Total", "order": "Name"},
        per="order",
        money={"tax": "Taxes", "refunds": "Refunded Amount"},
    ),
    Layout(
        "WooCommerce Analytics orders",
        "Order #, Status, N. Revenue",
        {"amount": "N. Revenue"},
        per="order",
        money={"tax": "", "refunds": ""},
        unpaid=PENDING,
    ),
    Layout(
        "WooCommerce order export",
        "Order Number, Order Status, Order Total Amount",
        {"amount": "Order Total Amount"},
        per="order",
        money={"tax": "Order Total Tax Amount", "refunds": "Order Refund Amount"},
        unpaid=PENDING,
    ),
    Layout(
        "BigCommerce orders",
        "Order ID, Order Total (ex tax)",
        {"amount": "Order Total (ex tax)"},
        per="order",
        money=_NO_TAX,
        unpaid=PENDING,
    ),
    Layout(
        "Magento orders",
        "Purchase Date, Grand Total (Base)",
        {"customer": "Customer Email", "amount": "Grand Total (Base)", "order": "ID"},
        per="order",
        money={"currency": ""},
        unpaid="^closed$",  # which is to say refunded
    ),
    Layout(
        "Amazon order report",
        "purchase-date, item-price, sku",
        {
            "customer": "buyer-email",
            "date": "purchase-date",
            "amount": "item-price",
            "order": "order-id, amazon-order-id",
            "item": "order-item-id, sku",
        },
        per="line",  # "item-price" is for the whole quantity
        money=_NO_TAX,
        plus="shipping-price, gift-wrap-price",
        minus="item-promotion-discount, ship-promotion-discount",
        unpaid=PENDING,
    ),
    Layout(
        "Etsy sold orders",
        "Sale Date, Order ID, Order Total",
        {"customer": "Buyer User ID, Buyer, Full Name", "amount": "Order Total"},
        per="order",
        money={"tax": "Sales Tax, Order Sales Tax"},
        caveat="Etsy's totals can include tax that Etsy collected and does not list.",
    ),
    Layout(
        "Etsy sold order items",
        "Sale Date, Item Name, Item Total",
        {"customer": "Buyer, Ship Name", "amount": "Item Total", "order": "Order ID"},
        per="line",
        money=_NO_TAX,
        plus="Order Shipping, Order Delivery",
        minus="Discount Amount",
    ),
    Layout(
        "PayPal activity",
        "Type, Gross, From Email Address",
        {
            "customer": "From Email Address, Name",
            "payee": "To Email Address",
            "amount": "Gross",
            "order": "Transaction ID",
        },
        per="order",
        money={"tax": "Sales Tax, VAT"},
        unpaid="^(pending|unclaimed|placed|removed)$",
        not_sales="withdraw|deposit|transfer|conversion|hold|reserve|release|authori[sz]ation|"
        "fee|funding|cart item|request|invoice (sent|item)|cash ?back|payout|^order$",
    ),
    Layout(
        "Stripe payments",
        "Converted Amount, Converted Amount Refunded",
        {
            "date": "Created (UTC), Created date (UTC), Created",
            "amount": "Converted Amount",
            "order": "id",
        },
        per="order",
        # Its "Tax" is on Stripe's fee.
        money={"tax": "", "refunds": "Converted Amount Refunded", "currency": "Converted Currency"},
        unpaid=PENDING,
    ),
    Layout(
        "Square transactions",
        "Gross Sales, Net Sales, Total Collected",
        {"amount": "Net Sales", "order": "Transaction ID", "type": "Event Type"},
        per="order",
        money={"tax": "", "refunds": ""},
        plus="Partial Refunds",  # which is negative
    ),
    Layout(
        "NetSuite transactions",
        "Type, Document Number, Name, Amount",
        {"customer": "Name", "order": "Document Number", "main line": "*, Main Line, Mainline"},
        paid="^(open|pending (fulfillment|billing))",
        not_sales=_LEDGER_ENTRIES,
    ),
    Layout(
        "QuickBooks report",
        "Date, Num, Amount",
        {"customer": "Customer, Customer full name, Name", "order": "Num"},
        not_sales=_LEDGER_ENTRIES,
    ),
    Layout(
        "donor gifts",
        "Gift Date, Gift Amount",
        {"date": "Gift Date", "amount": "Gift Amount", "type": "Gift Type"},
        money=_NO_TAX,
    ),
)
UNKNOWN = Layout("", "")


def layout_of(headers: Sequence[str]) -> Layout:
    for layout in LAYOUTS:
        if all(Role(mark).places(headers) for mark in layout.marks.split(", ")):
            return layout
    return UNKNOWN
