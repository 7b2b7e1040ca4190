"""Cases with answers from print, or from an independent implementation of the model."""

import numpy as np
import pytest

from tests.support.plans import changed, limited, row, solved, tiny
from xlplan.errors import InfeasibleError
from xlplan.examples import paper

METHODS = pytest.mark.parametrize("method", ["full", "decompose"])


@METHODS
@pytest.mark.parametrize(
    ("draft", "total", "present", "payback"),
    [
        (paper(1), 100_710.76, -18_192.84, None),
        (paper(2), 421_630.45, 291_952.56, 7),
        (paper(3), 659_802.51, 358_130.85, 7),
        (paper(4), 1_099_199.12, 736_332.43, 1),
        (limited(), 580_954.09, 303_006.07, 8),
    ],
)
def test_the_papers_examples(draft, total, present, payback, method):
    outcome = solved(draft, method).outcome
    assert (outcome.total_value, outcome.present_value) == pytest.approx((total, present), abs=0.01)
    assert outcome.payback_campaign == payback


@METHODS
def test_example_3_has_the_papers_drops_and_rents_everything(method):
    result = solved(paper(3), method)
    catalogs = result.outcome.catalogs.sum(axis=1).reshape(20, 5, 4).sum(axis=2)
    names = result.names[:-1].reshape(20, 5, 4).sum(axis=2)
    assert catalogs == pytest.approx(names * [3, 3, 2, 2, 1])
    assert names[5:].min() > 0
    assert result.rented.sum(axis=1) == pytest.approx(np.full(20, 1e6))


def test_example_1_turns_cash_positive_in_campaign_11():
    assert (solved(paper(1)).outcome.discounted_cash_flow > 0).argmax() + 1 == 11


@METHODS
def test_too_little_cash_for_the_fixed_cost(method):
    with pytest.raises(InfeasibleError, match="Campaign 1 needs a cash limit of at least 50,000"):
        solved(changed(paper(3), limits=[row(cash_limit=10_000)]), method)


@METHODS
def test_pfeifer_and_carraway_2000(method):
    bands = {"0-12": 12_000, "13-24": 8000, "25-36": 6000, "37-48": 2000, "49+": 0}
    draft = tiny(
        row(discount_rate_per_year=0.2, value_at_the_end="Lifetime value"),
        lists=[],
        segments=[row(recency=band, names=1000) for band in bands],
        drops=[
            row(recency=b, drop=1, net_sales_per_m=s, average_order=40)
            for b, s in bands.items()
            if s
        ],
        costs=[row(cost_of_goods=0, operating_cost=0, catalog_cost_per_m=4000)],
    )
    result = solved(draft, method)
    assert result.lifetime_values == pytest.approx([13.149, 6.621, 2.644, 0, 0], abs=5e-4)
    assert result.outcome.total_value == pytest.approx(22_413.79, abs=0.01)


@METHODS
def test_hillstrom_2010_mails_three_catalogs(method):
    # Demand per name grows with the square root of catalogs, to 18 with twelve, on top of 12.
    demand = 18_000 * np.diff(np.sqrt(np.arange(13) / 12))
    draft = tiny(
        lists=[],
        segments=[row(recency="0+", names=1000, organic_sales_per_m=12_000)],
        drops=[
            row(recency="0+", drop=k + 1, net_sales_per_m=s, average_order=100)
            for k, s in enumerate(demand)
        ],
        costs=[row(cost_of_goods=0.62, operating_cost=0, catalog_cost_per_m=600)],
    )
    outcome = solved(draft, method).outcome
    assert outcome.house_catalogs == pytest.approx([3000])
    assert outcome.total_value == pytest.approx(6180)
