"""One forecast from the candidates, weighed by their backtests, and how far off it may be."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import softmax

from xlplan.history.forecast.candidates import CANDIDATES, Candidates, candidates
from xlplan.history.forecast.past import AHEAD, SALES, STEP, Past, Start
from xlplan.history.orders import Lines
from xlplan.history.scheme import Scheme
from xlplan.model.problem import Floats

_STARTS_TESTED = 12
_HALF_LIFE = 24  # months
# Missing by 10 points less in one full backtest raises a candidate's odds by a half.
_KEENNESS = 4.0
# Before any backtest: about the mean error on the real files in docs/forecasts.md.
_USUAL_ERROR, _USUAL_WEIGHT = 0.2, 0.5
_FEWEST_YEARS_TESTED = 4


@dataclass(frozen=True)
class Trial:
    """The forecast of sales from an earlier start, weighed as it would have been then."""

    start: date
    months: int
    error: float
    weight: float


@dataclass(frozen=True)
class Outlook:
    rates: Floats  # [ORDERS or SALES, month ahead, segment], per name that is in it today
    index: Floats  # [month ahead]
    weights: dict[str, float]  # of the candidates
    trials: list[Trial]

    @property
    def uncertainty(self) -> float:
        """Of next year's sales, as one standard deviation."""
        misses = [_USUAL_ERROR, *(np.log1p(trial.error).clip(-1, 1) for trial in self.trials)]
        weights = [_USUAL_WEIGHT, *(trial.weight for trial in self.trials)]
        return float(np.sqrt(np.average(np.square(misses), weights=weights)))

    @property
    def tested(self) -> bool:
        """Whether enough whole years were forecast to call `uncertainty` measured."""
        return sum(trial.months == 12 for trial in self.trials) >= _FEWEST_YEARS_TESTED


def outlook(orders: Lines, scheme: Scheme, as_of: date) -> Outlook:
    past = Past.of(orders, scheme, as_of)
    today, earlier = past.starts[-1], list[Candidates]()
    for start in past.starts[-_STARTS_TESTED - 1 : -1]:
        earlier.append(candidates(past, start, 12, earlier[-1] if earlier else None))
    found = candidates(past, today, AHEAD, earlier[-1] if earlier else None)
    weights = _weights(past, earlier, today)
    rates = np.tensordot(weights, found.forecasts, 1) / np.maximum(today.names.sum(axis=0), 1)

    trials = []
    for test in earlier:
        months = min(today.month - test.start.month, 12)
        sales = test.forecasts[:, SALES, :months].sum(axis=(1, 2))
        if actual := test.start.seen[SALES, :months].sum():
            error = float(_weights(past, earlier, test.start) @ sales / actual - 1)
            day, weight = date.fromordinal(test.start.records.now), _bearing(past, test, today)
            trials.append(Trial(day, months, error, weight * months / 12))
    named = dict(zip(CANDIDATES, weights.tolist(), strict=True))
    return Outlook(rates, found.model.index[today.month :], named, trials)


def _bearing(past: Past, test: Candidates, today: Start) -> float:
    """How much a backtest says about a forecast made today."""
    back = today.month - test.start.month
    return float(past.maturity(test.start, today) * 0.5 ** (back / _HALF_LIFE))


def _weights(past: Past, tests: Sequence[Candidates], today: Start) -> Floats:
    """By the misses known by `today`, in total and by band. Its time of year counts double."""
    score = np.log(list(CANDIDATES.values()))
    for test in tests:
        back = today.month - test.start.month
        if back > 0:
            quarters, bands = min(back, 12) // STEP, past.scheme.segments.shape[0]
            sales = np.vstack([test.forecasts[:, SALES], test.start.seen[None, SALES, :12]])
            so_far = sales[:, : quarters * STEP].reshape(len(sales), quarters, STEP, bands, -1)
            so_far = so_far.sum(axis=(2, 4)).cumsum(axis=1)
            off = so_far[:-1] - so_far[-1]
            scale = (so_far[-1] + so_far[:-1].mean(axis=0)).sum(axis=1) + past.lump
            miss = ((np.abs(off.sum(axis=2)) + np.abs(off).sum(axis=2)) / scale).mean(axis=1)
            weight = _bearing(past, test, today) * np.sqrt(quarters / 4) * (1 + (back % 12 == 0))
            score -= _KEENNESS * weight * miss
    return np.asarray(softmax(score))
