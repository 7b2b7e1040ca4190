"""Lifetime values: what a name is worth if it always gets the best stream of catalogs."""

import numpy as np

from xlplan.model.cash.money import Money
from xlplan.model.names.flow import Flow
from xlplan.model.problem import Floats

# With no discount the equations can be singular. A hair of discount keeps them solvable, and
# turns a value that would be endless into one too large to mistake.
_MOST_DISCOUNT = 1 - 1e-13
_ENDLESS = 1e8


def values_over(flow: Flow, money: Money, campaigns: range, after: Floats) -> Floats:
    """Values [campaign, state] at the start of each of `campaigns`, and `after` them."""
    problem, rewards = flow.problem, flow.reward(money.weights(discounted=True))
    values = [after]
    for campaign in reversed(campaigns):
        period, later = problem.period(campaign), problem.discount * values[-1]
        best = flow.streams[period].rank(flow.gains(period, rewards[period], later))
        values.append(flow.kept(period, later) + best.value)
    return np.array(values[::-1])


def endless_values(flow: Flow, money: Money) -> Floats | None:
    """Values [state] at the start of the first campaign after the plan; None if unbounded.

    Policy iteration over the repeating year.
    """
    problem = flow.problem
    if problem.discount >= 1 and (flow.keep >= 1).all():
        return None
    discount = min(problem.discount, _MOST_DISCOUNT)
    year = range(problem.periods - problem.per_year, problem.periods)
    rewards = flow.reward(money.weights(discounted=True))[year.start :]
    largest = max(float(np.abs(rewards).sum(axis=1).max()), 1e-12)
    streams = flow.streams[year.start :]
    reach = np.array([one.rank(reward).reach for one, reward in zip(streams, rewards, strict=True)])
    while True:
        values = _policy_values(flow, year, rewards, reach, discount)
        if np.abs(values).max() > _ENDLESS * largest:
            return None
        later = discount * np.roll(values, -1, axis=0)
        gains = np.array([flow.gains(p, rewards[s], later[s]) for s, p in enumerate(year)])
        best = [one.rank(gain) for one, gain in zip(streams, gains, strict=True)]
        enough = (gains * reach).sum(axis=1) + 1e-12 * (largest + np.abs(values).max())
        better = np.array([ranking.value for ranking in best]) > enough
        if not better.any():
            first: Floats = values[problem.period(problem.campaigns) - year.start]
            return first
        reach = np.where(better[:, None], [ranking.reach for ranking in best], reach)


def _policy_values(flow: Flow, year: range, rewards: Floats, reach: Floats, v: float) -> Floats:
    """Values [season, state] of mailing the streams `reach` [season, send, state] for ever.

    Every value is an affine function of the first cohort's, because that is where buyers go. So
    the linear system has one unknown per season, frequency and class, however many cohorts.
    """
    seasons, width = len(year), flow.width
    cohorts = flow.size // width

    def chosen(by_send: Floats) -> Floats:
        return np.asarray((by_send * reach).sum(axis=1).reshape(seasons, cohorts, width))

    reward, buy = chosen(rewards), v * chosen(flow.buyers[year.start :])
    stay = v * flow.keep[year.start :].reshape(seasons, cohorts, width) - buy
    entry = [flow.entry[period].reshape(cohorts, width, width) for period in year]

    def earned(cohort: int, first: Floats, unit: Floats) -> Floats:
        bought = np.array([entry[s][cohort] @ first[(s + 1) % seasons] for s in range(seasons)])
        return np.asarray(reward[:, cohort, :, None] * unit + buy[:, cohort, :, None] * bought)

    def sweep(first: Floats, unit: Floats, *, keep_all: bool) -> list[Floats]:
        """From the oldest cohort to the first: [season, state in cohort, term of the function]."""
        now = earned(cohorts - 1, first, unit)
        values, surviving = np.zeros_like(now), np.ones((seasons, width, 1))
        for ahead in range(seasons):
            values += surviving * np.roll(now, -ahead, axis=0)
            surviving = surviving * np.roll(stay[:, -1, :, None], -ahead, axis=0)
        found = [values / (1 - surviving)]
        for cohort in reversed(range(cohorts - 1)):
            later = stay[:, cohort, :, None] * np.roll(found[-1], -1, axis=0)
            found = [*(found if keep_all else []), earned(cohort, first, unit) + later]
        return found

    unknowns = seasons * width
    basis = np.eye(unknowns + 1)
    terms = sweep(basis[:-1].reshape(seasons, width, -1), basis[-1], keep_all=False)[-1]
    terms = terms.reshape(unknowns, -1)
    first = np.linalg.solve(np.eye(unknowns) - terms[:, :-1], terms[:, -1]).astype(np.float64)
    by_cohort = sweep(first.reshape(seasons, width, 1), np.ones(1), keep_all=True)
    return np.stack(by_cohort[::-1], axis=1).reshape(seasons, flow.size)


def end_values(flow: Flow, endless: Floats | None) -> Floats | None:
    """What the names left after the plan count for [state]; None if that has no bound."""
    if not flow.problem.values_the_end:
        return np.zeros(flow.size)
    typed = flow.problem.house.typed_value[flow.segment]
    if endless is None:
        return None if np.isnan(typed).any() else typed
    return np.where(np.isnan(typed), endless, typed)
