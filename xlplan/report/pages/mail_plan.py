"""The Mail Plan sheet: who gets which mailing in the first year."""

import numpy as np

from xlplan.model.problem import Floats
from xlplan.report import look, wording
from xlplan.report.columns import Column
from xlplan.report.figures.cells import Cells, cells_of
from xlplan.report.result import Result
from xlplan.report.sheet import FIRST_ROW, Cell, Sheet

_STRONG = ("Pieces", "Sales", "Cost", "Contribution")


def _totals(cells: Cells, set_up: Floats, lists: int) -> dict[str, Floats]:
    cost = cells.cost.sum(axis=1)
    return {
        "Pieces": cells.quantity.sum(axis=1),
        "  to house names": cells.quantity[:, lists:].sum(axis=1),
        "  to rented names": cells.quantity[:, :lists].sum(axis=1),
        "Sales": cells.sales.sum(axis=1),
        "Cost": cost + set_up,
        "  print, postage and lists": cost,
        "  set-up": set_up,
        "Contribution": cells.contribution.sum(axis=1) - set_up,
    }


def mail_plan(result: Result) -> Sheet:
    problem, year = result.problem, result.accounts.years[0]
    sheet = Sheet.titled(
        "Mail Plan",
        "Pieces to mail, by in-home date. Sales are those that the mailing adds, after "
        "cannibalization. Contribution is what is left of them after goods, operations and the "
        "cost shown, with shipping income, and before fixed costs. Lists and segments that get "
        "nothing are left out.",
        f"Mail Plan: {wording.first_year(result.inputs)}",
    )
    real, lists = problem.pieces.mailing[year] > 0, len(problem.lists.labels)
    by_campaign = np.array([cells_of(result.outcome, t) for t in year])
    cells = Cells(*by_campaign.swapaxes(0, 1)[:, real])
    totals = _totals(
        cells, (problem.pieces.set_up[year] * result.outcome.plan.runs[year])[real], lists
    )
    pieces = np.argwhere(real).tolist()
    headers = ["All mailings", *(problem.pieces.name(t, p) for t, p in pieces)]
    dates: list[Cell] = [wording.day(result.in_home(t, p)) for t, p in pieces]
    sheet.put(FIRST_ROW - 1, 3, [dates], look.DATES)
    sums = np.array(list(totals.values())).T
    top: list[tuple[str, Column]] = [("Mailing", list(totals))]
    top += zip(headers, [sums.sum(axis=0), *sums], strict=True)
    strong = [row for row, label in enumerate(totals) if label in _STRONG]
    body = sheet.table(FIRST_ROW, top, look.WHOLE, strong=strong)
    idle: list[Cell] = [None if mailed else "not run" for mailed in totals["Pieces"]]
    sheet.put(body.bottom + 1, 3, [idle], look.DATES)
    row, segments = body.bottom + 2, problem.segments
    for heading, labels, quantity in (
        (
            "House segments",
            [*map(segments.name, range(len(segments.labels)))],
            cells.quantity[:, lists:],
        ),
        ("Rental lists", problem.lists.labels, cells.quantity[:, :lists]),
    ):
        if len(used := np.flatnonzero(quantity.any(axis=0))):
            sheet.heading(row, heading)
            sheet.put(row + 1, 1, [[labels[item]] for item in used], look.Style(align="left"))
            figures = np.vstack([quantity.sum(axis=0), quantity])[:, used].T
            sheet.put(row + 1, 2, figures.tolist(), look.Style(look.WHOLE, align="right"))
            row += len(used) + 2
    sheet.frozen = (FIRST_ROW, 2)
    return sheet
