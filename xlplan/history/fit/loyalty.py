"""A forecast of each customer from their own record: the Pareto/NBD model.

Each customer orders at a pace of their own, and at some unseen moment stops for good (Schmittlein,
Morrison and Colombo, 1987). Unlike a segment, this knows that five orders in five years promise
less than five in five months. Time runs faster in a busy season.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, gammaln

from xlplan.history.fit.panel import Panel, tally
from xlplan.history.orders import run_starts
from xlplan.model.problem import Floats, Ints

_DATE_BINS = 48
_GOOD_PART = 0.4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# Cubed, to crowd the nodes just after the last order, where a frequent buyer must have stopped.
_AFTER, _AFTER_WEIGHT = ((_NODES + 1) / 2) ** 3, 1.5 * ((_NODES + 1) / 2) ** 2 * _WEIGHTS
_PRIOR = np.log([0.7, 0.3, 0.7, 1.5])


@dataclass(frozen=True)
class Records:
    """The customers at one start, in groups with nearly the same record. Arrays are [group]."""

    group: Ints  # [customer]; -1 before their first order
    size: Floats
    repeats: Floats
    first: Floats  # day numbers
    last: Floats
    now: int

    @classmethod
    def at(cls, panel: Panel, start: int) -> "Records":
        now, origin = int(panel.starts[start]), panel.orders.first.toordinal()
        who = np.flatnonzero(panel.counts[start])
        orders, first, last = (
            panel.counts[start][who],
            panel.first_days[who],
            panel.last_days[start][who],
        )
        width = max((now - origin) // _DATE_BINS + 1, 2)
        count_bins = np.unique(np.geomspace(1, orders.max() + 1, 40).astype(int))
        count_bin = np.searchsorted(count_bins, np.arange(orders.max() + 1), side="right")[orders]
        key = (count_bin * _DATE_BINS + (first - origin) // width) * _DATE_BINS + (
            last - origin
        ) // width
        sizes = np.bincount(key)
        place = (np.cumsum(sizes > 0) - 1)[key]
        size = sizes[sizes > 0].astype(np.float64)
        group = np.full(panel.orders.customers, -1, dtype=np.int32)
        group[who] = place
        repeats, firsts, lasts = (np.bincount(place, f) / size for f in (orders - 1, first, last))
        return cls(group, size, repeats, firsts, lasts, now)

    def by_customer(self, by_group: Floats) -> Floats:
        return np.append(by_group, 0)[self.group]


@dataclass(frozen=True)
class Loyalty:
    # Logs of the shape and scale of the customers' paces, then of their stopping rates.
    terms: Floats
    days: Floats  # with `years`, a clock that runs with the seasons
    years: Floats

    def _clock(self, days: Floats | int) -> Floats:
        return np.asarray(np.interp(days, self.days, self.years))

    def _spans(self, records: Records) -> tuple[Floats, Floats]:
        """From the first order to the last, and to now."""
        first = self._clock(records.first + 0.5)
        return self._clock(records.last + 0.5) - first, self._clock(records.now) - first

    def likelihood(self, records: Records) -> tuple[Floats, Floats]:
        """Each record's log likelihood, and the chance that its customer has not stopped."""
        r, alpha, s, beta = np.exp(self.terms)
        (last, now), shape = self._spans(records), r + records.repeats
        active = s * np.log(beta / (beta + now)) - shape * np.log(alpha + now)
        when = last[:, None] + (now - last)[:, None] * _AFTER
        stopped = (
            s * np.log(beta) - (s + 1) * np.log(beta + when) - shape[:, None] * np.log(alpha + when)
        )
        top = np.maximum(stopped[:, 0], active)
        either = np.exp(active - top) + s * (now - last) * (
            np.exp(stopped - top[:, None]) @ _AFTER_WEIGHT
        )
        constant = gammaln(shape) - gammaln(r) + r * np.log(alpha)
        return constant + top + np.log(either), np.exp(active - top) / either

    def expect(self, records: Records, bounds: Ints) -> tuple[Floats, Floats]:
        """Buyers and orders per customer [campaign, group], between the day numbers `bounds`."""
        r, alpha, s, beta = np.exp(self.terms)
        now, shape = self._spans(records)[1], r + records.repeats
        ahead = (self._clock(bounds.astype(np.float64)) - self._clock(records.now))[:, None]
        s = s if abs(s - 1) > 1e-6 else 1 + 1e-6
        lived = (beta + now) / (s - 1) * (1 - ((beta + now) / (beta + now + ahead)) ** (s - 1))
        orders = self.likelihood(records)[1] * shape / (alpha + now) * np.diff(lived, axis=0)
        length = np.diff(ahead, axis=0) / (alpha + now)
        return orders * (1 - (1 + length) ** -shape) / (shape * length), orders


