"""What catalogs cause: how a segment's buying splits between no catalog and each drop."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, logit, softmax, xlogy

from xlplan.errors import InputError
from xlplan.history.fit.panel import Panel, tally
from xlplan.history.fit.surface import Surface, most_likely
from xlplan.history.orders import run_starts
from xlplan.inputs.schema import MOST_DROPS
from xlplan.model.problem import Floats, Ints

_DROP_SPREAD = 0.5
_FEWEST_HELD_OUT = 50


@dataclass(frozen=True)
class MailLog:
    """Sorted by customer and day. Drop 0 is a name held out."""

    customer: Ints
    day: Ints
    drop: Ints

    @classmethod
    def of(cls, customer: Ints, day: Ints, drop: Ints) -> "MailLog":
        key = np.unique((customer.astype(np.int64) << 20 | day) << 8 | drop)
        return cls(key >> 28, key >> 8 & (1 << 20) - 1, key & 255)


@dataclass(frozen=True)
class Effects:
    organic: Floats  # [segment], the share of orders at full mailing that need no catalog
    split: Floats  # [drop], the shares of the rest
    windows: Floats  # [drop], the part of a campaign whose orders a matchback credits to it
    exposure: Floats  # [campaign, state], buying as mailed against buying at full mailing
    organic_order: float = 1.0  # against the segment's average order
    mailed: Floats | None = None  # [segment, drop], if there is a log
    held_out: str = ""  # "marked" or "unmailed": the names that organic buying was measured on

    @classmethod
    def assumed(cls, panel: Panel, drops: int, organic: float, decay: float) -> "Effects":
        split = decay ** np.arange(drops, dtype=np.float64)
        exposure = np.ones((len(panel), len(panel.scheme.segment_of_state)))
        share = np.full(len(panel.scheme.segments.labels), organic)
        return cls(share, split / split.sum(), np.zeros(drops), exposure)


@dataclass(frozen=True)
class _Campaign:
    """One campaign of the log. The first four are [state, depth], the rest [state, drop]."""

    everyone: Floats
    names: Floats  # those to compare: with marked holdouts, only the names in the log
    orders: Floats
    sales: Floats
    mailed: Floats
    credited: Floats  # orders placed after the drop and before the next
    time: Floats  # the lengths of those windows, in campaigns
    marked: bool

    @classmethod
    def of(cls, panel: Panel, log: MailLog, keys: Ints, p: int) -> "_Campaign | None":
        """`keys` are the orders' customers and days, packed as one sorted number each."""
        start, end = panel.starts[p : p + 2]
        state, size = panel.states[p], len(panel.scheme.segment_of_state)
        rows = (log.day >= start) & (log.day < end) & (state[log.customer] >= 0)
        if not rows.any():
            return None
        marked = bool((log.drop[rows] == 0).any())
        compared = np.full(len(state), not marked)
        compared[log.customer[rows]] = True
        rows &= log.drop > 0
        who, day = log.customer[rows], log.day[rows]
        first = run_starts(who)
        drop = np.minimum(
            np.arange(len(who)) - np.flatnonzero(first)[np.cumsum(first) - 1], MOST_DROPS - 1
        )
        depth = np.minimum(np.bincount(who, minlength=len(state)), MOST_DROPS)

        def table(states: Ints, columns: Ints, weights: Floats | Ints | None = None) -> Floats:
            places = np.where(states >= 0, states * (MOST_DROPS + 1) + columns, -1)
            return tally(places, size * (MOST_DROPS + 1), weights).reshape(size, -1)

        bought, shown = panel.purchases[p], np.where(compared, state, -1)
        until = np.where(np.roll(first, -1), end, np.roll(day, -1))
        credited = np.searchsorted(keys, who << 20 | until) - np.searchsorted(keys, who << 20 | day)
        buyers = shown[bought.customer], depth[bought.customer]
        return cls(
            everyone=table(state, depth),
            names=table(shown, depth),
            orders=table(*buyers, bought.orders),
            sales=table(*buyers, bought.sales),
            mailed=table(state[who], drop),
            credited=table(state[who], drop, credited),
            time=table(state[who], drop, (until - day) / (end - start)),
            marked=marked,
        )


