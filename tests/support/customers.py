"""Simulated customers with known rates."""

import csv
from datetime import date

import numpy as np

from xlplan.inputs.parse.dates import add_months

START = date(2020, 1, 1)
BY_AGE = np.array([0.16, 0.11, 0.08, 0.06, 0.04])  # buying at full mailing, by quarters since
BY_FREQUENCY = np.array([0, 1, 1.4, 1.8])
SEASONS = np.array([0.9, 0.8, 1.0, 1.3])
ORGANIC, SPLIT, ORDER = 0.4, np.array([0.6, 0.25, 0.15]), 80.0


def mailed_customers(count, quarters, *, seed=1, depths=(0, 1, 2, 3, 3)):
    """Order rows and mail log rows. Each quarter each customer gets one of `depths`, at random.

    Drops are 30 days apart, and a drop's orders come before the next.
    """
    rng = np.random.default_rng(seed)
    born, age, bought = rng.integers(0, quarters, count), *np.zeros((2, count), dtype=int)
    orders, log = [], []
    for quarter in range(quarters):
        start = add_months(START, 3 * quarter).toordinal()
        depth = rng.choice(depths, count)
        full = (
            BY_AGE[np.minimum(age, 4)] * BY_FREQUENCY[np.minimum(bought, 3)] * SEASONS[quarter % 4]
        )
        # 0 is an organic order, 1 to 3 a drop's, 4 none.
        cause = np.searchsorted(
            np.append(ORGANIC, ORGANIC + (1 - ORGANIC) * SPLIT.cumsum()),
            rng.random(count) / (full + 1e-12),
        )
        cause[born == quarter] = 0
        day = start + np.where(
            cause == 0, rng.integers(0, 90, count), 30 * (cause - 1) + rng.integers(0, 30, count)
        )
        for drop in range(4):
            sent = (bought > 0) & (depth >= drop if drop else depth == 0)
            when = date.fromordinal(start + 30 * max(drop - 1, 0))
            log += [(f"C{c}", when, drop) for c in np.flatnonzero(sent)]
        buys = cause <= depth
        amounts = rng.gamma(9, ORDER / 9, count).round(2)
        orders += [(f"C{c}", date.fromordinal(day[c]), amounts[c]) for c in np.flatnonzero(buys)]
        age, bought = np.where(buys, 0, age + 1), bought + buys
    return orders, log


def write_csv(path, header, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows([header, *rows] if header else rows)
    return path


def read_csv(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
