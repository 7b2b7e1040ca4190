"""A problem made ready for solving: its flow, limits and objective."""

from dataclasses import dataclass, replace

import numpy as np

from xlplan.model.flow import Flow
from xlplan.model.lifetime import end_values, endless_values
from xlplan.model.limits import Limits
from xlplan.model.money import cash_flow
from xlplan.model.problem import Floats, Mask, Problem


class EndlessValueError(ValueError):
    """The names left at the end would be worth an unbounded amount."""


@dataclass(frozen=True)
class Model:
    problem: Problem
    flow: Flow
    limits: Limits
    worth: Floats  # [campaign, measure], present value per unit
    fixed: float  # present value of the fixed costs, negative
    endless: Floats | None  # [state], lifetime values after the last campaign
    end_worth: Floats  # [state], present value of a name left after the last campaign
    least: Floats  # [campaign, list], bounds on names rented
    most: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Model":
        flow = Flow(problem)
        endless = endless_values(flow)
        at_end = end_values(flow, endless)
        if at_end is None:
            raise EndlessValueError
        worth, fixed = cash_flow(problem, discounted=True)
        return cls(
            problem=problem,
            flow=flow,
            limits=Limits(problem),
            worth=worth,
            fixed=float(fixed.sum()),
            endless=endless,
            end_worth=at_end * problem.discount**problem.campaigns,
            least=problem.lists.least,
            most=problem.lists.most,
        )

    @property
    def size(self) -> int:
        """How many decisions there are."""
        return int(self.flow.allowed[: self.problem.campaigns].sum()) + self.most.size

    @property
    def all_or_nothing(self) -> Mask:
        """Where [campaign, list] the choice is still open between no names and a minimum order."""
        return (self.least < self.problem.lists.minimum_order) & (self.most > 0)

    def below_minimum(self, rented: Floats) -> Mask:
        """Where [campaign, list] some names are rented, but fewer than the minimum order."""
        return (rented > 1e-6) & (rented < self.problem.lists.minimum_order * (1 - 1e-9))

    def holding(self, rented: Floats) -> "Model":
        """The model in which lists with a minimum order are used just where `rented` uses them."""
        minimum = self.problem.lists.minimum_order
        used = rented > minimum / 2
        return replace(
            self,
            least=np.where(self.all_or_nothing & used, minimum, self.least),
            most=np.where(self.all_or_nothing & ~used, 0.0, self.most),
        )

    def value(self, measures: Floats, left: Floats) -> Floats:
        """Total value before fixed costs, of `measures` and the names `left` [..., state]."""
        return np.asarray((measures * self.worth).sum(axis=(-2, -1)) + left @ self.end_worth)
