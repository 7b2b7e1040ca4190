"""The Summary sheet: one screen with the answer, the next step and four charts."""

import numpy as np

from xlplan.model.replay import Outcome
from xlplan.report import look, wording
from xlplan.report.by_campaign import Lines, recency_groups
from xlplan.report.limits import limit_sentence
from xlplan.report.look import Style
from xlplan.report.sheet import Box, Cell, Chart, Sheet
from xlplan.report.solution import Result

_CHART_ROWS, _CHART_COLUMNS = 15, 7


def _block(sheet: Sheet, row: int, heading: str, lines: dict[str, Cell], strong: str = "") -> int:
    sheet.put(row, 1, [[heading, None]], look.HEADER.but(wrap=False), fit=False)
    for number, (label, value) in enumerate(lines.items(), row + 1):
        style = Style(bold=True, fill=look.PALE) if label == strong else look.PLAIN
        sheet.put(number, 1, [[label]], style)
        sheet.put(number, 2, [[value]], style.but(number="#,##0", align="right"))
    return row + len(lines) + 2


def _drops_by_recency(result: Result) -> dict[str, Cell]:
    lines: dict[str, Cell] = {}
    for label, part in recency_groups(result.problem.segments, 6).items():
        names = result.names[0, part]
        drops = result.outcome.catalogs[0, :, part].sum(axis=0)[names > 0] / names[names > 0]
        if len(drops):
            low, high = int(np.floor(drops.min() + 1e-6)), int(np.ceil(drops.max() - 1e-6))
            lines[f"Drops to {label}"] = f"{low} to {high}" if high > low else str(low or "none")
    return lines or {"House drops": "no names yet"}


def summary(result: Result, cash: Lines, house: Lines, rivals: dict[str, Outcome]) -> Sheet:
    inputs, outcome = result.inputs, result.outcome
    sheet = Sheet.titled("Summary", "", inputs.settings["plan_name"] or "Summary")
    status = f"{result.status_text}. Solved in {max(result.seconds, 0.01):.2f} seconds."
    if inputs.warnings:
        status += f" See the {wording.count(len(inputs.warnings), 'warning')} below the charts."
    calm = result.solved.status == "optimal" and not inputs.warnings
    sheet.note(3, status, look.NOTE.but(bold=True, size=11, color=look.GREEN if calm else look.RED))
    rule = rivals["Break-even rule"]
    row = _block(
        sheet,
        4,
        f"The plan: {wording.count(result.problem.campaigns, 'campaign')}",
        {
            "Total value": outcome.total_value,
            "Present value of cash flows": outcome.present_value,
            "Residual value of the names left": outcome.residual_value,
            "Payback campaign": outcome.payback_campaign or "not in the plan",
            "Deepest cash need": outcome.deepest_need,
            "Deepest in campaign": int(outcome.low_point.argmin()) + 1,
            "Gain over the break-even rule": (
                round(outcome.total_value - rule.total_value, 2)
                if rule.feasible
                else "it breaks a limit"
            ),
        },
        strong="Total value",
    )
    lists = int((result.rented[0] > 0).sum())
    row = _block(
        sheet,
        row,
        f"Next: {wording.next_campaign(inputs)}",
        {
            "Names to rent": float(result.rented[0].sum()),
            "Lists to rent": f"{lists} of {int((result.problem.lists.available[0] > 0).sum())}",
            "Catalogs to house names": float(outcome.house_catalogs[0]),
            "Orders to expect": float(outcome.orders[0]),
            "Net sales": float(outcome.sales[0]),
            "Costs, paid first": float(outcome.cost[0]),
            **_drops_by_recency(result),
        },
    )
    # Prices are in different units, so compare what a 1% easing of each would bring.
    stakes = result.solved.prices * np.maximum(np.abs(result.model.limits.limit), 1)
    if stakes.any():
        _block(sheet, row, "The limit that costs most", {})
        text = f"{limit_sentence(result, int(stakes.argmax()))}."
        sheet.note(row + 1, text, look.NOTE.but(size=11, color="000000"), last=2)
    sheet.widen(2, 16)
    sheet.widths[3] = 2
    _add_charts(sheet, result, cash, house)
    row = 5 + 2 * _CHART_ROWS
    if inputs.warnings:
        sheet.heading(row, "Warnings")
        for number, warning in enumerate(inputs.warnings, row + 1):
            sheet.note(number, str(warning), look.NOTE.but(color=look.RED))
    sheet.one_page = True
    return sheet


def _add_charts(sheet: Sheet, result: Result, cash: Lines, house: Lines) -> None:
    def place(down: int, across: int) -> Box:
        top, left = 4 + down * _CHART_ROWS, 4 + across * _CHART_COLUMNS
        return Box(top, left, top + _CHART_ROWS - 1, left + _CHART_COLUMNS - 1)

    def from_cash(first: str, last: str) -> tuple[Sheet, Box, Box, bool]:
        return cash.sheet, cash.series(first, last), cash.categories, True

    # A line through one point cannot be seen.
    line = int(result.problem.campaigns > 1)
    capped = bool(np.isfinite(result.problem.limits["order_capacity"]).any())
    flows = from_cash("Discounted cash flow", "Cumulative, discounted")
    catalogs = from_cash("Catalogs to rented names", "Catalogs to house names")
    orders = from_cash("Orders", "Order capacity" if capped else "Orders")
    names = house.sheet, house.series("first", "last"), house.categories, True
    sheet.charts += [
        Chart("column", "Cash flow", place(0, 0), *flows, lines=line),
        Chart(
            "stacked column", "Catalogs mailed", place(0, 1), *catalogs, (look.ORANGE, look.BLUE)
        ),
        Chart("stacked column", "House list by recency", place(1, 0), *names, look.BLUES),
        Chart("column", "Orders", place(1, 1), *orders, (look.BLUE, look.RED), line * capped),
    ]
