"""A forecast of each customer from their own record: the Pareto/NBD model.

Each customer orders at a pace of their own, and at some unseen moment stops for good (Schmittlein,
Morrison and Colombo, 1987). Unlike a segment, this knows that five orders in five years promise
less than five in five months. Two things are added. Time runs faster in a busy month, and around a
customer's anniversaries. And those who show up early in a file may be of a better sort, as they are
wherever the business is older than its export.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

from xlplan.model.problem import Floats, Ints

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# Cubed, to crowd the nodes just after the last order, where a frequent buyer must have stopped.
_AFTER = np.append(((_NODES + 1) / 2) ** 3, 1)
_AFTER_WEIGHT = 1.5 * ((_NODES + 1) / 2) ** 2 * _WEIGHTS
# Logs of the shape and scale of the customers' paces, and of their stopping rates. Then how much
# slower those who came later are.
_PRIOR = np.append(np.log([0.7, 0.3, 0.7, 1.5]), 0)
_PRIOR_SPREAD = np.array([2, 2, 2, 2, 0.5])
_BOUNDS = [(-7, 7)] * 4 + [(0, 3)]
_EARLY_DAYS = 90
_BINS = 32
_APART = 1000  # years, more than any clock shows


def _bin(figures: Ints) -> Ints:
    """Each bin is about a third wider than the one before."""
    return np.minimum(3.5 * np.log(figures), _BINS - 1).astype(np.intp)


@dataclass(frozen=True)
class Records:
    """The customers on the day `now`, in groups with nearly the same record. Arrays are [group]."""

    size: Floats
    repeats: Floats
    first: Floats  # day numbers
    last: Floats
    now: int

    @classmethod
    def grouped(cls, orders: Ints, first: Ints, last: Ints, months: Ints) -> tuple["Records", Ints]:
        """`months` are the months' first days, up to now. Also returns each customer's group."""
        now, group = int(months[-1]), np.searchsorted(months, first, "right")
        # Narrow bins at both ends: whether a customer has stopped turns on either span.
        for figure in (orders, now - last + 10, (last - first) // 7 + 1):
            key = group * _BINS + _bin(figure)
            sizes = np.bincount(key)
            group = (np.cumsum(sizes > 0) - 1)[key]
        size = sizes[sizes > 0].astype(np.float64)
        repeats, firsts, lasts = (np.bincount(group, f) / size for f in (orders - 1, first, last))
        return cls(size, repeats, firsts, lasts, now), group


@dataclass(frozen=True)
class _Fates:
    """The ways to explain each record [group, way]. In the last, the customer has not stopped."""

    lateness: Floats  # these two are [group, 1]
    alpha: Floats
    active: Floats  # years, from the first order
    chance: Floats
    pace: Floats
    likelihood: Floats  # [group], as logs


@dataclass(frozen=True)
class Loyalty:
    opened: int  # the day of the file's first order
    # The clocks. `years` are [month of the first order, from 1; day], or one row for all.
    days: Floats = field(default_factory=lambda: np.array([0, 3652500.0]))
    years: Floats = field(default_factory=lambda: np.array([0, 10000.0]))
    terms: tuple[float, ...] = tuple(_PRIOR)

    def on_clock(self, months: Ints, trade: Floats) -> "Loyalty":
        """With time running `trade` times as fast in each month, and evenly before them.

        `trade` is [month of the first order, from 1; month].
        """
        years = np.cumsum(trade * np.diff(months), axis=1) / 365.25
        years = np.hstack([np.tile([-100, 0], (len(years), 1)), years])
        return replace(self, days=np.append(months[0] - 36525.0, months), years=years)

    def _clock(self, first: Floats, days: Floats | Ints | int) -> Floats:
        """The time [customer, day] on `days`, for customers who began on the days `first`."""
        years = np.atleast_2d(self.years)
        row = np.minimum(np.searchsorted(self.days, first, "right"), len(years))[:, None] - 1
        place = np.interp(days, self.days, np.arange(len(self.days)))
        edge = np.minimum(place.astype(np.intp), len(self.days) - 2)
        before, after = years[row, edge], years[row, edge + 1]
        return np.asarray(before + (place - edge) * (after - before))

    def _times(self, records: Records) -> Floats:
        """[first order, last order or now; group, 1]"""
        days = [records.first + 0.5, records.last + 0.5, np.full(len(records.size), records.now)]
        return self._clock(records.first, np.transpose(days)).T[..., None]

    def _fates(self, records: Records, times: Floats) -> _Fates:
        r, alpha, s, beta = np.exp(self.terms[:4])
        lateness = np.log1p((records.first - self.opened) / _EARLY_DAYS)[:, None]
        alpha = alpha * np.exp(self.terms[4] * lateness)
        (first, last, now), shape = times, r + records.repeats[:, None]
        silent = now - last
        active = last - first + silent * _AFTER
        logs = -s * np.log1p(active / beta) - shape * np.log(alpha + active)
        ways = np.exp(logs - logs[:, :1])
        ways[:, :-1] *= s * silent * _AFTER_WEIGHT / (beta + active[:, :-1])
        total = ways.sum(axis=1, keepdims=True)
        likelihood = gammaln(shape) - gammaln(r) + r * np.log(alpha) + logs[:, :1] + np.log(total)
        pace = shape / (alpha + active)
        return _Fates(lateness, alpha, active, ways / total, pace, likelihood[:, 0])

    def misfit(self, records: Records, times: Floats | None = None) -> tuple[float, Floats]:
        """Minus the log likelihood, and its slopes in `terms`. `times` save reading the clocks."""
        r, _, s, beta = np.exp(self.terms[:4])
        fates = self._fates(records, self._times(records) if times is None else times)
        near, stops = beta / (beta + fates.active), _AFTER < 1
        by_way = (
            -r * np.log1p(fates.active / fates.alpha),
            r - fates.alpha * fates.pace,
            stops + s * np.log(near),
            s - (s + stops) * near,
        )
        slopes = np.array([np.einsum("gw,gw->g", fates.chance, slope) for slope in by_way])
        slopes[0] += r * (digamma(r + records.repeats) - digamma(r))
        slopes = np.vstack([slopes, slopes[1] * fates.lateness.T])
        return -float(fates.likelihood @ records.size), -slopes @ records.size

    def fitted(self, records: Records) -> "Loyalty":
        scale, times = np.sqrt(records.size.sum()), self._times(records)

        def loss(terms: Floats) -> tuple[float, Floats]:
            value, slopes = replace(self, terms=tuple(terms)).misfit(records, times)
            off = (terms - _PRIOR) / _PRIOR_SPREAD
            return (value + off @ off / 2) / scale, (slopes + off / _PRIOR_SPREAD) / scale

        found = minimize(loss, self.terms, jac=True, method="L-BFGS-B", bounds=_BOUNDS, tol=1e-7)
        return replace(self, terms=tuple(found.x))

    def expect(self, records: Records, bounds: Ints) -> Floats:
        """Orders per customer [group, span], between the day numbers `bounds` that lie ahead."""
        times = self._times(records)
        fates, (s, beta) = self._fates(records, times), np.exp(self.terms[2:4])
        s = s if abs(s - 1) > 1e-6 else 1 + 1e-6
        scale = beta + fates.active[:, -1:]
        ahead = self._clock(records.first, bounds) - times[-1]
        lived = scale / (s - 1) * (1 - (1 + ahead / scale) ** (1 - s))
        return np.asarray((fates.chance * fates.pace)[:, -1:] * np.diff(lived))

    def hindsight(self, records: Records, months: Ints) -> Floats:
        """The repeat orders due in past months, given each customer's whole record.

        They are [month of the first order, from 1; month]. Row 0 is for those who came earlier.
        """
        times = self._times(records)
        fates, first = self._fates(records, times), times[0]
        paces = fates.chance * fates.pace * records.size[:, None]
        # A group's joint pace starts at its first order, and falls wherever some may have stopped.
        when = np.hstack([first, first + fates.active])
        change = np.hstack([paces.sum(axis=1, keepdims=True), -paces])
        count, joined = len(months), np.searchsorted(months, records.first, "right")[:, None]
        edges = self._clock(np.append(months[0] - 1.0, months[:-1]), months)
        # The clocks are laid end to end, so that one search serves them all.
        line = (edges + _APART * np.arange(count)[:, None]).ravel()
        places = (joined + np.searchsorted(line, when + _APART * joined, "right")).ravel()
        pace, moment = (
            np.bincount(places, w.ravel(), count * (count + 1)).reshape(count, -1).cumsum(axis=1)
            for w in (change, change * when)
        )
        return np.asarray(np.diff(pace[:, :-1] * edges - moment[:, :-1]).clip(0))
