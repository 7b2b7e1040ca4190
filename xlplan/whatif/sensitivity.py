"""Which inputs matter most, and what more cash would be worth."""

import math

import numpy as np

from xlplan.errors import InputError
from xlplan.inputs import schema
from xlplan.inputs.read import Inputs
from xlplan.inputs.scenarios import Edit, edited_model
from xlplan.model.explain.conflict import find_conflict
from xlplan.model.model import Model
from xlplan.model.problem import Floats
from xlplan.model.replay import Outcome
from xlplan.model.search import Watch
from xlplan.report import look, stamp, wording
from xlplan.report.columns import Columns, records
from xlplan.report.conflict import explain_conflict
from xlplan.report.report import Report
from xlplan.report.sheet import FIRST_ROW, Box, Chart, Sheet
from xlplan.whatif.batch import solve_all

_CUMULATIVE = "cumulative_cash_limit"
_SIDES = (-1, 1)
_MAIN_INPUTS = {
    "House sales per catalog": (schema.DROPS, "net_sales_per_m"),
    "Rented sales per catalog": (schema.LISTS, "net_sales_per_m"),
    "Organic sales": (schema.SEGMENTS, "organic_sales_per_m"),
    "Cost of goods": (schema.COSTS, "cost_of_goods"),
    "Operating cost": (schema.COSTS, "operating_cost"),
    "Catalog cost": (schema.COSTS, "catalog_cost_per_m"),
    "Rental cost": (schema.LISTS, "rental_cost_per_m"),
    "Fixed cost": (schema.COSTS, "fixed_cost"),
    "Names available": (schema.LISTS, "names_available"),
    "Attrition": (schema.SEGMENTS, "attrition"),
    "Discount rate": (schema.SETTINGS, "discount_rate_per_year"),
    "Order capacity": (schema.CONSTRAINTS, "order_capacity"),
    "Marketing budget": (schema.CONSTRAINTS, "marketing_budget"),
}


def _with_cash(model: Model, limit: float) -> Model:
    """The model with one cumulative cash limit on every campaign."""
    return model.with_limits(**{_CUMULATIVE: np.full(model.problem.campaigns, limit)})


def _cash_limits(model: Model, unlimited: Outcome, watch: Watch) -> list[float]:
    """Round figures from the least that allows a plan to more than any plan can use."""
    flows = (
        unlimited.cumulative if model.problem.discounted_limits else unlimited.cash_flow.cumsum()
    )
    most, least = max(0.0, -float(flows.min())), 0.0
    tight = _with_cash(model, 0)
    shared = [-1 if kind.cumulative else row for row, kind in enumerate(tight.limits.kinds)]
    conflict = find_conflict(tight, np.unique(shared, return_inverse=True)[1], watch)
    for changes in conflict.remedies if conflict else []:
        if len(changes) == 1 and tight.limits.kinds[changes[0].rows[0]].cumulative:
            least = float(math.ceil(changes[0].limit))
    rough = max(most - least, most / 10, 8.0 if most else 8000.0) / 8
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * n for n in (1, 2, 2.5, 5, 10) if power * n >= rough)
    start = math.ceil(least / step * 10) * step / 10
    return [start + step * n for n in range(math.ceil(max(most - start, 0) / step) + 2)]


def _tornado(inputs: Inputs, change: float) -> dict[tuple[str, int], Model]:
    models = {}
    for label, (spec, key) in _MAIN_INPUTS.items():
        for side in _SIDES:
            try:
                models[label, side] = edited_model(
                    inputs, [Edit(spec, spec[key], 1 + side * change)]
                )
            except InputError:
                continue  # the workbook has no such input, or it cannot move that far
    return models


def _widest_first(
    labels: list[str], swings: dict[tuple[str, int], float]
) -> tuple[list[str], Floats]:
    """The inputs, and the change in value [lower or higher, input]. NaN: there is no plan."""

    def reach(label: str) -> float:
        return sum(abs(swings.get((label, side), 0)) for side in _SIDES)

    labels = sorted(dict.fromkeys(labels), key=reach, reverse=True)
    changes = [[swings.get((label, side), np.nan) for label in labels] for side in _SIDES]
    return labels, np.array(changes)


