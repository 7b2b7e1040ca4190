"""Every per-campaign limit, defined once for both methods, the replay and the reports."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlplan.model.flow import CATALOGS, LIST_COST, MEASURES, NEW_BUYERS, ORDERS
from xlplan.model.money import cash_flow
from xlplan.model.problem import Floats, Ints, Problem

Usage = tuple[Floats, Floats]  # weights [campaign, measure] and a constant [campaign]


def _count(measure: int) -> Callable[[Problem], Usage]:
    def usage(problem: Problem) -> Usage:
        weights = np.zeros((problem.campaigns, len(MEASURES)))
        weights[:, measure] = 1
        return weights, np.zeros(problem.campaigns)

    return usage


def _cash_spent(problem: Problem) -> Usage:
    weights, constant = cash_flow(problem, discounted=problem.discounted_limits)
    return -weights, -constant


def _marketing_cost(problem: Problem) -> Usage:
    weights, constant = _count(LIST_COST)(problem)
    weights[:, CATALOGS] = problem.costs.catalog[: problem.campaigns]
    return weights, constant


@dataclass(frozen=True)
class LimitKind:
    key: str
    usage: Callable[[Problem], Usage]
    unit: str  # what it counts; empty for money
    floor: bool = False
    cumulative: bool = False

    @property
    def label(self) -> str:
        return self.key.replace("_", " ").capitalize()


KINDS = (
    LimitKind("order_capacity", _count(ORDERS), "orders"),
    LimitKind("cash_limit", _cash_spent, ""),
    LimitKind("cumulative_cash_limit", _cash_spent, "", cumulative=True),
    LimitKind("min_catalogs", _count(CATALOGS), "catalogs", floor=True),
    LimitKind("max_catalogs", _count(CATALOGS), "catalogs"),
    LimitKind("marketing_budget", _marketing_cost, ""),
    LimitKind("min_new_buyers", _count(NEW_BUYERS), "new buyers", floor=True),
)


class Limits:
    """A problem's limits as rows `weights . measures <= bound`; a floor is negated to fit.

    weights is [row, campaign x measure]; the other arrays are [row].
    """

    def __init__(self, problem: Problem) -> None:
        rows = [
            (kind, int(campaign))
            for kind in KINDS
            for campaign in np.flatnonzero(np.isfinite(problem.limits[kind.key]))
        ]
        usage = {kind: kind.usage(problem) for kind in KINDS}
        self.kinds = [kind for kind, _ in rows]
        self.campaign: Ints = np.array([campaign for _, campaign in rows], dtype=np.intp)
        self.limit: Floats = np.array([problem.limits[kind.key][t] for kind, t in rows])
        self.sign: Floats = np.array([-1.0 if kind.floor else 1.0 for kind in self.kinds])
        weights = np.zeros((len(rows), problem.campaigns, len(MEASURES)))
        constant = np.zeros(len(rows))
        for row, (kind, campaign) in enumerate(rows):
            span = slice(0 if kind.cumulative else campaign, campaign + 1)
            weights[row, span] = usage[kind][0][span]
            constant[row] = usage[kind][1][span].sum()
        flat = weights.reshape(len(rows), problem.campaigns * len(MEASURES))
        self.weights: Floats = flat * self.sign[:, None]
        self.bound: Floats = (self.limit - constant) * self.sign

    def __len__(self) -> int:
        return len(self.kinds)

    def load(self, measures: Floats) -> Floats:
        """The rows' left sides [..., row] for `measures` [..., campaign, measure]."""
        return measures.reshape(*measures.shape[:-2], self.weights.shape[1]) @ self.weights.T

    def slack(self, measures: Floats) -> Floats:
        """Room left under each limit, negative where it is broken."""
        return self.bound - self.load(measures)

    def tolerance(self, measures: Floats) -> Floats:
        """How far a row may miss through a solver's rounding, given the sums it is made of."""
        flat = np.abs(measures).reshape(*measures.shape[:-2], self.weights.shape[1])
        return np.asarray(1e-4 + 1e-8 * (flat @ np.abs(self.weights).T + np.abs(self.bound)))
