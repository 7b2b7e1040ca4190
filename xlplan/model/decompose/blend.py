"""Column generation: mix whole plans to fit the limits, and ask for a better one at the prices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlplan.model.decompose.highs import SmallProgram
from xlplan.model.model import Model
from xlplan.model.pricing import Proposal, price, propose
from xlplan.model.problem import Floats, Ints
from xlplan.model.search import NoPlanError, SolverError, StoppedError, Watch, relative_gap

# Prices swing wildly from round to round unless they lean toward the best ones so far.
_SMOOTHING = (0.8, 0.4, 0.0)
# The master's rows and objective are scaled to about this, so HiGHS' tolerances stay below ours.
_SCALE = 100.0
_NO_EXCESS = 1e-8


@dataclass(frozen=True)
class Blend:
    proposals: list[Proposal]  # those in the mix, the heaviest first
    weights: Floats
    value: float
    prices: Floats  # [limit row], the ones that proved `bound`
    bound: float
    stopped: bool

    @property
    def load(self) -> Floats:
        return np.asarray(self.weights @ np.array([proposal.load for proposal in self.proposals]))

    @property
    def rented(self) -> Floats:
        return np.tensordot(self.weights, [proposal.rented for proposal in self.proposals], 1)


class Master:
    """The best mix of the plans proposed so far.

    Rows may be exceeded at a penalty. Rows in one of `groups` [limit row] share their excess.
    """

    def __init__(self, model: Model, groups: Ints, seeds: Sequence[Proposal] = ()) -> None:
        self.model = model
        limits = model.limits
        free = price(model, np.zeros(len(limits)))
        best = propose(model, free.depth, free.rented)
        gross = np.abs(limits.weights) @ np.abs(best.measures).ravel()
        self.row_scale = np.maximum(np.abs(limits.bound), np.maximum(gross / 100, 1)) / _SCALE
        self.value_scale = max(abs(best.value), abs(model.fixed), 1) / _SCALE
        self.program = SmallProgram(
            np.append(np.full(len(limits), -np.inf), 1), np.append(limits.bound / self.row_scale, 1)
        )
        self.groups = int(groups.max(initial=-1)) + 1
        member = groups == np.arange(self.groups)[:, None]
        self.excess_unit = np.where(member, self.row_scale, np.inf).min(axis=1, initial=np.inf)
        relief = -(member * self.excess_unit[:, None]) / self.row_scale
        none = np.zeros(self.groups)
        self.program.add(none, none, none + np.inf, np.column_stack([relief, none]))
        self.program.set(simplex_strategy=4)  # primal: a new column leaves the basis feasible
        self.valued = False
        self.proposals: list[Proposal] = []
        self.values = np.zeros(0)
        lightest = model.flow.allowed[: model.problem.campaigns].argmax(axis=1)
        for proposal in (best, propose(model, lightest, model.least), *seeds):
            self.add(proposal)

    def add(self, proposal: Proposal) -> None:
        self.proposals.append(proposal)
        gain = np.array([self.valued * proposal.value / self.value_scale])
        column = np.append(proposal.load / self.row_scale, 1)
        self.program.add(gain, np.zeros(1), np.full(1, np.inf), column[None])

    def solve(self) -> tuple[float, Floats]:
        """The mix's objective and the limits' prices, in the model's own units."""
        found = self.program.solve()
        if found is None:
            raise SolverError("The solver lost precision. Try the full method.")
        objective, self.values, duals = found
        scale = self.value_scale if self.valued else 1.0
        return objective * scale, np.maximum(duals[:-1], 0) * scale / self.row_scale

    def improve(
        self, objective: float, prices: Floats, center: Floats, bound: float, enough: float
    ) -> tuple[Floats, float, bool]:
        """Look for a plan that gains more than `enough` at `prices`, and add it.

        Returns the best prices so far, their bound, and whether a plan was added.
        """
        for lean in _SMOOTHING:
            trial = lean * center + (1 - lean) * prices
            priced = price(self.model, trial, valued=self.valued)
            if priced.bound < bound:
                center, bound = trial, priced.bound
            proposal = propose(self.model, priced.depth, priced.rented)
            charged = prices @ (proposal.load - self.model.limits.bound)
            if self.valued * proposal.value - charged > objective + enough:
                self.add(proposal)
                return center, bound, True
        return center, bound, False

    def least_excess(self, penalties: Floats, watch: Watch, *, prove_only: bool) -> Floats:
        """Minimize the groups' excess at `penalties` [group], and return the limits' prices.

        With `prove_only`, raise NoPlanError as soon as some excess is sure to remain.
        """
        self.program.change_gains(np.append(-penalties, np.zeros(len(self.proposals))))
        center, bound, last = np.zeros(len(self.model.limits)), 0.0, None
        while True:
            objective, prices = self.solve()
            if objective >= -_NO_EXCESS:
                return prices
            if watch.long_over:
                raise StoppedError
            watch.tell("Looking for a plan that meets the limits")
            stuck = last is not None and np.array_equal(prices, last)
            enough = 1e-9 * -objective + _NO_EXCESS / 10
            center, bound, added = self.improve(objective, prices, center, bound, enough)
            if prove_only and bound < -_NO_EXCESS / 2:
                raise NoPlanError
            if stuck or not added:
                return prices
            last = prices

    @property
    def excess(self) -> Floats:
        """By how much each group's rows are exceeded, in their own units."""
        scaled = self.values[: self.groups]
        return np.where(scaled > _NO_EXCESS, scaled * self.excess_unit, 0.0)

    def most_value(self, gap: float, start: Floats | None, watch: Watch) -> Blend:
        """From a mix that meets the limits, go on to the best one."""
        self.valued = True
        self.program.change_bounds(np.zeros(self.groups), np.maximum(self.values[: self.groups], 0))
        gains = [proposal.value / self.value_scale for proposal in self.proposals]
        self.program.change_gains(np.append(np.zeros(self.groups), gains))
        center = np.zeros(len(self.model.limits)) if start is None else start
        bound, last = price(self.model, center).bound, None
        while True:
            value, prices = self.solve()
            stuck = last is not None and np.array_equal(prices, last)
            if stuck or relative_gap(value, bound) <= gap or watch.over:
                break
            watch.tell(f"Solving: within {relative_gap(value, bound):.4%} of the best possible")
            enough = gap / 10 * max(abs(value), 1)
            center, bound, added = self.improve(value, prices, center, bound, enough)
            if not added:
                break
            last = prices
        weights = self.values[self.groups :]
        used = [i for i in np.argsort(-weights, kind="stable") if weights[i] > 1e-13]
        return Blend(
            proposals=[self.proposals[i] for i in used],
            weights=weights[used] / weights[used].sum(),
            value=value,
            prices=center,
            bound=bound,
            stopped=watch.over and relative_gap(value, bound) > gap,
        )


def best_blend(model: Model, gap: float, watch: Watch, like: Blend | None = None) -> Blend:
    """Solve without minimum orders. `like` is a near problem's answer, to start from."""
    seeds = [
        propose(model, seed.depth, np.clip(seed.rented, model.least, model.most))
        for seed in (like.proposals if like else [])
    ]
    rows = len(model.limits)
    master = Master(model, np.arange(rows), seeds)
    master.least_excess(np.ones(rows), watch, prove_only=True)
    if master.excess.any():
        raise NoPlanError
    return master.most_value(gap, like.prices if like else None, watch)
