"""Plans, and the one function that says what a plan does, whoever made it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlplan.model.flow import CATALOGS, LIST_COST, NEW_BUYERS, ORDERS, SALES, Flow
from xlplan.model.model import Model
from xlplan.model.problem import Floats, Ints, Mask


@dataclass(frozen=True)
class Plan:
    """The decisions. Shares, not counts, so that no plan can mail names that do not exist."""

    rented: Floats  # [campaign, list]
    mix: Floats  # [campaign, depth, state]: the share of a state's names at each depth

    @classmethod
    def at_depth(cls, flow: Flow, rented: Floats, depth: Ints) -> "Plan":
        """The plan that gives all of a state's names `depth` [campaign, state] drops."""
        return cls(rented, (depth[:, None, :] == flow.depths).astype(np.float64))

    @classmethod
    def from_counts(cls, model: Model, rented: Floats, counts: Floats, usual: Ints) -> "Plan":
        """A solver's answer, without its rounding dust.

        `counts` [campaign, depth, state] are names; a state with none gets its `usual` depth.
        """
        dust = 1e-12 * max(float(counts.max(initial=0)), 1e-3)
        counts = np.where(counts > np.maximum(dust, 1e-9 * counts.sum(axis=1)[:, None]), counts, 0)
        total = counts.sum(axis=1, keepdims=True)
        mix = cls.at_depth(model.flow, rented, usual).mix
        np.divide(counts, total, out=mix, where=total > 0)
        for round_figure in (model.problem.lists.minimum_order, model.least, model.most):
            near = np.isclose(rented, round_figure, rtol=1e-10, atol=1e-6)
            rented = np.where(near, round_figure, rented)
        return cls(np.clip(rented, model.least, model.most), mix)


