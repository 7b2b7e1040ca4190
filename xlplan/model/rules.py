"""The trade's rules of thumb, followed campaign by campaign under the same limits as the plan.

A rule ranks every mailing by its gain per catalog and mails those that gain. When a limit bites it
cuts from the worst mailing upward, and when a floor does it goes further down the ranking.
"""

from dataclasses import dataclass

import numpy as np

from xlplan.model.flow import CATALOGS, MEASURES, NEW_BUYERS, ORDERS, SALES
from xlplan.model.lifetime import values_over
from xlplan.model.model import Model
from xlplan.model.money import cash_weights
from xlplan.model.problem import Floats
from xlplan.model.replay import Outcome, Plan, replay

_MOST_TRIES = 6


@dataclass(frozen=True)
class Rule:
    weights: Floats  # [period, measure]
    later: Floats  # [season, state]: what the rule thinks a name is worth after the campaign


def break_even_rule(model: Model) -> Outcome:
    """Mail what covers its own costs at once."""
    later = np.zeros((model.problem.per_year, model.flow.size))
    return _follow(model, Rule(cash_weights(model.problem, 1.0), later))


def five_year_rule(model: Model) -> Outcome:
    """Mail what pays once a buyer's next five years are counted."""
    problem, flow = model.problem, model.flow
    years = [range(s + 1, s + 1 + 5 * problem.per_year) for s in range(problem.per_year)]
    later = np.array([values_over(flow, span, np.zeros(flow.size))[0] for span in years])
    return _follow(model, Rule(cash_weights(problem, problem.discount), problem.discount * later))


def _follow(model: Model, rule: Rule) -> Outcome:
    """A rule cannot look ahead, so if its cash runs out it may try again with a reserve."""
    limits = model.limits
    cumulative = np.array([kind.cumulative for kind in limits.kinds], dtype=np.bool_)
    reserve = np.zeros(len(limits))
    first = outcome = replay(model, _plan(model, rule, reserve))
    for _ in range(_MOST_TRIES):
        short = np.flatnonzero(cumulative & (outcome.slack < 0))
        if not len(short):
            break
        earlier = cumulative & (limits.campaign < limits.campaign[short[-1]])
        reserve[earlier] -= 1.1 * outcome.slack[short].min()
        before, outcome = outcome, replay(model, _plan(model, rule, reserve))
        if np.array_equal(before.measures, outcome.measures):
            break
    return outcome if outcome.feasible else first


def _plan(model: Model, rule: Rule, reserve: Floats) -> Plan:
    flow, limits, campaigns = model.flow, model.limits, model.problem.campaigns
    weights = limits.weights.reshape(len(limits), campaigns, len(MEASURES))
    room, names = limits.bound - reserve, flow.start
    rented, mixes = [], []
    for t in range(campaigns):
        rows = limits.campaign == t
        campaign = _Campaign(model, rule, t, names)
        names_rented, reach = campaign.fit(weights[rows, t], room[rows])
        mix = -np.diff(reach, axis=0, prepend=1, append=0)
        room = room - weights[:, t] @ campaign.measures(names_rented, reach)
        buyers = names * (mix * flow.buyers[t]).sum(axis=0)
        names = flow.advance(t, names, buyers, names_rented @ flow.list_entry[t])
        rented.append(names_rented)
        mixes.append(mix)
    return Plan(np.array(rented), np.array(mixes))


