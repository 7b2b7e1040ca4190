"""Four forecasts from one start, each made from nothing but the orders before it."""

from dataclasses import dataclass

import numpy as np

from xlplan.history.forecast.anniversaries import anniversaries, yearly_share
from xlplan.history.forecast.corrections import Misses, likeness
from xlplan.history.forecast.loyalty import Loyalty
from xlplan.history.forecast.past import STEP, Past, Start
from xlplan.history.forecast.seasons import seasons, without_ageing
from xlplan.model.problem import Floats

# With the weight that each has before any backtest.
CANDIDATES = {
    "Each customer's own record": 0.2,
    "The same, corrected by band": 0.4,
    "Each segment's recent results": 0.15,
    "Each segment's results at this time of year": 0.25,
}
_MONTHS_USED = 48
_HALF_LIFE = 12  # months
_YEARLY_FADE = 0.6
_ROUNDS, _ROUNDS_TODAY = 2, 5


@dataclass(frozen=True)
class Model:
    """Of the customers and the calendar."""

    loyalty: Loyalty
    yearly: float  # the share of orders that come at anniversaries
    index: Floats  # [month], past and ahead


@dataclass(frozen=True)
class Candidates:
    start: Start
    forecasts: Floats  # [candidate, ORDERS or SALES, month ahead, segment]
    model: Model


def _fitted(past: Past, today: Start, months: int, before: Model | None) -> Model:
    """The customers, their anniversaries and the months, fitted in turn."""
    now, days = today.month, past.days[: today.month + months + 1]
    seen = past.repeats[: now + 1, :now]
    loyalty, yearly, index = Loyalty(past.opened), 0.0, np.ones(now + months)
    if before:
        more = np.resize(before.index[-12:], len(index) - len(before.index))
        loyalty, yearly, index = before.loyalty, before.yearly, np.append(before.index, more)
    own = anniversaries(yearly, now, months)
    loyalty = loyalty.on_clock(days, index * own).fitted(today.records)
    for _ in range(_ROUNDS_TODAY if today is past.starts[-1] else _ROUNDS):
        due = loyalty.hindsight(today.records, days[: now + 1]) / (index * own)[:, :now]
        yearly = yearly_share(seen, due)
        own = anniversaries(yearly, now, months)
        by_month = without_ageing(seen, due * own[:, :now])
        index = seasons(seen.sum(axis=0), by_month, days, past.opened)
        loyalty = loyalty.on_clock(days, index * own).fitted(today.records)
    return Model(loyalty, yearly, index)


def candidates(past: Past, today: Start, months: int, before: Candidates | None) -> Candidates:
    """The fit goes on from where that of the start `before` ended."""
    model = _fitted(past, today, months, before.model if before else None)
    starts = [start for start in past.starts if 0 <= today.month - start.month <= _MONTHS_USED]

    def expect(start: Start) -> list[Floats]:
        orders = model.loyalty.expect(start.records, past.days[start.month :][: months + 1]).T
        return [orders @ start.names, orders @ start.worth]

    # Arrays from here on are [ORDERS or SALES, start, month ahead, segment], or a part of that.
    by_record = np.stack([expect(start) for start in starts], axis=1)
    back = np.array([[today.month - start.month] for start in starts])
    ago = back - np.arange(months)
    usable = (ago > 0) * np.array([[past.maturity(start, today)] for start in starts])
    recent = np.exp2(-ago / _HALF_LIFE)
    same_time = usable * (back % 12 == 0) * _YEARLY_FADE ** (back / 12 - 1)
    seen = np.stack([start.seen[:, :months] for start in starts], axis=1)
    shape = past.scheme.segments.shape
    misses = Misses(seen, likeness(past.scheme, months // STEP), shape, past.lump)
    lately = misses.corrected(by_record, usable * recent, doubt=0.2)
    corrected = misses.corrected(lately, same_time, doubt=0.5, room=0.5)

    names = np.array([start.names.sum(axis=0) for start in starts])

    def per_name(due: Floats) -> Floats:
        """Today's rates on each start's names; the past's, for a segment that is empty today."""
        usual = due.sum(axis=1) / (names.sum(axis=0) + 1e-9)
        rates = (due[:, -1] + 1e-3 * usual) / (names[-1] + 1e-3)
        return np.asarray(rates[:, None] * names[:, None])

    # Segments' own results start from the records' forecast, which stays where they have none.
    trade = model.index[today.month - ago, None]
    of_late = misses.corrected(per_name(lately / trade) * trade, usable * recent**2, doubt=0.5)
    of_season = misses.corrected(per_name(corrected), same_time, doubt=0.5)
    forecasts = np.array([by_record, corrected, of_late, of_season])[:, :, -1]
    return Candidates(today, forecasts, model)