def walk(
    flow: Flow, plan: Plan, house: Floats | None = None, lists: Floats | None = None
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Yield each campaign's measures, its buyers [..., state] and the names after it.

    `house` [..., 1] and `lists` [..., list] multiply response, to replay many futures at once.
    """
    house = np.ones(1) if house is None else house
    names = np.broadcast_to(flow.start, (*house.shape[:-1], flow.size))
    for t, (rented, mix) in enumerate(zip(plan.rented, plan.mix, strict=True)):
        responding = rented if lists is None else rented * lists
        measures = responding @ flow.list_measures[t]
        measures[..., [CATALOGS, LIST_COST]] = (
            rented @ flow.list_measures[t][:, [CATALOGS, LIST_COST]]
        )
        active = names * house
        measures[..., SALES] += active @ (mix * flow.sales[t]).sum(axis=0)
        measures[..., ORDERS] += active @ (mix * flow.orders[t]).sum(axis=0)
        measures[..., CATALOGS] += names @ (mix * flow.depths).sum(axis=0)
        buyers = np.minimum(active * (mix * flow.buyers[t]).sum(axis=0), names * flow.keep[t])
        names = flow.advance(t, names, buyers, responding @ flow.list_entry[t])
        yield measures, buyers, names


@dataclass(frozen=True)
class Ledger:
    """The money that follows from measures. Arrays are [..., campaign], undiscounted."""

    model: Model
    measures: Floats  # [..., campaign, measure]

    def _planned(self, by_period: Floats) -> Floats:
        return by_period[: self.model.problem.campaigns]

    @property
    def sales(self) -> Floats:
        return self.measures[..., SALES]

    @cached_property
    def cost_lines(self) -> dict[str, Floats]:
        costs = self.model.problem.costs
        return {
            "Cost of goods": self.sales * self._planned(costs.goods),
            "Operating cost": self.sales * self._planned(costs.operating),
            "Catalog cost": self.measures[..., CATALOGS] * self._planned(costs.catalog),
            "List cost": self.measures[..., LIST_COST],
            "Fixed cost": np.broadcast_to(self._planned(costs.fixed), self.sales.shape),
        }

    @cached_property
    def cost(self) -> Floats:
        return np.asarray(np.sum(list(self.cost_lines.values()), axis=0))

    @property
    def cash_flow(self) -> Floats:
        return self.sales - self.cost

    @property
    def at_start(self) -> Floats:
        """What money at the start of each campaign is worth today."""
        problem = self.model.problem
        return problem.discount ** np.arange(problem.campaigns, dtype=np.float64)

    @property
    def discounted_sales(self) -> Floats:
        return self.sales * self.at_start * self.model.problem.discount

    @property
    def discounted_cash_flow(self) -> Floats:
        return self.discounted_sales - self.cost * self.at_start

    @property
    def cumulative(self) -> Floats:
        """Cumulative discounted cash flow."""
        return self.discounted_cash_flow.cumsum(axis=-1)

    @property
    def low_point(self) -> Floats:
        """The cash position when a campaign's costs are paid and its sales are not yet in."""
        return np.asarray(self.cash_flow.cumsum(axis=-1) - self.sales)

    @property
    def payback(self) -> Ints:
        """The campaign, from 1, from which `cumulative` stays at or above zero; T + 1 if none."""
        under = self.cumulative < -1e-8 * (1 + self.cost.cumsum(axis=-1))
        campaigns = np.arange(1, under.shape[-1] + 1)
        return np.asarray((under * campaigns).max(axis=-1) + 1)


@dataclass(frozen=True)
class Outcome(Ledger):
    """Everything that follows from one plan."""

    plan: Plan
    names: Floats  # [campaign + 1, state], at each start and after the end
    buyers: Floats  # [campaign, state]

    @property
    def orders(self) -> Floats:
        return self.measures[:, ORDERS]

    @property
    def new_buyers(self) -> Floats:
        return self.measures[:, NEW_BUYERS]

    @cached_property
    def catalogs(self) -> Floats:
        """House catalogs [campaign, drop, segment]."""
        at_depth = self.plan.mix * self.names[:-1, None, :]
        return self.model.flow.sum_by_segment(at_depth[:, :0:-1].cumsum(axis=1)[:, ::-1])

    @property
    def house_catalogs(self) -> Floats:
        return np.asarray(self.catalogs.sum(axis=(1, 2)))

    @property
    def rented_catalogs(self) -> Floats:
        mailed = self.plan.rented * self.model.flow.list_measures[..., CATALOGS]
        return np.asarray(mailed.sum(axis=1))

    @property
    def present_value(self) -> float:
        return float(self.cumulative[-1])

    @property
    def residual_value(self) -> float:
        return float(self.names[-1] @ self.model.end_worth)

    @property
    def total_value(self) -> float:
        return self.present_value + self.residual_value

    @property
    def payback_campaign(self) -> int | None:
        return int(self.payback) if self.payback <= len(self.measures) else None

    @property
    def deepest_need(self) -> float:
        return max(0.0, -float(self.low_point.min()))

    @cached_property
    def slack(self) -> Floats:
        """Room under each limit [row]: zero where it binds, negative where it is broken."""
        limits = self.model.limits
        slack = limits.slack(self.measures)
        return np.where(np.abs(slack) <= limits.tolerance(self.measures), 0.0, slack)

    @property
    def lists_broken(self) -> Mask:
        """Where [campaign, list] the names rented break a rule of the list."""
        lists, rented = self.model.problem.lists, self.plan.rented
        outside = (rented > lists.available + 1e-6) | (rented < lists.committed - 1e-6)
        return outside | self.model.below_minimum(rented)

    @property
    def depths_broken(self) -> Mask:
        """Where [campaign, state] names get a number of drops that is not allowed."""
        barred = self.plan.mix * ~self.model.flow.allowed[: len(self.measures)]
        return np.asarray(barred.sum(axis=1) * self.names[:-1] > 1e-6)

    @property
    def feasible(self) -> bool:
        broken = (self.slack < 0).any() or self.lists_broken.any() or self.depths_broken.any()
        return not broken and bool(np.isfinite(self.measures).all())


def replay(model: Model, plan: Plan) -> Outcome:
    """Run a plan forward from the starting names, with no help from any solver."""
    measures, buyers, after = zip(*walk(model.flow, plan), strict=True)
    names = np.array([model.flow.start, *after])
    return Outcome(model, np.array(measures), plan, names, np.array(buyers))