class _Campaign:
    """One campaign's mailings, ranked. `reach` [drop, state] is the share that gets each drop."""

    def __init__(self, model: Model, rule: Rule, t: int, names: Floats) -> None:
        flow, house = model.flow, model.problem.house
        self.model, self.t = model, t
        later = rule.later[t % model.problem.per_year]
        self.organic = np.zeros(len(MEASURES))
        self.organic[[SALES, ORDERS]] = flow.sales[t, 0] @ names, flow.orders[t, 0] @ names
        per_catalog = np.zeros((len(flow.depths) - 1, flow.size, len(MEASURES)))
        per_catalog[..., SALES] = np.diff(flow.sales[t], axis=0)
        per_catalog[..., ORDERS] = np.diff(flow.orders[t], axis=0)
        per_catalog[..., CATALOGS] = 1
        self.drop_measures = per_catalog * names[:, None]
        self.forced = flow.depths[1:] <= house.min_drops[t, flow.segment]
        self.open = ~self.forced & flow.allowed[t, 1:]
        gain = per_catalog @ rule.weights[t]
        gain += np.diff(flow.buyers[t], axis=0) * flow.purchase_gain(t, later)
        self.drop_scores = _in_order(np.where(self.open, gain, np.nan))
        self.list_gains = flow.list_measures[t] @ rule.weights[t]
        self.list_gains += flow.list_entry[t] @ later[: flow.classes]

    def measures(self, rented: Floats, reach: Floats) -> Floats:
        house = np.tensordot(reach, self.drop_measures, 2)
        return np.asarray(self.organic + house + rented @ self.model.flow.list_measures[self.t])

    def fit(self, weights: Floats, room: Floats) -> tuple[Floats, Floats]:
        """Names rented and reach, within the limit rows `weights . measures <= room`."""
        per_name = self.model.flow.list_measures[self.t]
        minimum = self.model.problem.lists.minimum_order[self.t]
        least, most = self._for_new_buyers(), self.model.most[self.t].copy()
        list_scores = self.list_gains / np.maximum(per_name[:, CATALOGS], 1e-9)
        scores = np.append(self.drop_scores[self.open], list_scores)
        # Mailings that score alike are cut alike, which keeps a later drop within an earlier one.
        levels, rank = np.unique(-scores, return_inverse=True)
        while True:
            items = np.vstack([self.drop_measures[self.open], per_name * (most - least)[:, None]])
            steps = np.zeros((len(levels), len(room)))
            for row, load in enumerate(weights @ items.T):
                steps[:, row] = np.bincount(rank, load, len(levels))
            reach = self.forced.astype(np.float64)
            left = room - weights @ self.measures(least, reach)
            taken = np.clip(_cut(steps, left, int((levels < 0).sum())) - rank, 0, 1)
            reach[self.open] = taken[: self.open.sum()]
            rented = least + (most - least) * taken[self.open.sum() :]
            short = (rented > 0) & (rented < minimum)
            if not short.any():
                return rented, reach
            # A list reached only to meet a floor is rounded up; one being cut is dropped.
            least = np.where(short & (list_scores <= 0), minimum, least)
            most = np.where(short & (list_scores > 0), 0, most)

    def _for_new_buyers(self) -> Floats:
        """The least to rent: committed names, then the cheapest buyers up to their floor."""
        model, t = self.model, self.t
        least: Floats = model.least[t].copy()
        buyers = model.flow.list_measures[t, :, NEW_BUYERS]
        wanted = model.problem.limits["min_new_buyers"][t] - least @ buyers
        if not np.isfinite(wanted):
            return least
        for i in np.argsort(-self.list_gains / np.maximum(buyers, 1e-12), kind="stable"):
            if wanted > 0 and buyers[i] > 0:
                enough = max(least[i] + wanted / buyers[i], model.problem.lists.minimum_order[t, i])
                more = min(enough, model.most[t, i]) - least[i]
                least[i] += more
                wanted -= more * buyers[i] * (1 + 1e-12)
        return least


def _in_order(gains: Floats) -> Floats:
    """Scores [drop, state] that never rise with the drop: a weak drop shares a better one's gain.

    NaN marks the drops that are not open to choice.
    """
    total = np.vstack([np.zeros(gains.shape[1]), np.nan_to_num(gains).cumsum(axis=0)])
    scores = np.full(gains.shape, np.inf)
    for first in range(len(gains)):
        count = np.arange(1, len(gains) - first + 1)[:, None]
        means = np.where(
            np.isnan(gains[first:]), -np.inf, (total[first + 1 :] - total[first]) / count
        )
        best_on = np.maximum.accumulate(means[::-1], axis=0)[::-1]
        np.minimum(scores[first:], best_on, out=scores[first:], where=~np.isnan(gains[first]))
    return scores


def _cut(steps: Floats, room: Floats, wanted: int) -> float:
    """How far down the ranking to mail: the point nearest `wanted` that fits in `room` [row].

    `steps` [rank, row] is what each rank adds. If no point fits, the one that misses least.
    """
    before = np.vstack([np.zeros(len(room)), steps.cumsum(axis=0)])
    left = room - before[:-1] + 1e-7
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = left / steps
    low = np.where(steps < 0, reach, 0).max(axis=1, initial=0)
    high = np.where(steps > 0, reach, 1).min(axis=1, initial=1)
    fits = (low <= high) & ((steps != 0) | (left >= 0)).all(axis=1)
    if fits.any():
        ranks = np.flatnonzero(fits)
        points = np.clip(wanted, ranks + low[fits], ranks + high[fits])
        return float(points[np.abs(points - wanted).argmin()])
    missed = (np.maximum(before - room, 0) / (1 + np.abs(room))).sum(axis=1)
    return float((missed + 1e-12 * np.abs(np.arange(len(before)) - wanted)).argmin())
