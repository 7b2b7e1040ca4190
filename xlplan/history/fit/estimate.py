"""A plan's inputs from order history."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from xlplan.errors import InputError
from xlplan.history.fit import key_codes
from xlplan.history.fit.effects import Effects, MailLog, measure_effects
from xlplan.history.fit.key_codes import KeyCode
from xlplan.history.fit.panel import Panel
from xlplan.history.fit.rates import Rates, class_shares, fit_rates
from xlplan.history.options import YEARLY_ATTRITION_WHEN_OLD, YEARS_PLANNED, Options
from xlplan.history.orders import Lines, add_months
from xlplan.history.scheme import Scheme
from xlplan.inputs import schema
from xlplan.inputs.draft import Assumed, Draft, Line
from xlplan.inputs.read import read_inputs
from xlplan.model.problem import Floats

_YEARS_USED = 3


@dataclass(frozen=True)
class Evidence:
    """What is known besides the orders."""

    log: MailLog | None = None
    codes: Sequence[KeyCode] = field(default_factory=list)
    attrition: Floats | None = None  # [segment], an existing plan's


@dataclass(frozen=True)
class Response:
    """Orders per name at an index of 1, and their size. Arrays are [segment] or [segment, drop]."""

    organic: Floats
    organic_order: Floats
    added: Floats
    credited: Floats  # what a key code or a matchback shows: `added` and what it takes from others
    order: Floats
    sample: Floats | None
    organic_basis: str  # empty if assumed
    drop_basis: str


def enough_history(orders: Lines, scheme: Scheme, as_of: date) -> bool:
    """One campaign to gain customers in, most of it at least, and one to watch them in."""
    watched = add_months(as_of, -scheme.months)
    return len(orders.day) > 0 and (watched - orders.first).days >= scheme.months * 15


def estimate(
    orders: Lines, scheme: Scheme, as_of: date, options: Options, evidence: Evidence
) -> Draft:
    if not enough_history(orders, scheme, as_of):
        shorter = " Try --per-year 12." if scheme.per_year < 12 else ""
        raise InputError(
            f"The orders before {as_of} are too few: they must span about two campaigns of "
            f"{scheme.months} months.{shorter}"
        )
    panel = Panel(orders, scheme, as_of, _YEARS_USED * scheme.per_year)
    house_codes = [code for code in evidence.codes if not code.list_name]
    drops = options.drops or max((code.drop for code in house_codes), default=0)
    if evidence.log:
        effects = measure_effects(
            panel, evidence.log, drops, options["organic_share"], options["decay"]
        )
    else:
        effects = Effects.assumed(
            panel, drops or options["drops"], options["organic_share"], options["decay"]
        )

    draft = _outline(panel, options, evidence.attrition)
    flow = read_inputs(draft.grids()).model.flow
    rates = fit_rates(panel, flow, effects.exposure)
    response = _response(rates, effects)
    if house_codes:
        response = _with_results(response, panel, house_codes, rates.index)
    observed = flow.sum_by_segment(panel.observed)
    _fill_house(
        draft, rates, _capped(response, rates, flow.mean_by_segment(flow.keep[0])), observed
    )
    if list_codes := [code for code in evidence.codes if code.list_name]:
        draft.tables[schema.LISTS] = key_codes.list_lines(panel, list_codes, rates.index)
    for season, index in enumerate(rates.index.round(3).tolist() if scheme.per_year > 1 else []):
        measured = rates.seasonal and season in panel.seasons
        draft.tables[schema.COSTS].append(
            {
                "Season": season + 1,
                "Sales index": index if measured else Assumed(index),
                "Notes": "Measured." if measured else "Assumed: the history is too short to tell.",
            }
        )
    return draft


def _outline(panel: Panel, options: Options, attrition: Floats | None) -> Draft:
    """The plan without its response: enough for names to flow."""
    scheme, segments = panel.scheme, panel.scheme.segments
    if attrition is None:
        attrition = np.zeros(len(segments.labels))
        attrition[-scheme.width :] = round(
            1 - (1 - YEARLY_ATTRITION_WHEN_OLD) ** (1 / scheme.per_year), 4
        )
    names = np.bincount(scheme.segment_of_state, panel.names(-1))
    lines: list[Line] = [
        dict(zip(("Recency", "Frequency", "Monetary"), labels, strict=True))
        | {"Names": float(names[s]), "Attrition": Assumed(attrition[s])}
        | key_codes.share_cells(segments.classes, shares)
        for s, (labels, shares) in enumerate(zip(segments.labels, class_shares(panel), strict=True))
    ]

    def figure(name: str) -> float:
        return Assumed(options[name]) if getattr(options, name) is None else float(options[name])

    costs = {
        "Cost of goods": figure("cost_of_goods"),
        "Operating cost": figure("operating_cost"),
        "Catalog cost per M": figure("catalog_cost"),
        "Fixed cost": figure("fixed_cost"),
    }
    assumed = ", ".join(header for header, value in costs.items() if isinstance(value, Assumed))
    return Draft(
        classes=segments.classes,
        settings={
            "Campaigns": options.campaigns or YEARS_PLANNED * scheme.per_year,
            "Campaigns per year": scheme.per_year,
            "Discount rate per year": figure("discount_rate"),
            "First campaign starts": panel.as_of,
            "House list as of": panel.as_of,
            "Monetary classes": scheme.classes_text,
        },
        tables={
            schema.SEGMENTS: lines,
            schema.COSTS: [{**costs, "Notes": f"Assumed: {assumed}." if assumed else "As given."}],
        },
    )


def _response(rates: Rates, effects: Effects) -> Response:
    total = rates.buying * rates.orders_per_buyer
    organic = total * effects.organic
    added = (total - organic)[:, None] * effects.split
    # The drops' orders make up for the organic ones' size, so that all sales stay as fitted.
    rest = (1 - effects.organic * effects.organic_order) / np.maximum(1 - effects.organic, 1e-9)
    bases = {"marked": "from holdouts", "unmailed": "from the names not mailed", "": ""}
    return Response(
        organic=organic,
        organic_order=rates.order * effects.organic_order,
        added=added,
        credited=added + organic[:, None] * effects.windows,
        order=np.broadcast_to((rates.order * np.clip(rest, 0.5, 2))[:, None], added.shape),
        sample=effects.mailed,
        organic_basis=bases[effects.held_out],
        drop_basis="" if effects.mailed is None else "from the mail log",
    )


def _with_results(
    response: Response, panel: Panel, codes: Sequence[KeyCode], index: Floats
) -> Response:
    total = response.organic + response.added.sum(axis=1)
    mailed = [code for code in codes if 0 < code.drop <= response.added.shape[1]]
    if mailed:
        expected = np.maximum(response.credited, 0.01 * total[:, None])
        columns = [code.drop - 1 for code in mailed]
        credited, order, sample = key_codes.adjust(
            panel, mailed, columns, index, expected, response.order
        )
        response = replace(
            response, credited=credited, order=order, sample=sample, drop_basis="from key codes"
        )
    credited = np.maximum(response.credited, 1e-12)
    if held := [code for code in codes if code.drop == 0]:
        expected = np.maximum(response.organic, 0.01 * total)[:, None]
        rate, order, _ = key_codes.adjust(
            panel, held, [0] * len(held), index, expected, response.organic_order[:, None]
        )
        response = replace(
            response, organic=rate[:, 0], organic_order=order[:, 0], organic_basis="from holdouts"
        )
    elif not response.organic_basis:
        # Orders that no key code claims are taken as organic.
        response = replace(
            response, organic=np.maximum(response.organic, total - credited.sum(axis=1))
        )
    kept = np.clip((total - response.organic) / credited.sum(axis=1), 0.05, 1)
    return replace(response, added=credited * kept[:, None])


def _capped(response: Response, rates: Rates, keep: Floats) -> Response:
    """Even in the peak season, no more names can buy than there are."""
    buyers = (
        (response.organic + response.added.sum(axis=1)) / rates.orders_per_buyer * rates.index.max()
    )
    scale = np.minimum(0.99 * keep / np.maximum(buyers, 1e-12), 1)
    return replace(
        response,
        organic=response.organic * scale,
        added=response.added * scale[:, None],
        credited=response.credited * scale[:, None],
    )


def _fill_house(draft: Draft, rates: Rates, response: Response, observed: Floats) -> None:
    def cell(figure: float, digits: int, basis: str = "measured") -> float:
        return round(float(figure), digits) if basis else Assumed(round(float(figure), digits))

    organic, drops = response.organic_basis, response.drop_basis
    segment_note = (
        f"Measured; organic sales {organic}."
        if organic
        else "Total measured. Assumed: the organic share."
    )
    drop_note = "Total measured. Assumed: its split among drops."
    if drops:
        drop_note = f"Measured {drops}." + " Assumed: cannibalization." * (not organic)
    draft.tables[schema.DROPS] = []
    for s, line in enumerate(draft.tables[schema.SEGMENTS]):
        key = {header: line[header] for header in ("Recency", "Frequency", "Monetary")}
        organic_order = max(cell(response.organic_order[s], 2), 0.01)
        line |= {
            "Organic sales per M": cell(1000 * response.organic[s] * organic_order, 2, organic),
            "Organic average order": organic_order,
            "Orders per buyer": cell(rates.orders_per_buyer[s], 3),
            "Sample size": float(observed[s]),
            "Notes": segment_note,
        }
        for k, credited in enumerate(response.credited[s]):
            order = max(cell(response.order[s, k], 2), 0.01)
            taken = 1 - response.added[s, k] / credited if credited > 0 else 0
            draft.tables[schema.DROPS].append(
                key
                | {
                    "Drop": k + 1,
                    "Net sales per M": cell(1000 * credited * order, 2, drops),
                    "Average order": order,
                    "Cannibalization": cell(max(taken, 0), 4, organic),
                    "Sample size": round(
                        observed[s] if response.sample is None else response.sample[s, k]
                    ),
                    "Notes": drop_note,
                }
            )
