"""Which customers get which drops."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from xlplan.history.fit.panel import Panel
from xlplan.history.orders import Lines
from xlplan.history.scheme import Scheme
from xlplan.model.problem import Floats, Ints


@dataclass(frozen=True)
class Ranking:
    """The customers, by segment and within it best first. Arrays are in that order."""

    customer: Ints
    segment: Ints

    @classmethod
    def of(cls, orders: Lines, scheme: Scheme, as_of: date, tie_break: Ints) -> "Ranking":
        """Best is most recent, then most orders, then most spent."""
        panel = Panel(orders, scheme, as_of, 0)
        segment = panel.segments(-1)
        spent = np.bincount(orders.customer, orders.amount, orders.customers).round(4)
        order = np.lexsort((tie_break, -spent, -panel.counts[-1], -panel.last_days[-1], segment))
        order = order[segment[order] >= 0]
        return cls(order, segment[order])

    def without(self, customers: Ints) -> "Ranking":
        keep = ~np.isin(self.customer, customers)
        return Ranking(self.customer[keep], self.segment[keep])

    @property
    def place(self) -> Ints:
        """Within the segment, from 0."""
        return np.arange(len(self.segment)) - np.searchsorted(self.segment, self.segment)

    def depths(self, quantities: Floats) -> Ints:
        """Drops per customer, for `quantities` [drop, segment]. Each drop takes from the top."""
        return np.asarray((self.place < quantities[:, self.segment]).sum(axis=0))

    def hold_out(self, depths: Ints, share: float, seed: int) -> Ints:
        """Places of a random `share` of those to be mailed, evenly over segments and depths."""
        rng = np.random.default_rng(seed)
        chosen = np.flatnonzero(depths * (share > 0))
        shuffled = chosen[
            np.lexsort((rng.random(len(chosen)), depths[chosen], self.segment[chosen]))
        ]
        steps = np.floor(rng.random() + share * np.arange(len(chosen) + 1))
        return np.sort(shuffled[np.diff(steps) > 0])
