"""One campaign's mailings in whole quantities, for the list broker and the service bureau."""

import numpy as np
import pandas as pd

from xlplan.model.flow import CATALOGS
from xlplan.report import look, wording
from xlplan.report.key_codes import Codes
from xlplan.report.sheet import FIRST_ROW, Sheet
from xlplan.report.solution import Result

NAME = "Circulation Plan"
_SUMMED = ["Names rented", "Quantity", "Orders", "Sales", "Cost", "Contribution"]


def _list_rows(result: Result, t: int, codes: Codes) -> pd.DataFrame:
    lists, measures = result.problem.lists, result.model.flow.list_measures[t]
    rented = result.rented[t].round()
    used = np.flatnonzero(rented)
    quantity = (rented * measures[:, CATALOGS]).round()[used]
    sales = quantity * lists.sales[t, used] * result.problem.costs.sales_index[t]
    return pd.DataFrame(
        {
            "Key code": [codes.of_list(int(i)) for i in used],
            "List or segment": [lists.labels[i] for i in used],
            "Drop": 1.0,
            "Names rented": rented[used],
            "Quantity": quantity,
            "Orders": sales / lists.order[t, used],
            "Sales": sales,
            "Cost": quantity * result.problem.costs.catalog[t]
            + (rented * lists.cost_per_name[t])[used],
        }
    )


def _house_rows(result: Result, t: int, codes: Codes) -> pd.DataFrame:
    problem, flow = result.problem, result.model.flow
    catalogs = result.catalogs[t].round().T
    segment, drop = np.nonzero(catalogs)
    quantity = catalogs[segment, drop]
    sales = quantity * flow.mean_by_segment(np.diff(flow.sales[t], axis=0))[drop, segment]
    pairs = list(zip(segment.tolist(), drop.tolist(), strict=True))
    return pd.DataFrame(
        {
            "Key code": [codes.of_house(s, d) for s, d in pairs],
            "List or segment": [problem.segments.name(s) for s, _ in pairs],
            "Drop": drop + 1.0,
            "Names rented": np.nan,
            "Quantity": quantity,
            "Orders": sales / problem.house.drop_order[t, segment, drop],
            "Sales": sales,
            "Cost": quantity * problem.costs.catalog[t],
        }
    )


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
    parts = {"All rented": _list_rows(result, 0, codes), "All house": _house_rows(result, 0, codes)}
    parts = {
        name: p.assign(Contribution=p["Sales"] * margin - p["Cost"]) for name, p in parts.items()
    }
    totals = [{"List or segment": name, **p[_SUMMED].sum().to_dict()} for name, p in parts.items()]
    totals.append({"List or segment": "Total", **pd.DataFrame(totals)[_SUMMED].sum().to_dict()})
    rows = [row for part in parts.values() for row in part.to_dict("records")]
    frame = pd.DataFrame([totals[2], *totals[:2], *rows], columns=parts["All house"].columns)
    mailed = frame["Quantity"].replace(0, np.nan)
    frame.insert(5, "Response", frame["Orders"] / mailed)
    frame.insert(7, "Average order", frame["Sales"] / frame["Orders"].replace(0, np.nan))
    frame.insert(9, "Sales per catalog", frame["Sales"] / mailed)
    frame["Break-even"] = frame["Cost"] / mailed / (margin if margin > 0 else np.nan)
    formats = dict.fromkeys([*_SUMMED, "Drop"], look.WHOLE) | {"Response": look.RESPONSE}
    formats |= dict.fromkeys(["Average order", "Sales per catalog", "Break-even"], look.CENTS)
    body = sheet.table(FIRST_ROW, frame, formats, strong=range(3))
    organic = float(result.model.flow.sales[0, 0] @ result.outcome.names[0])
    extras = [f"the fixed cost of {wording.money(result.inputs, problem.costs.fixed[0])}"]
    if organic:
        extras.append(f"{wording.money(result.inputs, organic)} of sales that come with no catalog")
    sheet.note(body.bottom + 2, f"Not in these totals: {', and '.join(extras)}.")
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
