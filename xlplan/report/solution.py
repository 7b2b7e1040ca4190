"""A solved plan and its result tables."""

import time
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xlplan.errors import Finding
from xlplan.inputs.read import Inputs
from xlplan.model.explain import Worth, lifetime_worth
from xlplan.model.problem import Floats, Segments
from xlplan.model.search import EXACT_GAP, NoPlanError, Watch
from xlplan.model.solve import Method, Solved, solve_model
from xlplan.report.conflict import explain_conflict


def segment_frame(segments: Segments) -> pd.DataFrame:
    return pd.DataFrame(segments.labels, columns=["recency", "frequency", "monetary"])


def without_crumbs(counts: Floats) -> Floats:
    """Names or catalogs [campaign, ...], less the fractions of one that a large plan can hold."""
    total = counts.sum(axis=tuple(range(1, counts.ndim)), keepdims=True)
    return np.where(counts < np.minimum(0.5, 1e-3 * total), 0.0, counts.round(6))


class Result:
    """What the sheets are made from."""

    def __init__(self, inputs: Inputs, solved: Solved, seconds: float) -> None:
        self.inputs, self.solved, self.seconds = inputs, solved, seconds
        self.model, self.problem = inputs.model, inputs.model.problem
        self.outcome = solved.outcome
        self.catalogs = without_crumbs(self.outcome.catalogs)  # [campaign, drop, segment]
        self.rented = without_crumbs(self.outcome.plan.rented)
        self.names = self.model.flow.sum_by_segment(self.outcome.names)  # [campaign + 1, segment]

    @cached_property
    def worth(self) -> Worth:
        return lifetime_worth(self.model)

    @property
    def lifetime_values(self) -> Floats:
        return self.model.flow.mean_by_segment(self.worth.names[0])

    @property
    def status_text(self) -> str:
        if self.solved.gap <= EXACT_GAP:
            return "Optimal: no better plan exists"
        within = f"within {max(self.solved.gap, 1e-5):.3%} of the best possible"
        return f"Stopped early, {within}" if self.solved.status == "stopped" else f"Proved {within}"


def solve_inputs(inputs: Inputs, method: Method, watch: Watch) -> Result:
    started = time.perf_counter()
    try:
        solved = solve_model(inputs.model, method, watch)
    except NoPlanError:
        raise explain_conflict(inputs, watch) from None
    return Result(inputs, solved, time.perf_counter() - started)


class Solution:
    """The best plan. Money is in the workbook's currency, and campaigns count from 1."""

    def __init__(self, result: Result) -> None:
        self._result = result
        outcome = result.outcome
        self.status: str = result.solved.status
        self.method: str = result.solved.method
        self.gap: float = result.solved.gap
        self.total_value: float = outcome.total_value
        self.present_value: float = outcome.present_value
        self.residual_value: float = outcome.residual_value
        self.payback_campaign: int | None = outcome.payback_campaign
        self.deepest_cash_need: float = outcome.deepest_need
        self.warnings: tuple[Finding, ...] = result.inputs.warnings

    def __repr__(self) -> str:
        return f"<Solution: {self.status}, total value {self.total_value:,.2f}>"

    @property
    def campaigns(self) -> pd.DataFrame:
        """One row per campaign. Revenue and cost are undiscounted."""
        outcome = self._result.outcome
        return pd.DataFrame(
            {
                "campaign": np.arange(len(outcome.sales)) + 1,
                "names_rented": outcome.plan.rented.sum(axis=1),
                "house_catalogs": outcome.house_catalogs,
                "orders": outcome.orders,
                "new_buyers": outcome.new_buyers,
                "revenue": outcome.sales,
                "cost": outcome.cost,
                "discounted_cash_flow": outcome.discounted_cash_flow,
                "cumulative_discounted_cash_flow": outcome.cumulative,
                "house_names": outcome.names[:-1].sum(axis=1),
            }
        )

    @property
    def rental_plan(self) -> pd.DataFrame:
        """Names to rent, by campaign and list."""
        rented, labels = self._result.rented, self._result.problem.lists.labels
        campaign, which = np.nonzero(rented)
        lists = np.array(labels, dtype=object)[which]
        return pd.DataFrame({"campaign": campaign + 1, "list": lists, "names": rented[rented != 0]})

    @property
    def house_plan(self) -> pd.DataFrame:
        """Catalogs to mail, by campaign, segment and drop."""
        catalogs = self._result.catalogs.transpose(0, 2, 1)
        campaign, segment, drop = np.nonzero(catalogs)
        frame = segment_frame(self._result.problem.segments).iloc[segment].reset_index(drop=True)
        frame.insert(0, "campaign", campaign + 1)
        return frame.assign(drop=drop + 1, catalogs=catalogs[campaign, segment, drop])

    @property
    def lifetime_values(self) -> pd.DataFrame:
        """A name's value at the start of campaign 1, by segment."""
        frame = segment_frame(self._result.problem.segments)
        return frame.assign(value=self._result.lifetime_values)

    @property
    def limits(self) -> pd.DataFrame:
        """Each limit in each campaign. `price` is the total value gained per unit it is eased."""
        limits, slack = self._result.model.limits, self._result.outcome.slack
        return pd.DataFrame(
            {
                "name": [kind.label for kind in limits.kinds],
                "campaign": limits.campaign + 1,
                "limit": limits.limit,
                "used": limits.limit - limits.sign * slack,
                "slack": slack,
                "price": self._result.solved.prices,
            }
        )


def as_json(solution: Solution) -> dict[str, Any]:
    figures = (
        "status", "method", "gap", "total_value", "present_value", "residual_value",
        "payback_campaign", "deepest_cash_need",
    )  # fmt: skip
    tables = ("campaigns", "rental_plan", "house_plan", "lifetime_values", "limits")
    return {
        **{name: getattr(solution, name) for name in figures},
        **{name: records(getattr(solution, name)) for name in tables},
    }


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A frame as JSON takes it, with null for NaN."""
    columns = [[None if v != v else v for v in frame[name].tolist()] for name in frame.columns]
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]
