"""Groups of customers followed through the plan's own flow, beside what they really bought."""

from dataclasses import dataclass

import numpy as np

from xlplan.history.fit.panel import Panel, tally
from xlplan.history.fit.surface import deviance
from xlplan.model.flow import Flow
from xlplan.model.problem import Floats, Ints


def split_by_segment(flow: Flow, names: Floats) -> tuple[Ints, Floats]:
    """The segments that have `names` [state], and one track [track, state] for each."""
    present = np.flatnonzero(flow.sum_by_segment(names))
    return present, names * (flow.segment == present[:, None])


@dataclass(frozen=True)
class Tracks:
    """A track is one segment's names from one start on. In each campaign the oldest come first."""

    flow: Flow
    joining: list[Floats]  # [campaign][track, state], the tracks that start there
    seen: list[Floats]  # [campaign][buyers, orders, sales; track under way]
    weights: Floats  # [campaign]
    seasons: Ints  # [campaign]
    exposure: Floats  # [campaign, state], scales buying by how heavily the names were mailed

    @classmethod
    def of_history(cls, panel: Panel, flow: Flow, exposure: Floats, ahead: int) -> "Tracks":
        """From every past start, for up to `ahead` campaigns."""
        joining = []
        seen: list[list[Floats]] = [[] for _ in range(len(panel))]
        for start in range(len(panel)):
            present, names = split_by_segment(flow, panel.names(start))
            joining.append(names)
            segment = panel.segments(start)
            for p in range(start, min(start + ahead, len(panel))):
                bought = panel.purchases[p]
                origin, figures = segment[bought.customer], (None, bought.orders, bought.sales)
                seen[p].append(
                    np.array([tally(origin, len(flow.cohorts), f)[present] for f in figures])
                )
        # Every start sees a campaign's buyers again, which is not more evidence.
        weights = np.array([1 / len(parts) for parts in seen])
        return cls(
            flow, joining, [np.hstack(parts) for parts in seen], weights, panel.seasons, exposure
        )

    def run(self, buying: Floats, index: Floats) -> tuple[list[Floats], list[Floats]]:
        """For each campaign, the tracks' names [track, state] and the buying rates [state]."""
        flow, names, rates = self.flow, [], []
        held = np.zeros((0, flow.size))
        for p, joining in enumerate(self.joining):
            held = np.vstack([held, joining])[-self.seen[p].shape[1] :]
            rate = buying[flow.segment] * index[self.seasons[p]] * self.exposure[p]
            names.append(held)
            rates.append(np.minimum(rate, flow.keep[0]))
            held = flow.advance(0, held, held * rates[-1], np.zeros(flow.classes))
        return names, rates

    def buyers(self, buying: Floats, index: Floats) -> list[Floats]:
        """Forecast buyers [campaign][track, the segment that they are then in]."""
        names, rates = self.run(buying, index)
        return [self.flow.sum_by_segment(n * rate) for n, rate in zip(names, rates, strict=True)]

    def loss(self, buying: Floats, index: Floats) -> tuple[float, Floats, Floats]:
        """How far forecast buyers miss, and its slopes in log `buying` and log `index`."""
        flow = self.flow
        names, rates = self.run(buying, index)
        total, by_state, by_season = 0.0, np.zeros(flow.size), np.zeros(len(index))
        later = np.zeros((0, flow.size))  # the slope in the next campaign's names
        for p in reversed(range(len(names))):
            value, slope = deviance(self.seen[p][0], names[p] @ rates[p], self.weights[p])
            later = np.vstack([np.zeros((len(names[p]) - len(later), flow.size)), later])
            staying = later[:, flow.older]
            per_buyer = slope[:, None] + later[:, : flow.width] @ flow.entry[0].T - staying
            change = (per_buyer * names[p]).sum(axis=0) * rates[p] * (rates[p] < flow.keep[0])
            total, by_state = total + value, by_state + change
            by_season[self.seasons[p]] += change.sum()
            later = (per_buyer * rates[p] + staying * flow.keep[0])[
                : len(later) - len(self.joining[p])
            ]
        return total, flow.sum_by_segment(by_state), by_season
