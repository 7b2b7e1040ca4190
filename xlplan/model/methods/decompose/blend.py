"""Column generation: mix whole plans to fit the limits, and ask for a better one at the prices."""

from dataclasses import dataclass

import numpy as np

from xlplan.model.methods.decompose.master import NO_EXCESS, Master, Scales
from xlplan.model.model import Model
from xlplan.model.names.flow import RUNS
from xlplan.model.pricing import Priced, Proposal, best_proposal, price, propose
from xlplan.model.problem import Floats, Ints
from xlplan.model.search import NoPlanError, StoppedError, Watch, relative_gap

# Prices swing wildly from round to round unless they lean toward the best ones so far.
_SMOOTHING = (0.8, 0.4, 0.0)
# Passing a limit by 1% costs this many percent of the value: more than keeping it nearly ever does.
_SOFT_PENALTY = 100.0
_ROUNDS_BETWEEN_CHECKS = 5


@dataclass(frozen=True, eq=False)
class Blend:
    proposals: list[Proposal]  # those in the mix, the heaviest first
    weights: Floats
    value: float  # if the limits are not met, minus the scaled excess
    prices: Floats  # [limit row], the ones that proved `bound`
    bound: float
    rows: Ints  # the limit rows that the search had to look at
    scales: Scales
    meets_limits: bool = True
    stopped: bool = False

    @property
    def measures(self) -> Floats:
        return np.tensordot(self.weights, [proposal.measures for proposal in self.proposals], 1)

    @property
    def amounts(self) -> Floats:
        return np.tensordot(self.weights, [proposal.amounts for proposal in self.proposals], 1)

    @property
    def names(self) -> Floats:
        return np.tensordot(self.weights, [proposal.names for proposal in self.proposals], 1)


