"""What each piece adds to the plan's value, or would add if it ran."""

from dataclasses import dataclass

import numpy as np

from xlplan.model.explain.campaign import Campaign
from xlplan.model.flow import CATALOGS, RUNS
from xlplan.model.pricing import price
from xlplan.model.problem import Floats, Mask
from xlplan.model.replay import Outcome


@dataclass(frozen=True)
class Verdicts:
    """Arrays are [campaign, piece]. Values are present values, at the limits' prices.

    A piece is set against the best that the other pieces can do without it. NaN: the planner has
    cancelled it, or their rules leave no choice.
    """

    mailed: Mask
    quantity: Floats  # for a piece that does not run, what it would be
    gain: Floats  # before its set-up
    set_up: Floats

    @property
    def adds(self) -> Floats:
        return self.gain - self.set_up

    @property
    def break_even(self) -> Floats:
        """The quantity that pays for the set-up, at the gain per piece that it has."""
        return self.set_up * self.quantity / np.where(self.gain > 0, self.gain, np.nan)


def verdicts(outcome: Outcome, prices: Floats) -> Verdicts:
    model, runs = outcome.model, outcome.plan.runs > 0
    limits, pieces = model.limits, model.problem.pieces
    priced = price(model.running(runs), prices)
    quantity = outcome.measures[..., CATALOGS].copy()
    mailed, gain = quantity > 0.5, np.full(quantity.shape, np.nan)
    # What the piece's own quantity limits charge it is part of what it earns.
    rents, own = np.zeros(quantity.shape), limits.of(lambda kind: kind.per == "piece")
    np.add.at(
        rents, (limits.campaign[own], limits.at[own]), (prices * limits.sign * limits.limit)[own]
    )
    for t, names in enumerate(outcome.names[:-1]):
        campaign = Campaign(model, t, names, priced.weights[t], priced.values[t + 1])
        closed, no_charge = ~runs[t], np.zeros(len(runs[t]))
        as_planned = campaign.pick(closed, no_charge)
        assert as_planned
        for p in np.flatnonzero(~pieces.cancelled[t])[1:].tolist():
            alone = np.arange(len(closed)) == p
            if runs[t, p]:
                if without := campaign.pick(closed | alone, no_charge):
                    gain[t, p] = as_planned.value - without.value + rents[t, p]
                continue
            least, most = pieces.least[t, p], pieces.most[t, p]
            with_it = campaign.within(closed & ~alone, least * alone, np.where(alone, most, np.inf))
            assert with_it
            charge = with_it.charges[p]
            bound = most if charge > 0 else least if charge < 0 else with_it.quantities[p]
            quantity[t, p] = min(bound, with_it.quantities[p]) if charge < 0 else bound
            gain[t, p] = with_it.value + charge * quantity[t, p] - as_planned.value
    set_up = -(model.worth - limits.charge(np.where(own, 0.0, prices)))[..., RUNS]
    return Verdicts(mailed, quantity, gain, set_up)