def _fit(loyalty: Loyalty, records: Records, tolerance: float) -> Loyalty:
    def loss(terms: Floats) -> float:
        fit = Loyalty(terms, loyalty.days, loyalty.years).likelihood(records)[0] @ records.size
        return float((((terms - _PRIOR) ** 2).sum() / 8 - fit) / records.size.sum())

    found = minimize(
        loss, loyalty.terms, method="L-BFGS-B", bounds=[(-7, 7)] * 4, options={"ftol": tolerance}
    )
    return Loyalty(found.x, loyalty.days, loyalty.years)


@dataclass(frozen=True)
class Outlook:
    seen: Floats  # [campaign ahead; buyers, orders, sales; segment], of today's customers
    index: Floats  # [season]
    trust: float  # 0 if segments already tell all that the records do, up to 1


def outlook(panel: Panel, future: Ints, exposure: Floats, *, seasonal: bool) -> Outlook:
    """`future` are the day numbers around the campaigns ahead; `exposure` is [campaign, state]."""
    year = panel.scheme.per_year
    today = Records.at(panel, -1)
    recent = range(max(len(panel) - (2 if seasonal else 1) * year, 0), len(panel))
    past = {p: Records.at(panel, p) for p in recent}
    days = np.append(panel.scheme.boundaries(panel.orders.first, panel.as_of), future[1:])
    seasons = (np.arange(len(days) - 1) - (len(days) - len(future))) % year
    index, terms = np.ones(year), _PRIOR
    for rounds_left in reversed(range(4 if seasonal else 1)):
        years = np.append(0, np.cumsum(index[seasons])) / year
        loyalty = _fit(
            Loyalty(terms, days.astype(np.float64), years), today, 1e-6 if rounds_left else 1e-12
        )
        terms = loyalty.terms
        expected = {p: loyalty.expect(past[p], panel.starts[p : p + 2]) for p in recent}
        if rounds_left:
            # A season with few orders stays near 1.
            seen, due = np.full((2, year), 10.0)
            for p in recent:
                bought, names = panel.purchases[p], panel.names(p)
                seen[panel.seasons[p]] += bought.orders[past[p].group[bought.customer] >= 0].sum()
                due[panel.seasons[p]] += (
                    expected[p][1][0] @ past[p].size * (exposure[p] @ names / names.sum())
                )
            index = index * seen / due
            index /= index.mean()

    size, segment = len(panel.scheme.segments.labels), panel.segments(-1)
    buyers, orders = loyalty.expect(today, future)
    cell, cells = np.where(segment >= 0, today.group * size + segment, -1), len(today.size) * size
    names, worth = (tally(cell, cells, w).reshape(-1, size) for w in (None, _order_values(panel)))
    seen = np.stack([buyers @ names, orders @ names, orders @ worth], axis=1)
    chances = {p: past[p].by_customer(expected[p][0][0]) for p in recent[-year:]}
    return Outlook(seen, index, _trust(panel, chances))


def _order_values(panel: Panel) -> Floats:
    """Each customer's likely next order: their own average, with one average order mixed in.

    Scaled so that the same rule would have got the total of all past repeat orders right.
    """
    orders = panel.orders
    new = run_starts(orders.customer)
    first = np.flatnonzero(new)[np.cumsum(new) - 1]
    before = np.cumsum(orders.amount) - orders.amount
    typical = float(orders.amount.mean())
    guesses = (before - before[first] + typical) / (np.arange(len(new)) - first + 1)
    scale = (orders.amount[~new].sum() + 10 * typical) / (guesses[~new].sum() + 10 * typical)
    spent = np.bincount(orders.customer, orders.amount, orders.customers)
    return np.asarray(scale * (spent + typical) / (panel.counts[-1] + 1))


def _trust(panel: Panel, chances: dict[int, Floats]) -> float:
    """The chance that the differences which the records foresee within a segment are real.

    Weighs "none of them come true" against "a good part do". With little data the records keep
    the benefit of the doubt, because real customers do differ.
    """
    size = len(panel.scheme.segment_of_state)
    foreseen = came_true = 0.0
    for p, chance in chances.items():
        state, names = panel.states[p], np.maximum(panel.names(p), 1)
        buyers = panel.purchases[p].customer
        mean = tally(state, size, chance) / names
        precision = 1 / np.maximum(mean * (1 - mean), 1e-3)
        above = np.where(state >= 0, chance - mean[state], 0)
        foreseen += float(tally(state, size, above**2) @ precision)
        came_true += float(tally(state[buyers], size, above[buyers]) @ precision)
    buyers_seen = sum(len(panel.purchases[p].customer) for p in chances)
    doubt = 4 / (1 + buyers_seen / 1000) - 1
    return float(expit(doubt + _GOOD_PART * came_true - _GOOD_PART**2 * foreseen / 2))
