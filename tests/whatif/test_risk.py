import math
from statistics import NormalDist

import numpy as np
import pytest

from tests.support.plans import changed, limited, read, row, solved, tiny
from xlplan.model.replay import replay
from xlplan.model.search import Watch
from xlplan.whatif.risk import errors, risk, simulate


def test_with_no_uncertainty_it_is_the_plan():
    found = risk(read(changed(limited(), row(response_uncertainty=0))), Watch(), draws=20).json()
    for name in ("total_value", "present_value", "deepest_cash_need", "payback_campaign"):
        assert list(found[name].values()) == pytest.approx([found[name]["plan"]] * 6, rel=1e-9)
    assert [limit["chance"] for limit in found["limits"]] == [0, 0, 0]


def test_errors_have_the_stated_mean_and_spread():
    drawn = errors(np.random.default_rng(1), np.array([0.1, 0.4]), 200_000)
    assert drawn.mean(axis=0) == pytest.approx([1, 1], abs=0.003)
    assert drawn.std(axis=0) == pytest.approx([0.1, 0.4], rel=0.01)


def test_against_the_closed_form():
    # Cash is 12,750 x the error - 7,000, and the limit asks for a profit of 3,000.
    draft = tiny(row(response_uncertainty=0.2), limits=[row(cash_limit=-3000)])
    found = risk(read(draft), Watch(), draws=20_000).json()
    sigma = math.sqrt(math.log(1.04))
    log_error = NormalDist(-(sigma**2) / 2, sigma)
    assert found["total_value"]["p5"] == pytest.approx(
        12_750 * math.exp(log_error.inv_cdf(0.05)) - 7000, abs=80
    )
    assert found["limits"][0]["chance"] == pytest.approx(
        log_error.cdf(math.log(10 / 12.75)), abs=0.008
    )


def test_a_lists_own_error_touches_that_list_only():
    result = solved(tiny())
    futures = simulate(result.model, result.outcome.plan, 0, np.array([0.3]), 20_000, 1, Watch())
    assert futures.total_value.std() == pytest.approx(0.3 * 10_000, rel=0.03)


def test_an_error_lasts_through_every_campaign_and_after_the_plan():
    result = solved(limited())
    futures = simulate(result.model, result.outcome.plan, 0.1, np.zeros(10), 13, 1, Watch())
    factor = errors(np.random.default_rng(1), np.array([0.1]), 13)[0, 0]
    scaled = read(changed(limited(), costs=row(sales_index=factor))).model
    expected = replay(scaled, result.outcome.plan)
    assert futures.cumulative[0] == pytest.approx(expected.cumulative)
    assert futures.total_value[0] == pytest.approx(expected.total_value)


def test_the_seed_decides():
    one, again, other = (risk(read(tiny()), Watch(), 100, seed).json() for seed in (1, 1, 2))
    assert one == again
    assert one["total_value"] != other["total_value"]
