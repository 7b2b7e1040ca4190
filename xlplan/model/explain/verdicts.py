"""What each piece adds to the plan's value, or would add if it ran."""

from dataclasses import dataclass, replace

import numpy as np

from xlplan.model.calendar import Pieces
from xlplan.model.explain.campaign import Campaign
from xlplan.model.names.flow import CATALOGS, RUNS
from xlplan.model.pricing import Priced
from xlplan.model.problem import Floats, Mask
from xlplan.model.replay import Outcome
from xlplan.model.search import EXACT_GAP, NoPlanError, SolverError, Watch

# How many pieces are tried by solving again. A count and not a time, so that runs agree.
_MOST_TRIALS = 20
_MOST_WORK = 100_000  # trials x decisions in the model


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Arrays are [campaign, piece]. Values are present values.

    A piece is set against the best that the other running pieces can do without it. NaN: the
    planner has cancelled it, it has gone out, or their rules and limits leave no choice.
    """

    mailed: Mask
    quantity: Floats  # for a piece that does not run, what it would be
    gain: Floats  # before its set-up
    set_up: Floats  # with the charge for the limits that it uses
    solved: Mask  # otherwise estimated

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


def estimates(outcome: Outcome, prices: Floats, priced: Priced) -> Verdicts:
    """At the limits' `prices`, and with the earlier campaigns as planned.

    `priced` is at those prices, with just the plan's pieces running.
    """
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
    return Verdicts(mailed, quantity, gain, set_up, np.zeros_like(mailed))


def doubted(outcome: Outcome, found: Verdicts) -> Mask:
    """Where the figure speaks against the plan's own choice."""
    against = np.where(outcome.plan.runs > 0, found.adds < 0, found.adds > 0)
    return np.asarray(outcome.model.undecided & against)


def _worth_solving(outcome: Outcome, found: Verdicts) -> list[list[int]]:
    """The doubted pieces and then the first year's, as many as can be solved in a moment."""
    model, first = outcome.model, doubted(outcome, found)
    rest = ~np.isnan(found.gain) & (found.quantity > 1e-4) & ~first
    wanted: list[list[int]] = np.argwhere(first).tolist()
    wanted += np.argwhere(rest[: model.problem.per_year]).tolist()
    return wanted[: min(_MOST_TRIALS, _MOST_WORK // max(model.size, 1))]


def solved_again(outcome: Outcome, found: Verdicts) -> Verdicts:
    """Replace estimates by solving the plan with one piece changed.

    Prices hold at the margin only, and a whole mailing is far from marginal: where limits bind,
    its estimate can be a third of the truth. Lists with a minimum order stay in or out.
    """
    if not (trials := _worth_solving(outcome, found)):
        return found
    from xlplan.model.methods.decompose.blend import best_blend  # loads a solver

    model, runs = outcome.model.holding(outcome.plan.amounts), outcome.plan.runs > 0
    quantity, gain, solved = found.quantity.copy(), found.gain.copy(), found.solved.copy()
    as_planned = None
    for t, p in trials:
        changed = runs.copy()
        changed[t, p] = not runs[t, p]
        changed[t] &= ~(
            _stranded(model.problem.pieces, t, ~changed[t]) & model.undecided[t] & runs[t]
        )
        try:
            as_planned = as_planned or best_blend(model.running(runs), EXACT_GAP, Watch())
            held = model.running(changed, model.undecided | (changed != runs))
            other = best_blend(held, EXACT_GAP, Watch(), as_planned)
        except NoPlanError:
            # A list that is held to its minimum order may be all that stands in the way.
            if not outcome.model.all_or_nothing.any():
                gain[t, p], solved[t, p] = np.nan, True
            continue
        except SolverError:
            continue
        better = as_planned.value - other.value
        gain[t, p], solved[t, p] = (better if runs[t, p] else -better) + found.set_up[t, p], True
        if not runs[t, p]:
            quantity[t, p] = other.measures[t, p, CATALOGS]
    return replace(found, quantity=quantity, gain=gain, solved=solved)
