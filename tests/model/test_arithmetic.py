"""Each input on a plan small enough to work out by hand. See `tiny` for the base figures."""

from datetime import date

import pytest

from tests.support.plans import changed, dated, read, row, solved, tiny, value
from xlplan.inputs import schema
from xlplan.model.cash.limits import KINDS
from xlplan.model.problem import Band, cohort_counts

LIST, HOUSE = 10_000 * 0.40, 1000 * (1.50 + 0.25)
LOSER = row(net_sales_per_m=1000)  # loses 0.10 a name, and 1% buy
CASES = {
    "base": (tiny(), LIST + HOUSE),
    "fixed cost": (tiny(costs=row(fixed_cost=700)), LIST + HOUSE - 700),
    "sales index": (tiny(costs=row(sales_index=2)), 10_000 * 1.4 + 1000 * (3.5 + 1)),
    "costs first, sales later": (
        tiny(row(discount_rate_per_year=0.25)),
        1000 * (4 / 1.25 - 2 - 0.5),
    ),
    "max drops setting": (tiny(row(max_drops=1)), LIST + 1500),
    "typed lifetime value": (
        tiny(row(value_at_the_end="Lifetime value"), segments=row(lifetime_value=3)),
        LIST + HOUSE + 3 * (900 + 200),
    ),
    "organic sales": (tiny(segments=row(organic_sales_per_m=3000)), LIST + HOUSE + 1500),
    "cannibalization": (tiny(drops=row(cannibalization=0.5)), LIST + 1000 * (1 - 0.5)),
    "duplicates": (tiny(lists=row(duplicates=0.2)), 8000 * 0.5 - 1000 + HOUSE),
    "net name": (tiny(lists=row(duplicates=0.2, net_name=0.85)), 8000 * 0.5 - 850 + HOUSE),
    "net name below those mailed": (
        tiny(lists=row(duplicates=0.1, net_name=0.85)),
        4500 - 900 + HOUSE,
    ),
    "run charge": (
        tiny(lists=row(duplicates=0.2, net_name=0.85, run_charge_per_m=10)),
        8000 * 0.5 - 850 - 15 + HOUSE,
    ),
    "min names": (tiny(lists=LOSER | row(min_names=3000)), HOUSE - 300),
    "min names under a minimum order": (
        tiny(lists=LOSER | row(min_names=3000, minimum_order=5000)),
        HOUSE - 500,
    ),
    "minimum order out of reach": (
        tiny(lists=row(minimum_order=5000), limits=[row(max_catalogs=4000)]),
        HOUSE,
    ),
    "minimum order displaces a better drop": (
        tiny(lists=row(minimum_order=5000), limits=[row(max_catalogs=5500)]),
        5000 * 0.4 + 500 * 1.5,
    ),
    "minimum order above the list": (tiny(lists=row(minimum_order=20_000)), HOUSE),
    "min drops": (tiny(segments=row(min_drops=2), drops=row(net_sales_per_m=600)), LIST - 400),
    "max drops": (tiny(segments=row(max_drops=0)), LIST),
    "order_capacity": (tiny(limits=[row(order_capacity=140)]), 1500 + 5000 * 0.4),
    "min_catalogs": (tiny(lists=LOSER, limits=[row(min_catalogs=6000)]), HOUSE - 400),
    "max_catalogs": (tiny(limits=[row(max_catalogs=3000)]), 1500 + 2000 * 0.4),
    "marketing_budget": (tiny(limits=[row(marketing_budget=3500)]), 1500 + 5000 * 0.4),
    "min_new_buyers": (tiny(lists=LOSER, limits=[row(min_new_buyers=20)]), HOUSE - 200),
}
# A buyer is worth 20 at the end, so each rented name loses 0.10 now and gains 0.20 then.
INVESTING = tiny(
    row(value_at_the_end="Lifetime value"),
    lists=LOSER,
    drops=[],
    segments=row(names=0, lifetime_value=20),
)
CASES |= {
    "cash_limit": (changed(INVESTING, limits=[row(cash_limit=300)]), 300),
    "cumulative_cash_limit": (
        changed(INVESTING, row(campaigns=2), limits=[row(cumulative_cash_limit=300)]),
        300,
    ),
    # At 1% a year a name loses 1.10 - 1 / 1.01 in present value, but 0.10 in campaign money.
    "cash limits in campaign money": (
        changed(
            INVESTING,
            row(discount_rate_per_year=0.01, cash_limits_in="Campaign money"),
            limits=[row(cash_limit=300)],
        ),
        3000 * (1.2 / 1.01 - 1.1),
    ),
}
WEB = row(source="Web", new_buyers=100, average_order=100)  # each gains 50.00
SPRING, FALL = dated().tables[schema.MAILINGS]
CARD = row(mailing="Card", in_home_date=date(2027, 1, 5), print_per_m=100, response_index=0.1)


