"""The statistics of testing a list. Beliefs about a response rate are beta distributions."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

_SMALLEST_TEST = 5000  # brokers rarely rent fewer
_LARGEST_TEST = 250_000


def sample_size(response: float, margin: float, confidence: float = 0.95) -> int:
    """Names to mail to know `response` within `margin` either way."""
    # To three places, as in the trade's printed tables: 1.960 at 95%.
    z = round(NormalDist().inv_cdf(0.5 + confidence / 2), 3)
    return math.ceil(z**2 * response * (1 - response) / margin**2)


@dataclass(frozen=True)
class Belief:
    """As if `orders` had come from `orders + others` names."""

    orders: float
    others: float

    @classmethod
    def around(cls, mean: float, spread: float) -> "Belief":
        """`spread` is the standard deviation as a share of the mean."""
        names = max((1 - mean) / (mean * spread**2) - 1, 2)
        return cls(mean * names, (1 - mean) * names)

    @property
    def mean(self) -> float:
        return self.orders / (self.orders + self.others)

    def after(self, names: float, orders: float) -> "Belief":
        return Belief(self.orders + orders, self.others + names - orders)

    def quantile(self, share: float) -> float:
        from scipy.special import betaincinv

        return float(betaincinv(self.orders, self.others, share))

    def chance_above(self, response: float) -> float:
        from scipy.special import betainc

        return float(1 - betainc(self.orders, self.others, min(max(response, 0), 1)))

    def expected_excess(self, names: int, break_even: float) -> float:
        """The mean of max(estimate - break-even, 0) over the results of a test of `names`."""
        from scipy.special import betaln

        orders = np.arange(min(names, int(names * self.quantile(1 - 1e-12) * 1.5) + 50) + 1)
        ways = -np.log(names + 1) - betaln(orders + 1, names - orders + 1)
        fit = betaln(self.orders + orders, self.others + names - orders)
        chance = np.exp(ways + fit - betaln(self.orders, self.others))
        estimate = (self.orders + orders) / (self.orders + self.others + names)
        return float(chance @ np.maximum(estimate - break_even, 0))


def best_test(belief: Belief, names: float, break_even: float, wait: float) -> tuple[int, float]:
    """The test size that gains most over deciding now, and that gain in orders; else (0, 0).

    The test is itself a mailing. The rest of the list's `names` are mailed a campaign later,
    discounted by `wait`, and only if the test says that they pay.
    """
    edge = belief.mean - break_even
    largest = min(names / 2, _LARGEST_TEST)
    if largest < 100:
        return 0, 0.0
    sizes = np.geomspace(min(_SMALLEST_TEST, largest), largest, 40)
    gains = {
        size: size * edge
        + wait * (names - size) * belief.expected_excess(size, break_even)
        - names * max(edge, 0)
        for size in sorted({int(size // 100 * 100) for size in sizes + 1e-6})
    }
    size = max(gains, key=lambda size: gains[size])
    return (size, gains[size]) if gains[size] > 1e-6 else (0, 0.0)
