"""How much should we raise? The plan's value at each level of the limit on its cash."""

import math
from dataclasses import dataclass

import numpy as np

from xlplan.inputs.read import Inputs
from xlplan.model.cash.limits import CREDIT_LINE, CUMULATIVE_CASH, LimitKind
from xlplan.model.explain.conflict import find_conflict
from xlplan.model.methods.decompose.setups import nearest_runs
from xlplan.model.methods.rounding import in_whole_steps
from xlplan.model.model import Model
from xlplan.model.problem import Floats
from xlplan.model.replay import Outcome
from xlplan.model.search import Watch
from xlplan.report import wording
from xlplan.whatif.batch import Variant


@dataclass(frozen=True)
class Raising:
    model: Model
    kind: LimitKind

    @classmethod
    def of(cls, model: Model) -> "Raising":
        """Over the credit line, unless the plan is undated and knows only the paper's limits."""
        problem = model.problem
        has_bank = problem.opening_cash or not np.isnan(problem.limits[CREDIT_LINE.key]).all()
        return cls(model, CREDIT_LINE if problem.calendar or has_bank else CUMULATIVE_CASH)

    def at(self, limit: float) -> Model:
        """The model with one such limit on every campaign; NaN for none."""
        figures = np.full(self.model.problem.campaigns, limit)
        return self.model.with_limits(**{self.kind.key: figures})

    def _least(self, watch: Watch) -> float:
        tight = in_whole_steps(self.at(0))
        tight = nearest_runs(tight, watch) if tight.undecided.any() else tight
        kinds = tight.limits.kinds
        shared = [-1 if kind is self.kind else row for row, kind in enumerate(kinds)]
        conflict = find_conflict(tight, np.unique(shared, return_inverse=True)[1], watch)
        for changes in conflict.remedies if conflict else []:
            if len(changes) == 1 and kinds[changes[0].rows[0]] is self.kind:
                return float(math.ceil(changes[0].limit))
        return 0.0

    def limits(self, unlimited: Outcome, watch: Watch) -> list[float]:
        """Round figures from the least that allows a plan to more than any plan can use."""
        tight = self.at(0).limits
        most = max(0.0, -float(tight.slack(unlimited.measures)[tight.of(self._is_ours)].min()))
        least = self._least(watch)
        rough = max(most - least, most / 10, 8.0 if most else 8000.0) / 8
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * n for n in (1, 2, 2.5, 5, 10) if power * n >= rough)
        start = math.ceil(least / step * 10) * step / 10
        return [start + step * n for n in range(math.ceil(max(most - start, 0) / step) + 2)]

    def _is_ours(self, kind: LimitKind) -> bool:
        return kind is self.kind

    def advice(self, inputs: Inputs, frontier: dict[str, Floats], unlimited: Outcome) -> str:
        if self.kind is CREDIT_LINE:
            drawn = wording.money(inputs, math.ceil(max(0.0, -unlimited.balance.min()) - 1e-6))
            text = f"A credit line above {drawn} adds nothing: the plan would never draw more."
        else:
            enough = frontier["total_value"] >= frontier["total_value"].max() - 0.5
            limit = wording.money(inputs, float(frontier["limit"][enough][0]))
            text = (
                f"A cumulative cash limit above {limit} adds nothing. With costs paid before "
                f"sales, that plan needs {wording.money(inputs, unlimited.deepest_need)} in hand."
            )
        kinds = unlimited.model.limits.kinds
        if any(kinds[row].key == "cash_limit" for row in np.flatnonzero(unlimited.slack == 0)):
            text += " The cash limit per campaign then holds the plan back."
        return text


def frontier_of(limits: list[float], outcomes: list[Variant | None]) -> dict[str, Floats]:
    """The levels that have a plan. One that fits a lower level fits the higher ones too."""
    best: dict[float, Variant] = {}
    for limit, outcome in zip(limits, outcomes, strict=True):
        if found := [one for one in (outcome, *best.values()) if one]:
            best[limit] = max(found, key=lambda one: round(one.total_value, 2))
    return {
        "limit": np.array(list(best)),
        "total_value": np.array([one.total_value for one in best.values()]),
        "deepest_cash_need": np.array([one.deepest_need for one in best.values()]),
    }