def house_only(*mailings, **tables):
    return dated(lists=[], mailings=list(mailings), **tables)


def today(day):
    """What 1 on a day is worth at 21% a year."""
    return 1.21 ** (-day / 365)


CASES |= {
    # 200 orders from the list, and 40 + 15 from the house.
    "cost per order": (tiny(costs=row(cost_per_order=2)), LIST + HOUSE - 2 * 255),
    "shipping income": (tiny(costs=row(shipping_income_per_order=3)), LIST + HOUSE + 3 * 255),
    "overhead": (tiny(costs=row(overhead=900)), LIST + HOUSE - 900),
    "returns change no value": (tiny(costs=row(returns=0.2)), LIST + HOUSE),
    "a source comes at any cost": (tiny(sources=[WEB | row(cost_per_buyer=60)]), 5750 - 1000),
    "an optional source does not": (
        tiny(sources=[WEB | row(cost_per_buyer=60, optional="Yes")]),
        LIST + HOUSE,
    ),
    "the sales index leaves sources alone": (
        tiny(lists=[], drops=[], sources=[WEB], costs=row(sales_index=2)),
        5000,
    ),
    "sources take capacity": (
        tiny(lists=[], sources=[WEB], limits=[row(order_capacity=140)]),
        5000 + 1500,
    ),
    "sources are not the lists' new buyers": (
        tiny(lists=LOSER, drops=[], sources=[WEB], limits=[row(min_new_buyers=10)]),
        5000 - 100,
    ),
    # Before its sales are in, a first drop has cost 2.00 of goods and 0.50 of catalog.
    "credit_line": (tiny(row(credit_line=1000, opening_cash=250), lists=[]), 500 * 1.5),
    "yearly_marketing_budget": (
        tiny(
            row(campaigns=3, campaigns_per_year=2, yearly_marketing_budget=250),
            lists=[],
            segments=row(attrition=0),
        ),
        2 * 500 * 1.5,
    ),
    "equal mailings are drops": (dated(), LIST + HOUSE),
    "a rented name gets one piece": (dated(drops=[]), LIST),
    "the best version": (
        house_only(SPRING, SPRING | row(version="Big", print_per_m=700, response_index=1.2)),
        1000 * (2.4 - 0.7),
    ),
    "print and postage add up": (
        house_only(SPRING | row(print_per_m=200, postage_per_m=400)),
        1000 * (2 - 0.6),
    ),
    "a weak piece is skipped, and the next is drop 1": (
        house_only(SPRING | row(response_index=0.5), FALL),
        1500,
    ),
    "but a remail needs it": (
        house_only(SPRING | row(response_index=0.5), FALL | row(remail="Yes")),
        1000 * (0.5 + 0.25),
    ),
    "a card that counts takes from the book": (house_only(CARD, SPRING), 1500),
    "one that does not, adds": (house_only(CARD | row(counts_as_a_drop="No"), SPRING), 100 + 1500),
    "no piece after the last drop": (
        house_only(SPRING, FALL, CARD | row(in_home_date=date(2027, 12, 1), print_per_m=1)),
        HOUSE,
    ),
    "min drops counts only drops": (
        house_only(
            CARD | row(counts_as_a_drop="No"),
            SPRING | row(print_per_m=3000),
            segments=row(min_drops=1),
        ),
        100 - 1000,
    ),
    "audiences": (
        dated(mailings=[SPRING | row(audience="Rented"), FALL | row(audience="House")]),
        LIST + 1500,
    ),
    "no list for a house mailing": (dated(mailings=[FALL | row(audience="House")]), 1500),
    "a set-up that does not pay": (house_only(SPRING | row(set_up_cost=1600)), 0),
    "the second set-up does not": (
        house_only(SPRING | row(set_up_cost=300), FALL | row(set_up_cost=400)),
        1500 - 300,
    ),
    "run regardless": (house_only(SPRING | row(set_up_cost=1600, run="Yes")), -100),
    "cancelled": (house_only(SPRING | row(run="No"), FALL), 1500),
    "min_quantity": (
        dated(lists=LOSER, mailings=[SPRING | row(min_quantity=5000)]),
        1500 - 4000 * 0.1,
    ),
    "a minimum out of reach": (house_only(SPRING | row(min_quantity=1001)), 0),
    "max_quantity": (dated(mailings=[SPRING | row(max_quantity=3000)]), 1500 + 2000 * 0.4),
    "once": (
        house_only(
            SPRING | row(repeats="Once"), settings=row(campaigns=2), segments=row(attrition=0)
        ),
        1500,
    ),
    "every flow on its day": (
        house_only(
            SPRING | row(print_per_m=200, postage_per_m=300),
            settings=row(discount_rate_per_year=0.21),
            terms=[
                row(cost="Goods", days=-30),
                row(cost="Print", days=20),
                row(cost="Postage", days=-70),
            ],
            costs=row(fixed_cost=50, overhead=365),
        ),
        sum(360 * today(day) - 160 * today(day - 30) for day in range(59, 69))
        - 200 * today(79)
        - 300 * today(-11)
        - 50
        - sum(map(today, range(365))),
    ),
    # At the end of the in-home day a name has cost 0.50 and brought a tenth of 2.00.
    "the credit line holds each day": (
        house_only(SPRING, settings=row(credit_line=150)),
        500 * 1.5,
    ),
    "other cash moves the balance only": (
        house_only(
            SPRING, settings=row(credit_line=150), cash=[row(date=date(2027, 2, 1), amount=60)]
        ),
        700 * 1.5,
    ),
}


