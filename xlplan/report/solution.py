"""A solved plan and its result tables."""

import time
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from xlplan.errors import Finding
from xlplan.inputs.read import Inputs
from xlplan.model.explain.worth import Worth, lifetime_worth
from xlplan.model.problem import Floats, Segments
from xlplan.model.search import EXACT_GAP, NoPlanError, Watch
from xlplan.model.solve import Method, Solved, solve_model
from xlplan.report.columns import Columns
from xlplan.report.columns import records as records
from xlplan.report.conflict import explain_conflict

if TYPE_CHECKING:
    import pandas as pd


def segment_labels(segments: Segments) -> dict[str, NDArray[np.str_]]:
    return dict(zip(("recency", "frequency", "monetary"), np.array(segments.labels).T, strict=True))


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
        self.rented = without_crumbs(self.outcome.rented)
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
    def campaigns(self) -> "pd.DataFrame":
        """One row per campaign. Revenue and cost are undiscounted."""
        return _frame(_campaigns(self._result))

    @property
    def rental_plan(self) -> "pd.DataFrame":
        """Names to rent, by campaign and list."""
        return _frame(_rental_plan(self._result))

    @property
    def house_plan(self) -> "pd.DataFrame":
        """Catalogs to mail, by campaign, segment and drop."""
        return _frame(_house_plan(self._result))

    @property
    def lifetime_values(self) -> "pd.DataFrame":
        """A name's value at the start of campaign 1, by segment."""
        return _frame(_lifetime_values(self._result))

    @property
    def limits(self) -> "pd.DataFrame":
        """Each limit in each campaign. `price` is the total value gained per unit it is eased."""
        return _frame(limit_columns(self._result))


def _frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd  # slow to load, and no command needs it to solve

    return pd.DataFrame(columns)


def _campaigns(result: Result) -> Columns:
    outcome = result.outcome
    return {
        "campaign": np.arange(len(outcome.sales)) + 1,
        "names_rented": outcome.rented.sum(axis=1),
        "house_catalogs": outcome.house_catalogs,
        "orders": outcome.orders,
        "new_buyers": outcome.new_buyers,
        "revenue": outcome.sales,
        "cost": outcome.cost,
        "discounted_cash_flow": outcome.discounted_cash_flow,
        "cumulative_discounted_cash_flow": outcome.cumulative,
        "house_names": outcome.names[:-1].sum(axis=1),
    }


def _rental_plan(result: Result) -> Columns:
    campaign, which = np.nonzero(result.rented)
    lists = np.array(result.problem.lists.labels, dtype=object)[which]
    return {"campaign": campaign + 1, "list": lists, "names": result.rented[campaign, which]}


def _house_plan(result: Result) -> Columns:
    catalogs, labels = result.catalogs.transpose(0, 2, 1), segment_labels(result.problem.segments)
    campaign, segment, drop = np.nonzero(catalogs)
    return {
        "campaign": campaign + 1,
        **{name: column[segment] for name, column in labels.items()},
        "drop": drop + 1,
        "catalogs": catalogs[campaign, segment, drop],
    }


def _lifetime_values(result: Result) -> Columns:
    return {**segment_labels(result.problem.segments), "value": result.lifetime_values}


def limit_columns(result: Result) -> Columns:
    limits, slack = result.model.limits, result.outcome.slack
    return {
        "name": [kind.label for kind in limits.kinds],
        "campaign": limits.campaign + 1,
        "limit": limits.limit,
        "used": limits.limit - limits.sign * slack,
        "slack": slack,
        "price": result.solved.prices,
    }


def as_json(solution: Solution) -> dict[str, Any]:
    figures = (
        "status", "method", "gap", "total_value", "present_value", "residual_value",
        "payback_campaign", "deepest_cash_need",
    )  # fmt: skip
    tables = {
        "campaigns": _campaigns,
        "rental_plan": _rental_plan,
        "house_plan": _house_plan,
        "lifetime_values": _lifetime_values,
        "limits": limit_columns,
    }
    return {
        **{name: getattr(solution, name) for name in figures},
        **{name: records(columns(solution._result)) for name, columns in tables.items()},
    }
