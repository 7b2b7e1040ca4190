"""Ranking mailings by their gain, and finding how far down the ranking to go."""

import numpy as np

from xlplan.model.problem import Floats


def in_order(gains: Floats) -> Floats:
    """Scores [drop, state] that never rise with the drop: a weak drop shares a better one's gain.

    NaN marks the drops that are not open to choice.
    """
    total = np.vstack([np.zeros(gains.shape[1]), np.nan_to_num(gains).cumsum(axis=0)])
    scores = np.full(gains.shape, np.inf)
    for first in range(len(gains)):
        count = np.arange(1, len(gains) - first + 1)[:, None]
        means = np.where(
            np.isnan(gains[first:]), -np.inf, (total[first + 1 :] - total[first]) / count
        )
        best_on = np.maximum.accumulate(means[::-1], axis=0)[::-1]
        np.minimum(scores[first:], best_on, out=scores[first:], where=~np.isnan(gains[first]))
    return scores


def cut(steps: Floats, room: Floats, wanted: int) -> float:
    """How far down the ranking to mail: the point nearest `wanted` that fits in `room` [row].

    `steps` [rank, row] is what each rank adds. If no point fits, the one that misses least.
    """
    before = np.vstack([np.zeros(len(room)), steps.cumsum(axis=0)])
    left = room - before[:-1] + 1e-7
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = left / steps
    low = np.where(steps < 0, reach, 0).max(axis=1, initial=0)
    high = np.where(steps > 0, reach, 1).min(axis=1, initial=1)
    fits = (low <= high) & ((steps != 0) | (left >= 0)).all(axis=1)
    if fits.any():
        ranks = np.flatnonzero(fits)
        points = np.clip(wanted, ranks + low[fits], ranks + high[fits])
        return float(points[np.abs(points - wanted).argmin()])
    missed = (np.maximum(before - room, 0) / (1 + np.abs(room))).sum(axis=1)
    return float((missed + 1e-12 * np.abs(np.arange(len(before)) - wanted)).argmin())