@pytest.mark.parametrize("method", ["full", "decompose"])
@pytest.mark.parametrize("name", CASES)
def test_total_value(name, method):
    draft, expected = CASES[name]
    assert value(draft, method) == pytest.approx(expected, rel=1e-9)


def test_every_kind_of_limit_has_a_case():
    assert {kind.key for kind in KINDS} <= CASES.keys()


def test_a_weak_drop_is_mailed_for_the_better_one_after_it():
    drops = [
        row(recency="0+", drop=k + 1, net_sales_per_m=s, average_order=100)
        for k, s in enumerate([600, 4000])
    ]
    assert value(tiny(lists=[], drops=drops)) == pytest.approx(1000 * (-0.2 + 1.5))


def test_buyers_move_up_and_the_rest_grow_older():
    keys = [(r, f, m) for r in ("0-12", "13+") for f in ("1", "2+") for m in ("Low", "High")]
    segments = [row(recency=r, frequency=f, monetary=m, names=0, attrition=0.1) for r, f, m in keys]
    segments[0] |= row(names=1000, orders_per_buyer=2, Share_Low=0.25, Share_High=0.75)
    segments[1] |= row(names=500, organic_sales_per_m=3000, organic_average_order=50)
    draft = tiny(
        lists=row(Share_Low=0.9, Share_High=0.1),
        segments=segments,
        drops=[row(recency="0-12", drop=1, net_sales_per_m=4000, average_order=100)],
    )
    draft.classes = ("Low", "High")
    result = solved(draft)
    # 200 new buyers; 40 orders from 20 Low buyers; 30 organic and 20 mailed High buyers.
    assert result.names[1] == pytest.approx([180, 20, 5, 15 + 50, 900 - 20, 450 - 50, 0, 0])
    assert result.outcome.orders == pytest.approx([200 + 40 + 50])


@pytest.mark.parametrize(
    ("per_year", "counts"), [(4, [1, 1, 2, 4, 1]), (12, [3, 3, 6, 12, 1]), (2, [1, 0, 1, 2, 1])]
)
def test_cohorts_of_a_band(per_year, counts):
    bands = [Band(0, 3), Band(4, 6), Band(7, 12), Band(13, 24), Band(25, float("inf"))]
    assert cohort_counts(bands, per_year).tolist() == counts


def test_the_deepest_need_comes_before_the_sales():
    outcome = solved(tiny(costs=row(fixed_cost=700))).outcome
    assert outcome.cash_flow[0] > 0
    assert outcome.deepest_need == pytest.approx(25_500 / 2 + 12_000 * 0.5 + 1000 + 700)


def test_payback_waits_for_the_last_dip():
    costs = [*tiny().tables[schema.COSTS], row(campaign=2, fixed_cost=14_000)]
    outcome = solved(tiny(row(campaigns=4), costs=costs)).outcome
    assert (outcome.cumulative > 0).tolist() == [True, False, True, True]
    assert outcome.payback_campaign == 3


def test_lifetime_value_obeys_the_drop_rules():
    # With no discount and 10% attrition, a name lasts ten campaigns.
    assert solved(tiny()).lifetime_values == pytest.approx([17.5])
    assert solved(tiny(segments=row(max_drops=1))).lifetime_values == pytest.approx([15])


def test_past_the_plan_each_season_repeats_its_last_campaign():
    problem = read(tiny(row(campaigns=6, campaigns_per_year=4))).model.problem
    assert [problem.period(t) for t in range(5, 12)] == [5, 2, 3, 4, 5, 2, 3]
