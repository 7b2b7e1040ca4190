"""The P&L sheet: by year with the buyer file, and by campaign below."""

from collections.abc import Sequence

import numpy as np

from xlplan.model.problem import Floats
from xlplan.report import look, wording
from xlplan.report.columns import Column
from xlplan.report.figures.statement import Statement
from xlplan.report.result import Result
from xlplan.report.sheet import FIRST_ROW, STAMP_ROW, Cell, Formula, Sheet
from xlplan.xlsx.grid import column_letters

_SHARE = "% of sales"
_Table = list[tuple[str, Column]]


def _buyers(result: Result, spans: Sequence[range]) -> dict[str, Floats]:
    """The buyer file over some `spans` of campaigns, which follow one another."""
    accounts, starts = result.accounts, [span.start for span in spans]
    new, sourced, spent, lost, pieces, orders = np.add.reduceat(
        [
            result.outcome.new_buyers,
            accounts.from_sources,
            *accounts.winning,
            accounts.circulation,
            result.outcome.orders,
        ],
        starts,
        axis=1,
    )
    some = np.where(new > 1e-6, new, np.nan)
    return {
        "Twelve-month buyers at the start": accounts.buyer_file[starts],
        "Twelve-month buyers at the end": accounts.buyer_file[[span.stop for span in spans]],
        "New buyers": new,
        "New from rented lists": (new - sourced).round(6),
        "New from other sources": sourced,
        "Circulation": pieces,
        "Orders": orders,
        "Cost of a new buyer": spent / some,
        "Net of the first order's margin": lost / some,
    }


def _buyer_formats(rows: dict[str, Floats]) -> list[str]:
    return [look.WHOLE] * (len(rows) - 2) + [look.CENTS] * 2


def _shares(statement: Statement, column: int, amounts: Floats) -> list[Cell]:
    letters, rows = column_letters(column), statement.at
    sales, cell = amounts[list(rows).index("Net sales")], f"{letters}{rows['Net sales']}"
    if not sales:
        return [None] * len(rows)
    return [
        Formula(f"{letters}{row}/{cell}", share)
        for row, share in zip(rows.values(), (amounts / sales + 0.0).tolist(), strict=True)
    ]


def _year_name(result: Result, number: int) -> str:
    year, whole = result.accounts.years[number], result.problem.per_year
    return f"Year {number + 1}{' (part)' * (len(year) < whole)}"


def _by_year(sheet: Sheet, result: Result, amounts: Floats, campaigns: Statement) -> int:
    """Each year adds up its columns of `campaigns`. Returns the last row."""
    accounts = result.accounts
    statement, buyers = (
        Statement(accounts.statement, FIRST_ROW + 1),
        _buyers(result, accounts.years),
    )
    money: _Table = [("By year", list(statement.at))]
    counts: _Table = [("Buyers and volume", list(buyers))]
    formats, dates = {_SHARE: look.SHARE}, list[Cell]()
    for number, year in enumerate(accounts.years):
        name, column, summed = _year_name(result, number), len(money) + 1, amounts[year].sum(axis=0)
        first, last = column_letters(year.start + 2), column_letters(year.stop + 1)
        sums = [f"SUM({first}{row}:{last}{row})" for row in campaigns.at.values()]
        money.append((name, statement.column(column, summed, sums)))
        money.append((_SHARE, _shares(statement, column, summed)))
        counts += [(name, [row[number] for row in buyers.values()]), ("", [None] * len(buyers))]
        start = wording.start(result.inputs, year.start)
        dates += [f"from {start}", None] if start else []
        formats[name] = look.WHOLE
    sheet.put(FIRST_ROW - 1, 2, [dates], look.DATES)
    body = sheet.table(FIRST_ROW, money, formats, strong=statement.totals)
    return sheet.table(body.bottom + 2, counts, look.WHOLE, by_row=_buyer_formats(buyers)).bottom


def profit_and_loss(result: Result) -> Sheet:
    sheet = Sheet.titled(
        "P&L",
        "Undiscounted and before tax. A campaign has all the sales and costs that its mailings "
        "cause, whenever they fall. Shipping income is added, and every other line is taken off. "
        "Totals and shares are formulas. The campaigns follow below the years.",
    )
    rows, planned = result.accounts.statement, range(result.problem.campaigns)
    amounts = np.array([row.amounts for row in rows.values()]).T
    buyers = _buyers(result, [range(t, t + 1) for t in planned])
    top = FIRST_ROW + len(rows) + len(buyers) + 6  # of the campaigns, below the years and a note
    statement = Statement(rows, top + 1)
    sheet.note(
        _by_year(sheet, result, amounts, statement) + 1,
        "Twelve-month buyers are the names on file whose last order is at most a year old. A new "
        "buyer's cost is lists, catalogs to rented names and other sources, without set-ups. Net "
        "of the first order's margin, it is the loss made in gaining one: if negative, a profit.",
        last=7,
    )

    def across(heading: str, labels: Column, columns: Sequence[Column]) -> _Table:
        return [(heading, labels), *((str(t + 1), cells) for t, cells in enumerate(columns))]

    starts = [wording.start(result.inputs, t) for t in planned]
    sheet.put(top - 1, 2, [[start for start in starts if start]], look.DATES)
    money = across(
        "By campaign", list(rows), [statement.column(t + 2, amounts[t]) for t in planned]
    )
    body = sheet.table(top, money, look.WHOLE, strong=statement.totals)
    columns = [_shares(statement, t + 2, amounts[t]) for t in planned]
    shares = across(f"{_SHARE} / campaign", list(rows), columns)
    body = sheet.table(body.bottom + 2, shares, look.SHARE, strong=statement.totals)
    counts = across("Buyers / campaign", list(buyers), list(np.array(list(buyers.values())).T))
    sheet.table(body.bottom + 2, counts, look.WHOLE, by_row=_buyer_formats(buyers))
    sheet.frozen = (STAMP_ROW, 1)
    return sheet