class Search:
    """One model's column generation. `like` is a near problem's answer, to start from."""

    def __init__(
        self, model: Model, watch: Watch, like: Blend | None = None, groups: Ints | None = None
    ) -> None:
        self.model, self.watch, limits = model, watch, model.limits
        self.center = like.prices if like and like.meets_limits else np.zeros(len(limits))
        priced = price(model, self.center)
        self.bound = priced.bound
        best = best_proposal(model, priced)
        if groups is None:
            # The days come last. They share one excess, as they share one credit line.
            groups = np.minimum(np.arange(len(limits)), len(limits) - limits.daily.sum())
        self.master = Master(model, groups, like.scales if like else Scales(model, best))
        wanted = ~limits.lazy | (self.center > 0)
        wanted[like.rows if like else []] = True
        self.master.add_rows(np.flatnonzero(wanted))
        seeds = [_refitted(model, seed, priced) for seed in like.proposals] if like else []
        for proposal in (best, _lightest(model, priced), *seeds):
            self.master.add(proposal)

    def _improve(self, objective: float, prices: Floats, enough: float) -> bool:
        """Look for a plan that gains more than `enough` at `prices`, and add it."""
        master, model = self.master, self.model
        charged, bound = prices[master.rows], model.limits.bound[master.rows]
        for lean in _SMOOTHING:
            trial = lean * self.center + (1 - lean) * prices
            priced = price(model, trial, valued=master.valued)
            if priced.bound < self.bound:
                self.center, self.bound = trial, priced.bound
            proposal = best_proposal(model, priced)
            gain = master.valued * proposal.value - charged @ (master.load(proposal) - bound)
            if gain > objective + enough:
                master.add(proposal)
                return True
        return False

    def _blend(self, value: float, *, meets_limits: bool, stopped: bool = False) -> Blend:
        master = self.master
        proposals, weights = master.mix()
        return Blend(
            list(proposals), weights, value, self.center, self.bound, master.rows, master.scales,
            meets_limits, stopped,
        )  # fmt: skip

    def least_excess(self, penalties: Floats | float, floor: float) -> tuple[Blend, Floats]:
        """Minimize the groups' excess at `penalties` [group]. Also returns the last prices.

        Stops as soon as minus the excess is sure to stay below `floor`.
        """
        master, valued = self.master, (self.center, self.bound)
        master.aim(valued=False, penalties=penalties)
        self.center, self.bound, last = np.zeros(len(self.center)), 0.0, None
        while True:
            objective, prices = master.solve()
            done = objective >= -NO_EXCESS or (last is not None and np.array_equal(prices, last))
            if not done:
                if self.watch.long_over:
                    raise StoppedError
                self.watch.tell("Looking for a plan that meets the limits")
                done = not self._improve(objective, prices, 1e-9 * -objective + NO_EXCESS / 10)
            last = prices
            if done and self.bound >= floor and master.add_broken_rows():
                last = None
            elif done or self.bound < floor:
                blend = self._blend(objective, meets_limits=not master.excess.any())
                self.center, self.bound = valued
                return blend, prices

    def most_value(self, gap: float, floor: float, *, soft: bool) -> Blend | None:
        """Go on to the best mix, or until it is sure to be worth no more than `floor`.

        If `soft`, limits may be passed at a high price. Otherwise the mix must meet them already.
        None if it ends up passing one.
        """
        master, watch, last, rounds = self.master, self.watch, None, 0
        master.aim(valued=True, penalties=_SOFT_PENALTY if soft else None)
        while True:
            value, prices = master.solve()
            stuck = last is not None and np.array_equal(prices, last)
            done = stuck or relative_gap(value, self.bound) <= gap or watch.over
            if not done and self.bound > floor:
                within = relative_gap(value, self.bound)
                watch.tell(f"Solving: within {within:.4%} of the best possible")
                done = not self._improve(value, prices, gap / 10 * max(abs(value), 1))
            if self.bound <= floor:
                return self._blend(-np.inf, meets_limits=True)
            last, rounds = prices, rounds + 1
            if (done or rounds % _ROUNDS_BETWEEN_CHECKS == 1) and master.add_broken_rows():
                if not soft:
                    return None
                last = None
            elif done:
                if soft and master.excess.any():
                    return None
                stopped = watch.over and relative_gap(value, self.bound) > gap
                return self._blend(value, meets_limits=True, stopped=stopped)

    def run(self, gap: float, floor: float = -np.inf, *, nearest: bool = False) -> Blend:
        """The best mix. If none meets the limits, one that does not: if asked, the `nearest`.

        Ends early once the mix is sure to be worth no more than `floor`; or with `nearest`, to
        pass the limits by more than minus that.
        """
        floor, least = (-np.inf, floor) if nearest else (floor, -NO_EXCESS / 2)
        # Rows that come late would each send a strict search back to its start.
        soft = self.model.limits.lazy.any() and not (nearest and np.isfinite(least))
        blend = self.most_value(gap, floor, soft=True) if soft else None
        while blend is None:
            blend, _ = self.least_excess(1.0, least)
            if blend.meets_limits:
                blend = self.most_value(gap, floor, soft=False)
        return blend


def _lightest(model: Model, priced: Priced) -> Proposal:
    """The plan that mails least."""
    flow = model.flow
    each = -np.ones((flow.piece.shape[1], flow.size))
    reach = np.array([streams.rank(each).reach for streams in model.streams])
    return propose(model, reach, model.least, priced.via)


def _refitted(model: Model, seed: Proposal, priced: Priced) -> Proposal:
    """A near model's plan, mended with the best choices where this model's differ."""
    reach, via = seed.reach, seed.via
    amounts = np.clip(seed.amounts, model.least, model.most)
    changed = np.flatnonzero((seed.measures[..., RUNS] != model.runs).any(axis=1))
    closed = ~np.take_along_axis(model.offered, via[:, None], axis=1)[:, 0]
    via = np.where(closed, priced.via, via)
    for t, streams in enumerate(model.streams):
        if t in changed or (reach[t] * streams.closed).any():
            reach = reach.copy() if reach is seed.reach else reach
            reach[t] = priced.reach[t]
    return propose(model, reach, amounts, via)


def best_blend(model: Model, gap: float, watch: Watch, like: Blend | None = None) -> Blend:
    """Solve with no yes-or-no decisions."""
    blend = None if model.impossible else Search(model, watch, like).run(gap)
    if blend is None or not blend.meets_limits:
        raise NoPlanError
    return blend
