"""One campaign's mailings in whole quantities, for the list broker and the service bureau."""

from collections.abc import Sequence

import numpy as np

from xlplan.model.calendar import UNMAILED
from xlplan.model.names.flow import ORDERS, SALES
from xlplan.model.problem import Floats
from xlplan.report import look, wording
from xlplan.report.columns import Columns
from xlplan.report.mailed import Mailed, mailed
from xlplan.report.result import Result
from xlplan.report.sheet import FIRST_ROW, Sheet

NAME = "Circulation Plan"
_SUMMED = {
    "Names rented": "rented", "Quantity": "quantity", "Orders": "orders", "Sales": "sales",
    "Cost": "cost", "Contribution": "contribution", "Matchback sales": "matched_sales",
}  # fmt: skip
_FORMATS = (
    dict.fromkeys([*_SUMMED, "Drop"], look.WHOLE)
    | dict.fromkeys(["Average order", "Sales per catalog", "Break-even"], look.CENTS)
    | {"Response": look.RESPONSE}
)


def _figures(result: Result, groups: Sequence[Sequence[bool]], rows: list[Mailed]) -> Columns:
    """The total of each of `groups` [group, row], and then the rows."""
    own = np.array([[getattr(row, name) for row in rows] for name in _SUMMED.values()])
    sums = dict(zip(_SUMMED, np.hstack([own @ np.transpose(groups), own]), strict=True))
    sums["Names rented"][len(groups) :][[row.owner.kind != "list" for row in rows]] = np.nan

    def ratio(above: str, below: str) -> Floats:
        return np.asarray(sums[above] / np.where(sums[below] != 0, sums[below], np.nan))

    rates = result.model.money.planned(discounted=False)[0, UNMAILED]
    margin = rates[SALES] + rates[ORDERS] * np.nan_to_num(ratio("Orders", "Sales"))
    # An undated plan's columns keep their places, so there it comes last.
    matchback: Columns = {"Matchback sales": sums["Matchback sales"]}
    return {
        "Names rented": sums["Names rented"],
        "Quantity": sums["Quantity"],
        "Response": ratio("Orders", "Quantity"),
        "Orders": sums["Orders"],
        "Average order": ratio("Sales", "Orders"),
        "Sales": sums["Sales"],
        **(matchback if result.problem.calendar else {}),
        "Sales per catalog": ratio("Sales", "Quantity"),
        "Cost": sums["Cost"],
        "Contribution": sums["Contribution"],
        "Break-even": ratio("Cost", "Quantity") / np.where(margin > 0, margin, np.nan),
        **matchback,
    }


def _table(result: Result, rows: list[Mailed]) -> Columns:
    """The totals and then the rows."""
    rented, dated = [row.owner.kind == "list" for row in rows], result.problem.calendar
    pieces = sorted({row.piece for row in rows}) if dated else []
    groups = [[True] * len(rows), rented, [not is_list for is_list in rented]]
    groups += [[row.piece == piece for row in rows] for piece in pieces]
    totals = ["Total", "All rented", "All house", *["Whole mailing"] * len(pieces)]
    labels: Columns = {
        "Key code": [*[None] * len(totals), *(row.key_code for row in rows)],
        "List or segment": [*totals, *(row.name for row in rows)],
    }
    if dated:
        named = {p: (result.problem.pieces.name(0, p), str(result.in_home(0, p))) for p in pieces}
        about = [(None, None)] * 3 + [named[p] for p in (*pieces, *(row.piece for row in rows))]
        labels["Mailing"], labels["In-home date"] = zip(*about, strict=True)
    labels["Drop"] = [*[None] * len(totals), *(round(row.drop, 1) for row in rows)]
    return labels | _figures(result, groups, rows)


def _left_out(result: Result) -> str:
    problem, outcome, flow = result.problem, result.outcome, result.model.flow
    sources = outcome.plan.amounts[0, flow.lists.stop :]
    others = {
        "set-up costs of {}": problem.pieces.set_up[0] @ outcome.plan.runs[0],
        "overhead of {}": problem.costs.overhead[0],
        "{} of sales that come with no catalog": flow.sales[0, 0] @ outcome.names[0],
        "{} of sales from other sources": sources @ problem.sources.order[0],
        "their cost of {}": sources @ problem.sources.cost[0],
    }
    amounts = {"the fixed cost of {}": problem.costs.fixed[0]}
    amounts |= {text: amount for text, amount in others.items() if amount}
    *parts, last = (text.format(wording.money(result.inputs, x)) for text, x in amounts.items())
    return f"Not in these totals: {', '.join([*parts, 'and ' * bool(parts) + last])}."


def circulation_plan(result: Result) -> Sheet:
    shipping = ", plus shipping income" * bool(result.problem.costs.shipping_income[0])
    sheet = Sheet.titled(
        NAME,
        "Cost is catalogs and list rental. Contribution is sales less goods, operating cost and "
        f"that cost{shipping}. Break-even is the sales per catalog that would cover them. Sales "
        "are those the catalog adds, after cannibalization; a matchback would also credit it with "
        "those that would have come anyway.",
        f"{NAME}: {wording.next_campaign(result.inputs)}",
    )
    rows, formats = mailed(result, [0]), _FORMATS
    if result.problem.calendar:
        formats = formats | {"Drop": look.GENERAL}  # an average, where a segment's streams differ
    else:
        rows.sort(key=lambda row: row.owner)
    table = _table(result, rows)
    body = sheet.table(FIRST_ROW, table, formats, strong=range(len(table["Drop"]) - len(rows)))
    sheet.note(body.bottom + 2, _left_out(result))
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
