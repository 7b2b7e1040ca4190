"""One campaign's mailings in whole quantities, for the list broker and the service bureau."""

import numpy as np

from xlplan.model.flow import CATALOGS
from xlplan.model.problem import Floats
from xlplan.report import look, wording
from xlplan.report.columns import Columns, stack
from xlplan.report.key_codes import Codes
from xlplan.report.sheet import FIRST_ROW, Sheet
from xlplan.report.solution import Result

NAME = "Circulation Plan"
_SUMMED = ["Names rented", "Quantity", "Orders", "Sales", "Cost", "Contribution"]


def _list_rows(result: Result, t: int, codes: Codes) -> Columns:
    lists, measures = result.problem.lists, result.model.flow.channel_measures[t]
    rented = result.rented[t].round()
    used = np.flatnonzero(rented)
    quantity = (rented * measures[:, CATALOGS]).round()[used]
    sales = quantity * lists.sales[t, used] * result.problem.costs.sales_index[t]
    return {
        "Key code": [codes.of_list(int(i)) for i in used],
        "List or segment": [lists.labels[i] for i in used],
        "Drop": np.ones(len(used)),
        "Names rented": rented[used],
        "Quantity": quantity,
        "Orders": sales / lists.order[t, used],
        "Sales": sales,
        "Cost": quantity * result.problem.costs.catalog[t]
        + (rented * lists.cost_per_name[t])[used],
    }


def _house_rows(result: Result, t: int, codes: Codes) -> Columns:
    problem, flow = result.problem, result.model.flow
    catalogs = result.catalogs[t].round().T
    segment, drop = np.nonzero(catalogs)
    quantity = catalogs[segment, drop]
    sales = quantity * flow.mean_by_segment(flow.sales[t, 1:])[drop, segment]
    pairs = list(zip(segment.tolist(), drop.tolist(), strict=True))
    return {
        "Key code": [codes.of_house(s, d) for s, d in pairs],
        "List or segment": [problem.segments.name(s) for s, _ in pairs],
        "Drop": drop + 1.0,
        "Names rented": np.full(len(pairs), np.nan),
        "Quantity": quantity,
        "Orders": sales / problem.house.drop_order[t, segment, drop],
        "Sales": sales,
        "Cost": quantity * problem.costs.catalog[t],
    }


def _under_totals(rented: Columns, house: Columns, margin: float) -> Columns:
    """The total, each part's total and then their rows, all with their contribution."""
    parts = [
        part | {"Contribution": np.multiply(part["Sales"], margin) - np.asarray(part["Cost"])}
        for part in (rented, house)
    ]
    totals: Columns = {header: [None] * 3 for header in parts[0]}
    totals["List or segment"] = ["Total", "All rented", "All house"]
    for header in _SUMMED:
        sums = [np.nansum(part[header]) for part in parts]
        totals[header] = [sum(sums), *sums]
    return stack(totals, *parts)


def _with_ratios(rows: Columns, margin: float) -> Columns:
    def ratio(above: str, below: str) -> Floats:
        divisor = np.asarray(rows[below])
        return np.asarray(rows[above] / np.where(divisor != 0, divisor, np.nan))

    leading = ("Key code", "List or segment", "Drop", "Names rented", "Quantity")
    return {header: rows[header] for header in leading} | {
        "Response": ratio("Orders", "Quantity"),
        "Orders": rows["Orders"],
        "Average order": ratio("Sales", "Orders"),
        "Sales": rows["Sales"],
        "Sales per catalog": ratio("Sales", "Quantity"),
        "Cost": rows["Cost"],
        "Contribution": rows["Contribution"],
        "Break-even": ratio("Cost", "Quantity") / (margin if margin > 0 else np.nan),
    }


def circulation_plan(result: Result) -> Sheet:
    problem, margin = result.problem, result.problem.costs.margin[0]
    sheet = Sheet.titled(
        NAME,
        "Cost is catalogs and list rental. Contribution is sales less goods, operating cost and "
        "that cost. Break-even is the sales per catalog that would cover them. Sales are those "
        "the catalog adds, after cannibalization.",
        f"{NAME}: {wording.next_campaign(result.inputs)}",
    )
    codes = Codes(result.inputs)
    rows = _under_totals(_list_rows(result, 0, codes), _house_rows(result, 0, codes), margin)
    formats = dict.fromkeys([*_SUMMED, "Drop"], look.WHOLE) | {"Response": look.RESPONSE}
    formats |= dict.fromkeys(["Average order", "Sales per catalog", "Break-even"], look.CENTS)
    body = sheet.table(FIRST_ROW, _with_ratios(rows, margin), formats, strong=range(3))
    organic = float(result.model.flow.sales[0, 0] @ result.outcome.names[0])
    extras = [f"the fixed cost of {wording.money(result.inputs, problem.costs.fixed[0])}"]
    if organic:
        extras.append(f"{wording.money(result.inputs, organic)} of sales that come with no catalog")
    sheet.note(body.bottom + 2, f"Not in these totals: {', and '.join(extras)}.")
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
