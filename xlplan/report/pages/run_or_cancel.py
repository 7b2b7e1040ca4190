"""The Run or Cancel sheet: whether each mailing and version is worth its set-up."""

import numpy as np

from xlplan.model.explain.verdicts import Verdicts, doubted, estimates, solved_again
from xlplan.model.names.flow import CATALOGS
from xlplan.model.problem import Floats, Mask
from xlplan.report import look
from xlplan.report.columns import Columns
from xlplan.report.result import Result
from xlplan.report.sheet import FIRST_ROW, Sheet

_FORMATS = dict.fromkeys(
    [
        "Campaign", "Quantity", "Quantity if it ran", "Break-even quantity", "Set-up cost",
        "Contribution", "Adds to total value",
    ],
    look.WHOLE,
)  # fmt: skip


def _causes(result: Result, found: Verdicts, close: Mask) -> dict[str, Mask]:
    """Each [campaign, piece]. The first that holds is the one given."""
    pieces, planned = result.problem.pieces, slice(result.problem.campaigns)
    locks, mailing, mailed = result.problem.locks, pieces.mailing[planned], found.mailed
    least, most, required = pieces.least[planned], pieces.most[planned], pieces.required[planned]
    to_house = result.outcome.house_measures[CATALOGS].sum(axis=-1) > 1e-4
    follows = ((mailing[..., None] == mailing[:, None] + 1) & to_house[:, None]).any(axis=-1)
    rivalled = ((mailing[..., None] == mailing[:, None]) & mailed[:, None]).any(axis=-1)
    gains, loses = found.gain > 0.5, found.adds < -0.5
    at_least = (least > 0) & (np.abs(found.quantity - least) < 0.5)
    return {
        "Its date has passed": mailing <= (locks.past[:, None] if locks else 0),
        "You set Run to No": pieces.cancelled[planned],
        "You set Run to Yes, but no name is worth mailing": required & ~mailed,
        "You set Run to Yes; it does not pay": required & loses,
        "Your rules, limits or locks cannot be met without it": mailed & np.isnan(found.gain),
        "A close call": close | (mailed & (found.adds < 0.5)),
        "Pays, and Max quantity holds it back": mailed & (found.quantity > most - 0.5),
        "Pays, though filled up to its Min quantity": mailed & at_least,
        "Pays": mailed,
        "Nobody gets the mailing before this remail": pieces.remail[planned] & ~follows,
        "Its Min quantity cannot be reached": (found.quantity < least - 0.5) & (found.quantity > 0),
        "The limits leave no room for it": np.isnan(found.gain),
        "Gains too little to cover its set-up": gains,
        "Too few names pay to fill its Min quantity": at_least,
        "Another version does better": rivalled,
    }


def verdict_columns(result: Result) -> Columns:
    outcome, pieces = result.outcome, result.problem.pieces
    found = estimates(outcome, result.solved.prices, result.priced)
    if result.solved.status != "stopped":
        found = solved_again(outcome, found)
    real = pieces.mailing[: result.problem.campaigns] > 0
    places, close = np.argwhere(real).tolist(), doubted(outcome, found)
    # The search has tried that change, so an estimate that speaks for it is wrong.
    known = ~np.isnan(found.gain) & (found.solved | ~close)
    causes = _causes(result, found, close)
    why = np.select(list(causes.values()), list(causes), "No name is worth mailing")
    runs = found.mailed | pieces.required[: len(real)]
    weighed = ~np.isnan(found.gain) & (found.quantity >= 0.5)

    def shown(figures: Floats, where: Mask) -> Floats:
        return np.where(where, figures, np.nan)[real].round(2) + 0.0

    return {
        "In-home date": [str(result.in_home(t, p)) for t, p in places],
        "Mailing": [pieces.name(t, p) for t, p in places],
        "Campaign": [t + 1 for t, _ in places],
        "Decision": np.where(runs, "Run", "Cancel")[real],
        "Quantity": shown(found.quantity.round(), runs),
        "Quantity if it ran": shown(found.quantity.round(), weighed & ~runs),
        "Break-even quantity": shown(np.ceil(found.break_even.round(4)), known),
        "Set-up cost": pieces.set_up[: len(real)][real],
        "Contribution": shown(outcome.by_piece(), runs),
        "Adds to total value": shown(found.adds, known),
        "Found by": np.where(known, np.where(found.solved, "Solving", "Estimate"), "")[real],
        "Why": why[real],
    }


def run_or_cancel(result: Result) -> Sheet:
    explanation = (
        "Contribution is the mailing's own, after its set-up. What it adds to total value also "
        "counts its buyers' future orders, its remails and what it takes from other mailings, in "
        "today's money; for a cancelled one, it is what running it would add. Break-even is the "
        "quantity that pays for the set-up, at the same gain per piece. Solving means that the "
        "plan was solved again with just that change. An estimate can understate a large mailing "
        "by half or more when limits bind: to be sure, change its Run in a scenario."
    )
    sheet, table = Sheet.titled("Run or Cancel", explanation), verdict_columns(result)
    cancelled = np.flatnonzero(np.asarray(table["Decision"]) == "Cancel").tolist()
    sheet.table(FIRST_ROW, table, _FORMATS, strong=set(cancelled))
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