def measure_effects(
    panel: Panel, log: MailLog, drops: int | None, organic: float, decay: float
) -> Effects:
    """Compare names that stood alike at a campaign's start but got different numbers of drops.

    What that cannot tell comes from when the orders were placed, and failing that from `organic`
    and `decay`.
    """
    keys = panel.orders.customer.astype(np.int64) << 20 | panel.orders.day
    found = {p: c for p in range(len(panel)) if (c := _Campaign.of(panel, log, keys, p))}
    if not any(c.mailed.any() for c in found.values()):
        raise InputError(
            "The mail log has no mailing to a customer within the last three years of "
            "orders. If it is newer than they are, export the orders again."
        )
    mailed = np.sum([c.mailed for c in found.values()], axis=0)
    by_drop = mailed.sum(axis=0)
    drops = drops or int((by_drop >= 0.01 * by_drop[0]).sum())

    def by_depth(name: str) -> Floats:
        """[campaign, state, depth], with any drops beyond `drops` counted as that many."""
        wide = np.array([getattr(c, name) for c in found.values()])
        return np.concatenate(
            [wide[..., :drops], wide[..., drops:].sum(axis=-1, keepdims=True)], axis=-1
        )

    names, orders, segment = by_depth("names"), by_depth("orders"), panel.scheme.segment_of_state
    controls = np.minimum(names[..., 0], names[..., 1:].sum(axis=-1)).sum() >= _FEWEST_HELD_OUT
    prior = Effects.assumed(panel, drops, organic, decay)
    share, split = _compare_depths(panel, names, orders, prior.organic, prior.split, free=controls)

    credited, time = (
        np.array([getattr(c, n)[:, :drops] for c in found.values()]) for n in ("credited", "time")
    )
    reached = np.array([c.mailed[:, :drops] for c in found.values()])
    windows = time.sum(axis=(0, 1)) / np.maximum(reached.sum(axis=(0, 1)), 1)
    if (windows > 0.02).all():
        base = orders.sum(axis=-1) / np.maximum(
            (names * _levels(share, split)[segment]).sum(axis=-1), 1e-9
        )
        anyway = (time * (base * share[segment])[..., None]).sum(axis=(0, 1))
        possible = (reached * (base * (1 - share[segment]))[..., None]).sum(axis=(0, 1))
        # Each drop's window is noisy, so the assumed split keeps the weight of some 30 orders.
        timed = (np.maximum(credited.sum(axis=(0, 1)) - anyway, 0) + 30 * prior.split) / (
            possible + 30
        )
        share, split = _compare_depths(
            panel, names, orders, prior.organic, timed / timed.sum(), free=controls
        )
    else:
        windows = np.full(drops, 1 / drops)

    # A campaign with no log, and a state with no names, are taken to be mailed as usual.
    everyone, levels = by_depth("everyone"), _levels(share, split)[segment]
    count, lifted = everyone.sum(axis=-1), (everyone * levels).sum(axis=-1)
    usual = np.where(
        count.any(axis=0),
        lifted.sum(axis=0) / np.maximum(count.sum(axis=0), 1),
        lifted.sum() / count.sum(),
    )
    exposure = np.tile(usual, (len(panel), 1))
    exposure[list(found)] = np.where(count > 0, lifted / np.maximum(count, 1), usual)

    sales = by_depth("sales")
    average = sales.sum(axis=-1) / np.maximum(orders.sum(axis=-1), 1)
    cushion = 30 * float(panel.orders.amount.mean())
    ratio = (sales[..., 0].sum() + cushion) / ((orders[..., 0] * average).sum() + cushion)
    by_segment = np.array(
        [np.bincount(segment, column) for column in mailed.T[:drops]], dtype=np.float64
    ).T
    source = "marked" if any(c.marked for c in found.values()) else "unmailed"
    return Effects(
        share,
        split,
        windows,
        exposure,
        float(ratio) if controls else 1.0,
        by_segment,
        source if controls else "",
    )


def _levels(organic: Floats, split: Floats) -> Floats:
    """Buying [segment, depth] against buying at full mailing."""
    return np.asarray(
        organic[:, None] + (1 - organic[:, None]) * np.append(0, split.cumsum()) + 1e-9
    )


def _compare_depths(
    panel: Panel, names: Floats, orders: Floats, organic: Floats, split: Floats, *, free: bool
) -> tuple[Floats, Floats]:
    """Fit how a state's orders in a campaign fell among its depths, whatever their total."""
    segment = panel.scheme.segment_of_state
    surface = Surface.of(panel.scheme, float(logit(np.clip(organic[0], 0.01, 0.99))), 0, 0.15)
    size, totals = len(surface.mean), orders.sum(axis=-1, keepdims=True)

    def unpack(terms: Floats) -> tuple[Floats, Floats]:
        share = expit(surface.at(terms[:size])) if free else organic
        return share, softmax(np.log(split) + _DROP_SPREAD * terms[size:])

    def loss(terms: Floats) -> tuple[float, Floats]:
        share, parts = unpack(terms)
        levels = _levels(share, parts)[segment]
        weight = np.maximum((names * levels).sum(axis=-1, keepdims=True), 1e-12)
        by_state = (totals * names / weight - orders / levels).sum(axis=0)
        slope = np.array([np.bincount(segment, column) for column in by_state.T]).T
        by_share = slope @ (1 - np.append(0, parts.cumsum())) * share * (1 - share) * free
        by_part = ((1 - share) @ slope)[:0:-1].cumsum()[::-1]
        by_term = _DROP_SPREAD * parts * (by_part - by_part @ parts)
        return float(-xlogy(orders, names * levels / weight).sum()), np.append(
            surface.pull_back(by_share), by_term
        )

    evidence = np.bincount(segment, orders[..., 0].sum(axis=0)) / 4
    return unpack(
        most_likely(loss, block_diag(surface.precision(evidence), np.eye(len(split)) * 10))
    )
