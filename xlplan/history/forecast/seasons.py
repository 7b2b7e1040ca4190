"""Which months are busy every year, told apart from ageing, drift and chance.

A month's trade against what was due is a season that recurs, plus a level that wanders, plus luck.
How large each of these is, is not known either, so several answers are averaged by how well they
explain the months (a Gaussian process). A month seen once counts for a part, and no rule switches
the seasons on.
"""

from itertools import product

import numpy as np

from xlplan.history.orders import tally
from xlplan.model.problem import Floats, Ints

# The season's size, the share of it that is jagged and not smooth, the level's size, and luck's.
_SIZES = np.array(
    list(product((0.03, 0.12, 0.3, 0.6), (0.25, 0.75), (0.03, 0.12), (0.04, 0.12, 0.3)))
)
_LEVEL_MONTHS, _SEASON_MONTHS = 12, 72  # how long each lasts
# A rise or fall around late November is likelier than others to be a season. None is presumed.
_HOLIDAY, _HOLIDAY_DAYS, _HOLIDAY_SIZE = 324, 35, 0.3
_YOUNG_MONTHS = 14
# Customers' ages and the calendar rise together, so a slight pattern by age may be a season.
_SLIGHT = 0.25


def without_ageing(seen: Floats, due: Floats) -> Floats:
    """What is `due` [month], once the customers' first months have a pattern of their own.

    Both are [month of the first order, from 1; month]. New customers may rush back, or wait a year.
    Where that and the calendar could each explain a month, ageing comes first.
    """
    joined, month = np.indices(seen.shape)
    age = np.where(joined > 0, np.clip(month + 1 - joined, 0, _YOUNG_MONTHS), _YOUNG_MONTHS)
    trade = np.ones(seen.shape[1])
    for _ in range(3):
        came, expected = (
            tally(age.ravel(), _YOUNG_MONTHS + 1, a.ravel()) for a in (seen, due * trade)
        )
        logs = np.log((came + 5) / (expected + 5))
        by_month = (due * np.exp(logs**3 / (logs**2 + _SLIGHT**2))[age]).sum(axis=0)
        trade = (seen.sum(axis=0) + 20) / (by_month + 20)
    return np.asarray(by_month)


def seasons(seen: Floats, due: Floats, days: Ints, opened: int) -> Floats:
    """The index of each month between `days`, from the counts `seen` and `due` in the first ones.

    It averages 1 over the year after them.
    """
    past, middle = len(seen), (days[1:] + days[:-1]) / 2
    lag = np.abs(np.arange(len(middle))[:, None] - np.arange(past))
    smooth = (np.exp(-4 * np.sin(np.pi * lag / 12) ** 2) - 0.3) / 0.7
    jagged = (lag % 12 == 0) - 1 / 12
    off = (middle - _HOLIDAY + 182.6) % 365.2425 - 182.6
    holiday = _HOLIDAY_SIZE * (np.exp(-((off / _HOLIDAY_DAYS) ** 2) / 2) - 0.24)
    size, rough, wander, luck = _SIZES.T[:, :, None, None]
    season = size**2 * (smooth + rough * (jagged - smooth)) * np.exp(-((lag / _SEASON_MONTHS) ** 2))
    season += np.outer(holiday, holiday[:past])
    lasting = season[:, :past] + wander**2 * np.exp(-lag[:past] / _LEVEL_MONTHS) + 0.15**2
    # Orders come in clumps, and a file's first weeks are unlike the rest.
    noise = 4 / (seen + due + 1e-3) + (9 / (days[1 : past + 1] - opened)) ** 2
    covariance = lasting + np.eye(past) * (luck**2 + noise)

    ratio, inverse = (seen + 0.5) / (due + 0.5), np.linalg.inv(covariance)
    logs = np.log(ratio)
    fit = -(inverse @ logs @ logs + np.linalg.slogdet(covariance)[1]) / 2
    chance = np.exp(fit - fit.max()) / np.exp(fit - fit.max()).sum()
    # The mean of logs runs low where months are erratic, so move on to the mean of the ratios.
    for _ in range(6):
        fitted = chance @ (lasting @ (inverse @ logs)[..., None])[..., 0]
        logs = (logs + fitted + np.minimum(ratio * np.exp(-fitted), 4) - 1) / 2
    index = np.exp(chance @ (season @ (inverse @ logs)[..., None])[..., 0])
    return np.asarray(index / index[past : past + 12].mean())
