"""Segments' rates, fitted so that the plan's own flow forecasts several campaigns ahead.

Last campaign's rate per segment is not good enough. Frequent buyers buy again because of who they
are, but the flow would credit it to the purchase, and promote every buyer to those rates. Its
forecasts, and with them lifetime values, would run high. So there are two steps:

1. Run the flow from each past start, and fit it to what those customers went on to buy.
2. Forecast today's customers one by one from their own records (`loyalty`), mix that with the
   first fit as far as the records have proved to add to the segments, and fit the flow to the mix.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, logit

from xlplan.history.fit.loyalty import outlook
from xlplan.history.fit.panel import Panel, tally
from xlplan.history.fit.surface import Surface, fit_per_unit, most_likely
from xlplan.history.fit.tracks import Tracks, split_by_segment
from xlplan.history.orders import add_months
from xlplan.model.flow import Flow
from xlplan.model.problem import Floats

_YEARS_AHEAD = 2
_SEASON_SPREAD = 0.3
# In step 2 the past still speaks for the segments that have no names today.
_PAST_WEIGHT = 0.03
# The first campaigns are the ones acted on, so a year later a miss counts half as much.
_YEARLY_FADE = 0.5


@dataclass(frozen=True)
class Rates:
    """Per name and campaign, at an index of 1 and full mailing. Arrays are [segment]."""

    buying: Floats
    orders_per_buyer: Floats
    order: Floats
    index: Floats  # [season], with mean 1
    seasonal: bool  # whether the history could show the seasons


def shows_seasons(panel: Panel) -> bool:
    """Seasons need two years watched, or most of one with new customers all through it.

    Otherwise a season cannot be told from all the customers growing older together.
    """
    year = panel.scheme.per_year
    new = [
        (panel.states[p][b.customer] < 0).sum() / max(len(b.customer), 1)
        for p, b in enumerate(panel.purchases)
    ]
    return year > 1 and (
        len(panel) >= 2 * year or (len(panel) >= max(year * 3 // 4, 2) and min(new) >= 0.05)
    )


def fit_rates(panel: Panel, flow: Flow, exposure: Floats) -> Rates:
    """`exposure` [campaign, state] is buying as mailed, as a share of buying at full mailing."""
    scheme, seasonal = panel.scheme, shows_seasons(panel)
    ahead = np.arange(_YEARS_AHEAD * scheme.per_year)
    past = Tracks.of_history(panel, flow, exposure, len(ahead))
    first = _fit(panel, [past], None if seasonal else np.ones(scheme.per_year))

    days = [add_months(panel.as_of, n * scheme.months).toordinal() for n in range(len(ahead) + 1)]
    records = outlook(panel, np.array(days), exposure, seasonal=seasonal)
    present, names = split_by_segment(flow, panel.names(-1))
    future = Tracks(
        flow,
        joining=[names, *[names[:0]] * (len(ahead) - 1)],
        seen=list(records.seen[:, :, present]),
        weights=_YEARLY_FADE ** (ahead / scheme.per_year),
        seasons=ahead % scheme.per_year,
        exposure=np.tile(exposure[-scheme.per_year :].mean(axis=0), (len(ahead), 1)),
    )
    per_buyer = np.cumprod([np.ones(len(first.order)), first.orders_per_buyer, first.order], axis=0)
    trust = records.trust
    mixed = [
        trust * by_record + (1 - trust) * per_buyer @ buyers.T
        for by_record, buyers in zip(
            future.seen, future.buyers(first.buying, first.index), strict=True
        )
    ]
    index = records.index**trust * first.index ** (1 - trust)
    # With no trust in the records, the second step only repeats the first.
    sets = [
        replace(future, seen=mixed, weights=future.weights * trust),
        replace(past, weights=past.weights * max((1 - trust) ** 2, _PAST_WEIGHT)),
    ]
    return replace(_fit(panel, sets, index / index.mean()), seasonal=seasonal)


def _fit(panel: Panel, sets: list[Tracks], known_index: Floats | None) -> Rates:
    scheme, flow = panel.scheme, sets[0].flow
    seen = np.hstack([part for tracks in sets for part in tracks.seen])
    weights = np.hstack([np.repeat(t.weights, [part.shape[1] for part in t.seen]) for t in sets])
    buyers, orders, _ = seen @ weights + 0.5
    names = flow.sum_by_segment(panel.observed)
    overall = sum(len(bought.customer) for bought in panel.purchases) / names.sum()
    surface = Surface.of(scheme, float(logit(np.clip(overall / 2, 1e-4, 0.9))), -0.7, 0.15)
    size, spread = len(surface.mean), _SEASON_SPREAD * (known_index is None)

    def unpack(terms: Floats) -> tuple[Floats, Floats]:
        index = np.exp(spread * terms[size:]) if known_index is None else known_index
        return expit(surface.at(terms[:size])), index / index.mean()

    def loss(terms: Floats) -> tuple[float, Floats]:
        buying, index = unpack(terms)
        value, by_segment, by_season = map(
            sum, zip(*(t.loss(buying, index) for t in sets), strict=True)
        )
        by_season = spread * (by_season - np.sum(by_season) * index / len(index))
        return value, np.append(surface.pull_back(by_segment * (1 - buying)), by_season)

    def forecast(buying: Floats, index: Floats) -> Floats:
        return np.vstack([part for tracks in sets for part in tracks.buyers(buying, index)])

    evidence = weights @ forecast(*unpack(np.zeros(size + scheme.per_year)))
    seasons = np.eye(scheme.per_year) * (1 + spread**2 * buyers / scheme.per_year)
    precision = block_diag(surface.precision(evidence * buyers / evidence.sum()), seasons)
    buying, index = unpack(most_likely(loss, precision))

    units = forecast(buying, index)
    extra = Surface.of(scheme, np.log(max(orders / buyers - 1, 1e-4)), 0, 0.15)
    repeats = fit_per_unit(extra, units, np.maximum(seen[1] - seen[0], 0), weights)
    amounts = panel.orders.amount
    # Sales vary more than counts do, by as much as orders vary in size.
    unit = float((amounts**2).mean() / amounts.mean())
    sizes = Surface.of(scheme, np.log(amounts.mean() / unit), 0, 0.08)
    order = unit * fit_per_unit(sizes, units * (1 + repeats), seen[2] / unit, weights)
    return Rates(buying, 1 + repeats, order, index, known_index is None)


def class_shares(panel: Panel) -> Floats:
    """Where each segment's buyers go [segment, class], shrunk toward its class's buyers."""
    size, classes = len(panel.scheme.segments.labels), panel.scheme.segments.shape[2]
    moves = np.zeros(size * classes)
    for p, bought in enumerate(panel.purchases):
        origin = panel.segments(p)[bought.customer]
        moves += tally(
            np.where(origin >= 0, origin * classes + bought.monetary, -1), size * classes
        )
    by_class = moves.reshape(-1, classes, classes).sum(axis=0) + 1
    prior = np.tile(by_class / by_class.sum(axis=1, keepdims=True), (size // classes, 1))
    shares = moves.reshape(size, classes) + 30 * prior
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
