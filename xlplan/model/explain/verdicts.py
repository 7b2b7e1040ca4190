"""What each piece adds to the plan's value, or would add if it ran."""

from dataclasses import dataclass

import numpy as np

from xlplan.model.calendar import Pieces
from xlplan.model.explain.campaign import Campaign
from xlplan.model.flow import CATALOGS, RUNS
from xlplan.model.pricing import Priced
from xlplan.model.problem import Floats, Mask
from xlplan.model.replay import Outcome


@dataclass(frozen=True)
class Verdicts:
    """Arrays are [campaign, piece]. Values are present values, at the limits' prices.

    A piece is set against the best that the other pieces can do without it, with the earlier
    campaigns as planned. NaN: the planner has cancelled it, it has gone out, or their rules leave
    no choice.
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


def _stranded(pieces: Pieces, t: int, closed: Mask) -> Mask:
    """The open remails [piece] that nobody can get once some pieces are `closed`."""
    sent = pieces.house[t] & ~closed
    for piece in np.flatnonzero(pieces.remail[t] & sent):
        sent[piece] = sent[pieces.mailing[t] == pieces.mailing[t, piece] - 1].any()
    return np.asarray(pieces.remail[t] & ~closed & ~sent)


def verdicts(outcome: Outcome, prices: Floats, priced: Priced) -> Verdicts:
    """`priced` is at the limits' `prices`, with just the plan's pieces running."""
    model, runs = outcome.model, outcome.plan.runs > 0
    limits, pieces, locks = model.limits, model.problem.pieces, model.problem.locks
    quantity = outcome.measures[..., CATALOGS].copy()
    mailed, gain = quantity > 1e-4, np.full(quantity.shape, np.nan)
    # What the piece's own quantity limits charge it is part of what it earns.
    rents, own = np.zeros(quantity.shape), limits.of(lambda kind: kind.per == "piece")
    np.add.at(
        rents, (limits.campaign[own], limits.at[own]), (prices * limits.sign * limits.limit)[own]
    )
    set_up = -(model.worth - limits.charge(np.where(own, 0.0, prices)))[..., RUNS]
    for t, names in enumerate(outcome.names[:-1]):
        campaign = Campaign(model, t, names, priced.weights[t], priced.values[t + 1])
        closed, no_charge = ~runs[t], np.zeros(len(runs[t]))
        as_planned = campaign.pick(closed, no_charge)
        assert as_planned
        to_come = pieces.mailing[t] > (locks.past[t] if locks else 0)
        for p in np.flatnonzero(to_come & ~pieces.cancelled[t]).tolist():
            alone = np.arange(len(closed)) == p
            if runs[t, p]:
                if without := campaign.pick(closed | alone, no_charge):
                    # Its remails go with it, and their set-ups are saved.
                    too = _stranded(pieces, t, closed | alone)
                    lost = rents[t] @ (alone | too) - set_up[t] @ (too & model.undecided[t])
                    gain[t, p] = as_planned.value - without.value + lost
                continue
            least, most = pieces.least[t, p], pieces.most[t, p]
            with_it = campaign.within(closed & ~alone, least * alone, np.where(alone, most, np.inf))
            assert with_it
            charge = with_it.charges[p]
            bound = most if charge > 0 else least if charge < 0 else with_it.quantities[p]
            quantity[t, p] = min(bound, with_it.quantities[p]) if charge < 0 else bound
            gain[t, p] = with_it.value + charge * quantity[t, p] - as_planned.value
    return Verdicts(mailed, quantity, gain, set_up)
