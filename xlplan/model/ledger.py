"""The money that follows from measures, for one plan or for many futures of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlplan.model.cash.limits import flattened
from xlplan.model.cash.money import LINES, Line
from xlplan.model.model import Model
from xlplan.model.names.flow import SALES
from xlplan.model.problem import Floats, Ints


@dataclass(frozen=True, eq=False)
class Ledger:
    """Arrays are [..., campaign] and undiscounted, unless they say otherwise.

    A campaign has all the flows that its mailings cause, whenever they fall.
    """

    model: Model
    measures: Floats  # [..., campaign, piece, measure]

    def by_piece(self, lines: Iterable[Line] = LINES, *, discounted: bool = False) -> Floats:
        """Cash [..., campaign, piece] on some lines: in is positive, out is negative."""
        weights = self.model.money.planned(lines, discounted=discounted)
        return np.asarray(np.einsum("...tpq,tpq->...tp", self.measures, weights))

    def lines(self, *, discounted: bool = False) -> dict[str, Floats]:
        """Each line of money, by label, as a positive amount."""
        return {
            line.label: line.sign * self.by_piece([line], discounted=discounted).sum(axis=-1) + 0.0
            for line in LINES
        }

    def total(self, measure: int) -> Floats:
        return np.asarray(self.measures[..., measure].sum(axis=-1))

    @property
    def sales(self) -> Floats:
        return self.total(SALES)

    @cached_property
    def cost(self) -> Floats:
        return np.asarray(-self.by_piece([line for line in LINES if line.sign < 0]).sum(axis=-1))

    @cached_property
    def cash_flow(self) -> Floats:
        return np.asarray(self.by_piece().sum(axis=-1))

    @cached_property
    def discounted_cash_flow(self) -> Floats:
        return np.asarray(self.by_piece(discounted=True).sum(axis=-1))

    @property
    def cumulative(self) -> Floats:
        """Cumulative discounted cash flow."""
        return self.discounted_cash_flow.cumsum(axis=-1)

    @cached_property
    def balance(self) -> Floats:
        """Cash in hand [..., moment]: each day, or at each campaign's low point."""
        money = self.model.money
        return money.own_funds + flattened(self.measures) @ money.running.T

    @property
    def low_point(self) -> Floats:
        """The lowest balance in each campaign."""
        campaign = self.model.money.clock.campaign
        starts = np.flatnonzero(np.diff(campaign, prepend=-1))
        return np.asarray(np.minimum.reduceat(self.balance, starts, axis=-1))

    @property
    def need(self) -> Floats:
        """The deepest cash need [...]: how far the balance falls below where it opened."""
        return np.asarray((self.model.problem.opening_cash - self.balance.min(axis=-1)).clip(0))

    @property
    def payback(self) -> Ints:
        """The campaign, from 1, from which `cumulative` stays at or above zero; T + 1 if none."""
        under = self.cumulative < -1e-8 * (1 + self.cost.cumsum(axis=-1))
        campaigns = np.arange(1, under.shape[-1] + 1)
        return np.asarray((under * campaigns).max(axis=-1) + 1)