def sensitivity(inputs: Inputs, watch: Watch, change: float = 0.1) -> Report:
    model = inputs.model
    base, unlimited = solve_all([model, _with_cash(model, np.nan)], watch, "Base plan")
    if base is None or unlimited is None:
        raise explain_conflict(inputs, watch)
    variants, limits = _tornado(inputs, change), _cash_limits(model, unlimited, watch)
    cash_models = [_with_cash(model, limit) for limit in limits]
    outcomes = solve_all([*variants.values(), *cash_models], watch, "Sensitivity")
    swings = {
        key: o.total_value - base.total_value
        for key, o in zip(variants, outcomes, strict=False)
        if o
    }
    labels, changes = _widest_first([label for label, _ in variants], swings)
    cash_plans = zip(limits, outcomes[len(variants) :], strict=True)
    feasible = {limit: o for limit, o in cash_plans if o}
    frontier = {
        "limit": np.array(list(feasible)),
        "total_value": np.array([o.total_value for o in feasible.values()]),
        "deepest_cash_need": np.array([o.deepest_need for o in feasible.values()]),
    }
    advice = _advice(inputs, frontier, unlimited)
    if gaps := [o.gap for o in (base, *outcomes) if o and o.status != "optimal"]:
        advice += (
            f" With these minimum orders, any value here may be up to {max(gaps):.1%} too low."
        )
    sheet = _sheet(inputs, base, change, labels, changes, frontier, advice)
    return Report(
        [sheet.finish(stamp.stamp(inputs.fingerprint()))],
        [f"Total value depends most on: {labels[0]}.", advice],
        lambda: {
            "total_value": base.total_value,
            "change": change,
            "tornado": records({"input": labels, "lower": changes[0], "higher": changes[1]}),
            "frontier": records(frontier),
        },
    )


def _advice(inputs: Inputs, frontier: dict[str, Floats], unlimited: Outcome) -> str:
    enough = frontier["total_value"] >= frontier["total_value"].max() - 0.5
    limit = float(frontier["limit"][enough][0])
    text = (
        f"A cumulative cash limit above {wording.money(inputs, limit)} adds nothing. With costs "
        f"paid before sales, that plan needs {wording.money(inputs, unlimited.deepest_need)} in "
        "hand."
    )
    kinds = unlimited.model.limits.kinds
    if any(kinds[row].key == "cash_limit" for row in np.flatnonzero(unlimited.slack == 0)):
        text += " The cash limit per campaign then holds the plan back."
    return text


def _sheet(
    inputs: Inputs,
    base: Outcome,
    change: float,
    labels: list[str],
    changes: Floats,
    frontier: dict[str, Floats],
    advice: str,
) -> Sheet:
    sheet = Sheet.titled(
        stamp.SENSITIVITY,
        f"The change in total value, from {wording.money(inputs, base.total_value)}, when one "
        "input moves and the plan is solved again. A blank: no plan is possible there.",
    )
    lower, higher = changes
    tornado: Columns = {
        "Input": labels,
        f"{change * 100:g}% lower": lower.round(2),
        f"{change * 100:g}% higher": higher.round(2),
    }
    body = sheet.table(FIRST_ROW, tornado, look.CHANGE)
    # Stacked bars make the tornado's shape, but would add up two changes of the same sign.
    opposed = not (lower.round() * higher.round() > 0).any()
    sheet.charts.append(
        Chart(
            "stacked bar" if opposed else "bar",
            "Change in total value",
            Box(FIRST_ROW, 6, FIRST_ROW + 19, 15),
            sheet,
            Box(FIRST_ROW, 2, body.bottom, 3),
            body._replace(right=1),
            by_rows=False,
            colors=(look.ORANGE, look.BLUE),
            category_title="",
        )
    )
    row = FIRST_ROW + 21
    sheet.heading(row, "How much should we raise?")
    sheet.note(row + 1, f"{advice} All other limits stay as they are.", last=4)
    gain = np.diff(frontier["total_value"]) / np.diff(frontier["limit"])
    table: Columns = {
        "Cumulative cash limit": [f"{limit:,.0f}" for limit in frontier["limit"]],
        "Total value": frontier["total_value"],
        "Gain per 1 more": [None, *(gain.round(4) + 0.0)],
        "Deepest cash need": frontier["deepest_cash_need"],
    }
    formats = dict.fromkeys(list(table)[1:], look.WHOLE) | {"Gain per 1 more": look.CENTS}
    body = sheet.table(row + 2, table, formats)
    sheet.widths[5] = 2
    sheet.charts.append(
        Chart(
            "line",
            "Total value against cash",
            Box(row, 6, row + 16, 15),
            sheet,
            Box(row + 2, 2, body.bottom, 2),
            body._replace(right=1),
            by_rows=False,
            category_title="Cumulative cash limit",
        )
    )
    sheet.one_page = True
    return sheet
