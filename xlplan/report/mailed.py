"""A plan by key code: each list or segment in each mailing, in whole pieces."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from xlplan.inputs.stems import Owner
from xlplan.model.flow import CATALOGS, NAME_COST, ORDERS, SALES
from xlplan.report.key_codes import Codes
from xlplan.report.solution import Result


@dataclass(frozen=True)
class Mailed:
    """Money is undiscounted. In an undated plan a mailing is a drop, and has no date."""

    key_code: str
    campaign: int  # from 0
    piece: int
    mailing: str
    version: str
    date: date | None
    owner: Owner
    name: str  # of the list or segment
    drop: float  # which catalog of the campaign this is for its names, on average
    rented: float  # names, before merge/purge; 0 for a segment
    quantity: float
    orders: float  # that the catalog adds
    sales: float
    matched_orders: float  # as a matchback shows them: with those that would have come anyway
    matched_sales: float
    cost: float  # print, postage and list rental
    contribution: float  # of the sales that it adds, before set-up and fixed costs


def mailed(result: Result, campaigns: Iterable[int]) -> list[Mailed]:
    """By campaign and piece; within each, the lists and then the segments."""
    codes = Codes(result.inputs)
    return [row for t in campaigns for row in _in_campaign(result, t, codes)]


def _in_campaign(result: Result, t: int, codes: Codes) -> list[Mailed]:
    problem, flow, outcome = result.problem, result.model.flow, result.outcome
    calendar, lists = problem.calendar, len(problem.lists.labels)
    taken = problem.house.cannibalization[t, flow.segment].T[flow.drop[t] - 1]
    index = problem.costs.sales_index[t] * problem.pieces.index[t, flow.piece[t], None]
    matched = problem.house.drop_sales[t, flow.segment].T[flow.drop[t] - 1] * index
    order = problem.house.drop_order[t, flow.segment].T[flow.drop[t] - 1]
    one = np.ones(matched.shape)
    added = matched * (1 - taken)
    # Per name: pieces, drop, sales and orders added, the same as matched, and the name's cost.
    per_name = [
        one,
        flow.drop[t, :, None] * one,
        added,
        added / order,
        matched,
        matched / order,
        0 * one,
    ]
    house = flow.to_piece[t] @ flow.sum_by_segment(np.array(per_name) * outcome.mailed[t])
    rented = outcome.plan.acquired[t, :, :lists]
    rates = flow.channel_measures[t, :lists] * flow.scale[t, :, None]
    wanted = [CATALOGS, CATALOGS, SALES, ORDERS, SALES, ORDERS, NAME_COST]
    figures = np.concatenate([np.moveaxis(rates[..., wanted], -1, 0) * rented, house], axis=-1)
    weights = result.model.money.planned(discounted=False)[t]
    rows = []
    for piece, item in np.argwhere(figures[0].round() > 0).tolist():
        if not piece:
            continue
        exact, drops, *amounts, name_cost = figures[:, piece, item].tolist()
        names = round(rented[piece, item]) if item < lists else 0
        quantity = round(names * rates[piece, item, CATALOGS] if names else exact)
        sales, orders, matched_sales, matched_orders = (a * quantity / exact for a in amounts)
        cost = -weights[piece, CATALOGS] * quantity
        cost += name_cost * names / rented[piece, item] if names else 0
        owner = Owner("list", item) if item < lists else Owner("segment", item - lists)
        rows.append(
            Mailed(
                codes.of(owner, t, piece),
                t,
                piece,
                *problem.pieces.labels[t][piece],
                calendar.date_of(calendar.day[t, piece]) if calendar else None,
                owner,
                result.inputs.stems.name(owner),
                round(drops / exact, 6),
                float(names),
                float(quantity),
                orders,
                sales,
                matched_orders,
                matched_sales,
                float(cost),
                float(weights[piece, SALES] * sales + weights[piece, ORDERS] * orders - cost),
            )
        )
    return rows
