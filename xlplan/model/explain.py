"""Why each mailing is in the plan or out of it, and what names and lists are worth."""

from dataclasses import dataclass

import numpy as np

from xlplan.model.flow import CATALOGS, ORDERS, SALES
from xlplan.model.lifetime import values_over
from xlplan.model.model import Model
from xlplan.model.money import cash_weights
from xlplan.model.pricing import Priced, price
from xlplan.model.problem import Floats


@dataclass(frozen=True)
class Reasons:
    """Present values per catalog in the first campaign. Arrays are [list] or [drop, segment]."""

    sales: Floats
    profit: Floats
    future: Floats  # of the buyers gained, with no limits
    charge: Floats  # for what the mailing and its buyers use up of the limits, now and later
    flip: Floats  # the sales per catalog at which the decision changes; NaN if none does

    @property
    def net(self) -> Floats:
        return self.profit + self.future - self.charge


def _flip(sales: Floats, advantage: Floats, per_sale: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        flip = sales - advantage / per_sale
    return np.where(np.isfinite(flip) & (flip >= 0), flip, np.nan)


def explain(model: Model, prices: Floats) -> tuple[Reasons, Reasons]:
    """Reasons for the lists and for the house drops, at the limits' `prices`."""
    free, charged = price(model, np.zeros(len(prices))), price(model, prices)
    return _list_reasons(model, free, charged), _drop_reasons(model, free, charged)


def _list_reasons(model: Model, free: Priced, charged: Priced) -> Reasons:
    flow, lists = model.flow, model.problem.lists
    measures = flow.list_measures[0]
    mailed = np.where(measures[:, CATALOGS] > 0, measures[:, CATALOGS], np.nan)
    profit = measures @ model.worth[0] / mailed
    unlimited, net = free.list_values[0] / mailed, charged.list_values[0] / mailed
    weights = charged.weights[0]
    # The last measure, new buyers, follows orders one for one.
    per_order = weights[ORDERS] + weights[-1] + lists.shares[0] @ charged.values[1, : flow.classes]
    sales = measures[:, SALES] / mailed
    flip = _flip(sales, net, weights[SALES] + per_order / lists.order[0])
    return Reasons(sales, profit, unlimited - profit, unlimited - net, flip)


def _drop_reasons(model: Model, free: Priced, charged: Priced) -> Reasons:
    flow, house = model.flow, model.problem.house
    reward = flow.reward(model.worth[:1], slice(1))[0]
    net = flow.depth_values(0, flow.reward(charged.weights[:1], slice(1))[0], charged.values[1])
    unlimited = flow.depth_values(0, reward, free.values[1])
    # Drop k is mailed if the best depth from k up beats the best below k. So a weak drop can be
    # carried by a good one after it, and a good one held back by a weak one before it.
    allowed = charged.by_depth[0]
    from_here = np.maximum.accumulate(allowed[::-1], axis=0)[::-1][1:]
    below = np.maximum.accumulate(allowed, axis=0)[:-1]
    weights = charged.weights[0]
    per_buyer = flow.purchase_gain(0, charged.values[1]) / house.orders_per_buyer[0, flow.segment]
    per_sale = weights[SALES] + (weights[ORDERS] + per_buyer) / house.drop_order[0, flow.segment].T

    def step(by_depth: Floats) -> Floats:
        return flow.mean_by_segment(np.diff(by_depth, axis=0))

    sales = step(flow.sales[0])
    flip = _flip(sales, flow.mean_by_segment(from_here - below), flow.mean_by_segment(per_sale))
    return Reasons(sales, step(reward), step(unlimited - reward), step(unlimited - net), flip)


@dataclass(frozen=True)
class Worth:
    """Values with no limits, each at the start of its campaign."""

    names: Floats  # [campaign + 1, state]
    new_buyer: Floats  # [campaign, list], at the start of the campaign after
    list_name: Floats  # [campaign, list], per name rented, after all costs
    endless: bool  # False if they have no bound, and so count the planned campaigns only


def lifetime_worth(model: Model) -> Worth:
    flow, problem = model.flow, model.problem
    after = np.zeros(flow.size) if model.endless is None else model.endless
    names = values_over(flow, range(problem.campaigns), after)
    new_buyer = (problem.lists.shares @ names[1:, : flow.classes, None])[..., 0]
    weights = cash_weights(problem, problem.discount)[: problem.campaigns, :, None]
    now = (flow.list_measures @ weights)[..., 0]
    later = problem.discount * flow.list_measures[..., ORDERS] * new_buyer
    return Worth(names, new_buyer, now + later, model.endless is not None)
