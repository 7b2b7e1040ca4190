"""The best plan when limits are charged for instead of enforced.

With a price on each limit the problem splits by name, so one backward pass solves it. The result
bounds the value of every plan that meets the limits, which is how an answer is proved.
"""

from dataclasses import dataclass

import numpy as np

from xlplan.model.flow import CATALOGS, ORDERS, SALES
from xlplan.model.model import Model
from xlplan.model.problem import Floats, Ints


@dataclass(frozen=True)
class Priced:
    """Present values net of the charges."""

    weights: Floats  # [campaign, measure]
    values: Floats  # [campaign + 1, state]
    by_depth: Floats  # [campaign, depth, state]
    list_values: Floats  # [campaign, list], per name rented
    depth: Ints  # [campaign, state], the best
    rented: Floats  # [campaign, list], the best
    bound: float


def price(model: Model, prices: Floats, *, valued: bool = True) -> Priced:
    """Solve at `prices` [limit row]. If not `valued`, only the charges count."""
    flow, campaigns = model.flow, model.problem.campaigns
    weights = valued * model.worth - (prices @ model.limits.weights).reshape(model.worth.shape)
    by_depth = flow.only_allowed(flow.reward(weights, slice(campaigns)))
    values = np.empty((campaigns + 1, flow.size))
    values[-1] = valued * model.end_worth
    for t in reversed(range(campaigns)):
        by_depth[t] = flow.depth_values(t, by_depth[t], values[t + 1])
        by_depth[t].max(axis=0, out=values[t])
    list_values = (
        flow.list_measures @ weights[:, :, None]
        + flow.list_entry @ values[1:, : flow.classes, None]
    )[..., 0]
    rented = np.where(list_values > 0, model.most, model.least)
    bound = values[0] @ flow.start + (list_values * rented).sum() + prices @ model.limits.bound
    return Priced(
        weights=weights,
        values=values,
        by_depth=by_depth,
        list_values=list_values,
        depth=by_depth.argmax(axis=1),
        rented=rented,
        bound=float(bound + valued * model.fixed),
    )


@dataclass(frozen=True)
class Proposal:
    """A plan that treats all of a state's names alike, with what the search needs of it."""

    depth: Ints  # [campaign, state]
    rented: Floats  # [campaign, list]
    names: Floats  # [campaign, state]
    measures: Floats  # [campaign, measure]
    load: Floats  # [limit row]
    value: float


def propose(model: Model, depth: Ints, rented: Floats) -> Proposal:
    """The search's own quick forward pass. What is reported comes from `replay`."""
    flow, campaigns = model.flow, len(depth)
    picks = (np.arange(campaigns)[:, None] * len(flow.depths) + depth) * flow.size + flow.states
    buying = flow.buyers.take(picks)
    new = (rented[:, None] @ flow.list_entry)[:, 0]
    names = np.empty((campaigns + 1, flow.size))
    names[0] = flow.start
    for t in range(campaigns):
        names[t + 1] = flow.advance(t, names[t], names[t] * buying[t], new[t])
    mailed = names[:-1]
    measures = (rented[:, None] @ flow.list_measures)[:, 0]
    measures[:, SALES] += (mailed * flow.sales.take(picks)).sum(axis=1)
    measures[:, ORDERS] += (mailed * flow.orders.take(picks)).sum(axis=1)
    measures[:, CATALOGS] += (mailed * depth).sum(axis=1)
    value = float(model.value(measures, names[-1])) + model.fixed
    return Proposal(depth, rented, mailed, measures, model.limits.load(measures), value)
