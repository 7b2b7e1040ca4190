"""The Lifetime Value sheet."""

import numpy as np

from xlplan.report import look
from xlplan.report.columns import Columns, take
from xlplan.report.result import Result
from xlplan.report.sheet import FIRST_ROW, Sheet


def list_values(result: Result) -> Columns:
    """Each list in the first campaign that offers it."""
    lists, worth = result.problem.lists, result.worth
    first = (lists.available > 0).argmax(axis=0)
    at = (first, np.arange(len(lists.labels)))
    buyers = worth.list_buyers[at]
    value = worth.list_name[at]
    loss = result.problem.discount * buyers * worth.new_buyer[at] - value
    paid = np.where(lists.paid_share > 0, lists.paid_share, np.nan)[at]
    table: Columns = {
        "List": lists.labels,
        "Campaign": first + 1,
        "Value per name rented": value,
        "Loss per new buyer": loss / np.where(buyers > 0, buyers, np.nan),
        "Value of a new buyer": result.problem.discount * worth.new_buyer[at],
        "Rental cost per M": lists.rental_cost[at] * 1000,
        "Most worth paying per M": np.maximum(lists.rental_cost[at] + value / paid, 0) * 1000,
    }
    return take(table, np.flatnonzero((lists.available > 0).any(axis=0)))


def lifetime_value(result: Result) -> Sheet:
    span = "over an endless future" if result.worth.endless else "over the planned campaigns only"
    best = "mailings, with no set-up cost," if result.problem.calendar else "number of drops"
    sheet = Sheet.titled(
        "Lifetime Value",
        f"What a name is worth at the start of campaign 1, {span}, if it always gets the best "
        f"{best} and no limit stands in the way. The rental lists follow below.",
    )
    problem, flow = result.problem, result.model.flow
    at_end = flow.mean_by_segment(result.model.end_worth) / problem.discount**problem.campaigns
    table: Columns = {
        "Segment": [problem.segments.name(s) for s in range(len(at_end))],
        "Names": result.names[0],
        "Lifetime value per name": result.lifetime_values,
        "Value of the segment": result.names[0] * result.lifetime_values,
        "Names at the end": result.names[-1],
        "Value per name at the end": at_end,
    }
    formats = {name: look.CENTS if "per name" in name else look.WHOLE for name in list(table)[1:]}
    body = sheet.table(FIRST_ROW, table, formats)
    lists = list_values(result)
    if len(lists["List"]):
        sheet.heading(body.bottom + 2, "Rental lists")
        sheet.note(
            body.bottom + 3,
            "In the first campaign that offers the list, after all costs. A list pays if a new "
            "buyer is worth more than the loss made in gaining one; a negative loss is a profit "
            "at once.",
        )
        formats = dict.fromkeys(list(lists)[1:], look.CENTS)
        formats |= {"Campaign": look.WHOLE, "Value per name rented": look.MILLS}
        sheet.table(body.bottom + 4, lists, formats)
    return sheet
