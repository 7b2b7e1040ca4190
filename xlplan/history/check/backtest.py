"""How well an estimate made on an earlier date would have forecast the house list's orders."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlplan.errors import InputError
from xlplan.history.fit.estimate import Evidence, enough_history, estimate
from xlplan.history.options import Options
from xlplan.history.orders import Lines, add_months
from xlplan.history.scheme import Scheme, new_scheme
from xlplan.inputs.read import read_inputs
from xlplan.model.replay import Plan, replay
from xlplan.report import look, stamp
from xlplan.report.report import Report
from xlplan.report.sheet import FIRST_ROW, Box, Chart, Sheet
from xlplan.report.solution import records

_FIGURES = ["forecast_sales", "actual_sales", "forecast_orders", "actual_orders"]


@dataclass(frozen=True)
class Backtest:
    as_of: date
    months: int
    customers: int
    campaigns: pd.DataFrame  # "start", then _FIGURES

    def total(self, name: str) -> float:
        return float(self.campaigns[name].sum())

    def error(self, what: str) -> float | None:
        actual = self.total(f"actual_{what}")
        return self.total(f"forecast_{what}") / actual - 1 if actual else None

    @property
    def verdict(self) -> str:
        lead = f"Fitted as of {self.as_of}, the forecast for the next {self.months} months"
        sales, orders = self.error("sales"), self.error("orders")
        if sales is None or orders is None:
            return f"{lead} cannot be judged: no customer ordered again."
        return f"{lead} was off by {sales:+.1%} in sales and {orders:+.1%} in orders."

    def json(self) -> dict[str, Any]:
        return {
            "as_of": self.as_of.isoformat(),
            "months": self.months,
            "customers": self.customers,
            **{name: self.total(name) for name in _FIGURES},
            "sales_error": self.error("sales"),
            "orders_error": self.error("orders"),
            "campaigns": records(self.campaigns),
        }


def scheme_for(orders: Lines, options: Options) -> Scheme:
    return new_scheme(
        orders, options["per_year"], options.recency, options.frequency, options.monetary
    )


def check_covered(lines: Lines, end: date, days: float) -> None:
    """Time that the export does not cover would look like customers not buying."""
    if (end - lines.end).days > max(days / 10, 7):
        last = date.fromordinal(lines.end.toordinal() - 1)
        raise InputError(f"The orders end on {last}, too long before {end}. Choose earlier dates.")


def backtest(
    lines: Lines, as_of: date, months: int, options: Options, scheme: Scheme | None = None
) -> Backtest:
    """Nothing from `as_of` on reaches the fit, not even a later refund of an earlier order."""
    end = add_months(as_of, months)
    check_covered(lines, end, (end - as_of).days)
    before = lines.history_before(as_of)
    scheme = scheme or scheme_for(before, options)
    count = math.ceil(months / scheme.months)
    draft = estimate(before, scheme, as_of, replace(options, campaigns=count), Evidence())
    # The very workbook that `estimate` would write, mailed as before, through the plan's replay.
    model = read_inputs(draft.grids()).model
    depth = model.problem.house.max_drops[:count, model.flow.segment]
    outcome = replay(model, Plan.at_depth(model, model.problem.lists.least, depth))
    part = np.minimum(months / scheme.months - np.arange(count), 1)

    starts = [add_months(as_of, n * scheme.months) for n in range(count)]
    known = np.bincount(before.customer, minlength=lines.customers) > 0
    orders = lines.orders_before(end)
    later = (orders.day >= as_of.toordinal()) & known[orders.customer]
    campaign = (
        np.searchsorted([day.toordinal() for day in starts], orders.day[later], side="right") - 1
    )
    figures = (
        outcome.sales * part,
        np.bincount(campaign, orders.amount[later], count),
        outcome.orders * part,
        np.bincount(campaign, minlength=count),
    )
    table = {
        "start": [day.isoformat() for day in starts],
        **dict(zip(_FIGURES, figures, strict=True)),
    }
    return Backtest(as_of, months, int(known.sum()), pd.DataFrame(table))


def recent_backtest(lines: Lines, as_of: date, options: Options, scheme: Scheme) -> Backtest | None:
    """Of the last third of the history, up to a year; None if there is too little."""
    span = (as_of - lines.first).days / 30.44 / scheme.months
    months = min(int(span / 3 + 0.05), scheme.per_year) * scheme.months
    start = add_months(as_of, -months)
    if not months or not enough_history(lines.orders_before(start), scheme, start):
        return None
    return backtest(lines, start, months, options, scheme)


def backtest_report(test: Backtest) -> Report:
    sheet = Sheet.titled(
        stamp.BACKTEST,
        f"{test.verdict} It covers the {test.customers:,} customers who had ordered by then, "
        "mailed as they had been before.",
    )
    total = {"start": "Total", **{name: test.total(name) for name in _FIGURES}}
    frame = pd.DataFrame([*test.campaigns.to_dict("records"), total])
    actual = frame["actual_sales"].replace(0, np.nan)
    frame["error_in_sales"] = frame["forecast_sales"] / actual - 1
    frame = frame.rename(columns=lambda name: name.replace("_", " ").capitalize())
    formats = dict.fromkeys(frame.columns[1:], look.WHOLE) | {"Error in sales": "+0.0%;-0.0%;0.0%"}
    body = sheet.table(FIRST_ROW, frame, formats, strong=[len(frame) - 1])
    place = Box(body.bottom + 2, 1, body.bottom + 19, body.right)
    series, starts = Box(FIRST_ROW, 2, body.bottom - 1, 3), Box(body.top, 1, body.bottom - 1, 1)
    title = "Sales, forecast and actual"
    sheet.charts.append(
        Chart("column", title, place, sheet, series, starts, False, category_title="Campaign from")
    )

    rows = test.campaigns.to_numpy().tolist()
    lines = [f"{'From':<12}" + "".join(f"{name:>17}" for name in frame.columns[1:5])]
    lines += [
        f"{start:<12}" + "".join(f"{v:>17,.0f}" for v in rest)
        for start, *rest in [*rows, total.values()]
    ]
    largest = max(max(row[1:3]) for row in rows) or 1
    for start, forecast, seen, *_ in rows:
        lines += ["", f"{start}  forecast {'=' * round(50 * forecast / largest)}"]
        lines.append(f"{'':<10}  actual   {'#' * round(50 * seen / largest)}")
    return Report([sheet.finish(stamp.stamp())], [*lines, "", test.verdict], test.json)
