"""The Reasons sheet: why each list and drop of the next campaign is mailed or not."""

import numpy as np

from xlplan.model.explain.reasons import Reasons, explain
from xlplan.model.problem import Floats, Ints, Mask
from xlplan.report import look, wording
from xlplan.report.columns import Columns, stack
from xlplan.report.sheet import FIRST_ROW, Sheet
from xlplan.report.solution import Result


def _figures(reasons: Reasons, where: Ints | tuple[Ints, ...]) -> dict[str, Floats]:
    columns = {
        "Profit now": reasons.profit,
        "Future value": reasons.future,
        "Charge for limits": reasons.charge,
        "Net gain": reasons.net,
        "Sales per catalog": reasons.sales,
        "Decision flips at": reasons.flip,
    }
    return {name: values[where].round(6) + 0.0 for name, values in columns.items()}


def _verdicts(figures: dict[str, Floats], share: Floats, rules: dict[str, Mask]) -> Columns:
    """The decision and its cause. `rules` are causes that outrank the figures."""
    profit, net = figures["Profit now"], figures["Net gain"]
    unlimited = profit + figures["Future value"]
    mailed, whole = share > 1e-9, share > 1 - 1e-9
    causes = rules | {
        "At the margin: it takes what a limit leaves": mailed & ~whole & (np.abs(net) < 1e-4),
        "Pays for part of the band only": mailed & ~whole,
        "Pays at once": mailed & (profit >= 0) & (net >= 0),
        "Its buyers repay the loss later": mailed & (unlimited >= 0) & (net >= 0),
        "Helps to meet a limit": mailed & (net >= 0),
        "Opens the way to a better drop": mailed,
        "An earlier drop does not pay": net > 1e-4,
        "Would pay, but the limits are better used elsewhere": unlimited > 0,
    }
    decision = np.where(whole, "Mail", np.where(mailed, "Mail part", "Skip"))
    why = np.select(list(causes.values()), list(causes), "Does not pay, now or later")
    return {"Decision": decision, "Why": why}


def _list_rows(result: Result, reasons: Reasons) -> Columns:
    model, lists = result.model, result.problem.lists
    offered = np.flatnonzero(lists.available[0] > 0)
    rented, figures = result.outcome.rented[0, offered], _figures(reasons, offered)
    share, net = rented / lists.available[0, offered], figures["Net gain"]
    at_odds = ((net > 1e-4) & (share < 1)) | ((net < -1e-4) & (share > 0))
    rules = {
        "Names are committed": (net < 0) & (model.least[0, offered] > 0),
        "Decided by its minimum order": at_odds & (lists.minimum_order[0, offered] > 0),
    }
    verdicts = _verdicts(figures, share, rules)
    return {
        "List or segment": [lists.labels[i] for i in offered],
        "Drop": [None] * len(offered),
        "Decision": verdicts["Decision"],
        **figures,
        "Why": verdicts["Why"],
    }


def _drop_rows(result: Result, reasons: Reasons) -> Columns:
    flow, house = result.model.flow, result.problem.house
    segment, drop = np.nonzero(np.arange(len(reasons.sales) - 1) < house.max_drops[0, :, None])
    reach = flow.mean_by_segment(result.outcome.plan.reach[0, 1:])
    figures = _figures(reasons, (drop + 1, segment))
    forced = (drop < house.min_drops[0, segment]) & (figures["Net gain"] < 0)
    verdicts = _verdicts(figures, reach[drop, segment], {"Your Min drops rule": forced})
    empty = result.names[0, segment] <= 0
    return {
        "List or segment": [result.problem.segments.name(int(s)) for s in segment],
        "Drop": drop + 1.0,
        "Decision": np.where(empty, "No names", verdicts["Decision"]),
        **figures,
        "Why": verdicts["Why"],
    }


def reason_columns(result: Result) -> Columns:
    lists, drops = explain(result.model, result.solved.prices)
    return stack(_list_rows(result, lists), _drop_rows(result, drops))


def reasons_sheet(result: Result) -> Sheet:
    sheet = Sheet.titled(
        "Reasons",
        "Per catalog, in today's money. Net gain = profit now + the future value of the buyers "
        "gained - the charge for the scarce cash, capacity or budget that they use, now and later "
        "(negative if they bring some in). The decision flips when this campaign's sales per "
        "catalog cross the figure shown, all else equal; where it is blank, it does not.",
        f"Reasons: {wording.next_campaign(result.inputs)}",
    )
    table = reason_columns(result)
    formats = dict.fromkeys(list(table)[3:-1], look.MILLS) | {"Drop": look.WHOLE}
    sheet.table(FIRST_ROW, table, formats)
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
