"""The Run or Cancel sheet: whether each mailing and version is worth its set-up."""

import numpy as np

from xlplan.model.explain.verdicts import Verdicts, verdicts
from xlplan.model.flow import CATALOGS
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


def _causes(result: Result, found: Verdicts, doubted: Mask) -> dict[str, Mask]:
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
        "Min drops, committed names or a lock needs it": mailed & np.isnan(found.gain),
        "Close: it takes what the limits leave": mailed & (doubted | (found.adds < 0.5)),
        "Pays, and Max quantity holds it back": mailed & (found.quantity > most - 0.5),
        "Pays, though filled up to its Min quantity": mailed & at_least,
        "Pays": mailed,
        "Nobody gets the mailing before this remail": pieces.remail[planned] & ~follows,
        "Close, but the limits leave too little room": doubted,
        "Gains too little to cover its set-up": gains,
        "Too few names pay to fill its Min quantity": at_least,
        "Another version does better": rivalled,
    }


def verdict_columns(result: Result) -> Columns:
    outcome, pieces = result.outcome, result.problem.pieces
    found = verdicts(outcome, result.solved.prices, result.priced)
    real = pieces.mailing[: result.problem.campaigns] > 0
    places, paid = np.argwhere(real).tolist(), outcome.plan.runs > 0
    # Prices hold only at the margin. Where they say otherwise, the search has tried and knows.
    doubted = result.model.undecided & np.where(paid, found.adds < 0, found.adds > 0)
    causes = _causes(result, found, doubted)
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
        "Break-even quantity": shown(np.ceil(found.break_even.round(4)), ~doubted),
        "Set-up cost": pieces.set_up[: len(real)][real],
        "Contribution": shown(outcome.by_piece(), runs),
        "Adds to total value": shown(found.adds, ~doubted),
        "Why": why[real],
    }


def run_or_cancel(result: Result) -> Sheet:
    explanation = (
        "Contribution is the mailing's own, after its set-up. What it adds to total value also "
        "counts its buyers' future orders, its remails and what it takes from other mailings, in "
        "today's money; for a cancelled one, it is what running it would add. Break-even is the "
        "quantity that pays for the set-up, at the same gain per piece."
    )
    if result.solved.prices.any():
        explanation += (
            " Limits bind, so these two are estimates, and blank for a close call. For the exact "
            "figure, change the mailing's Run in a scenario."
        )
    sheet, table = Sheet.titled("Run or Cancel", explanation), verdict_columns(result)
    cancelled = np.flatnonzero(np.asarray(table["Decision"]) == "Cancel").tolist()
    sheet.table(FIRST_ROW, table, _FORMATS, strong=set(cancelled))
    sheet.frozen = (FIRST_ROW, 0)
    return sheet
