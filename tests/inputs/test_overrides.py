"""Rows for some campaigns, seasons or classes."""

import pytest

from tests.support.plans import changed, errors, read, row, tiny
from xlplan.examples import paper
from xlplan.inputs import schema

YEARS = tiny(row(campaigns=6, campaigns_per_year=2))


def plus(draft, spec, *lines):
    return [*draft.tables[spec], *lines]


def test_campaign_beats_season_beats_neither_cell_by_cell():
    costs = plus(
        YEARS,
        schema.COSTS,
        row(campaign=4, fixed_cost=9),
        row(season=2, fixed_cost=5, catalog_cost_per_m=700),
    )
    found = read(changed(YEARS, costs=costs)).model.problem.costs
    assert found.fixed.tolist() == [0, 5, 0, 9, 0, 5]
    assert found.catalog.tolist() == [0.5, 0.7] * 3


def test_a_list_or_drop_with_only_timed_rows_exists_only_then():
    peak = YEARS.tables[schema.LISTS][0] | row(list="Peak", season=2)
    extra = row(recency="0+", drop=3, campaign=5, net_sales_per_m=900, average_order=90)
    problem = read(
        changed(YEARS, lists=[peak], drops=plus(YEARS, schema.DROPS, extra))
    ).model.problem
    assert problem.lists.available[:, 0].tolist() == [0, 10_000] * 3
    assert problem.house.max_drops[:, 0].tolist() == [2, 2, 2, 2, 3, 2]


def test_a_limit_can_be_lifted_for_one_campaign():
    limits = [row(order_capacity=50), row(campaign=2, order_capacity="none")]
    assert read(changed(YEARS, limits=limits)).model.limits.campaign.tolist() == [0, 2, 3, 4, 5]


def test_an_override_may_use_another_form_of_sales():
    lists = plus(YEARS, schema.LISTS, row(list="A", season=2, response_rate=0.03))
    assert read(changed(YEARS, lists=lists)).model.problem.lists.sales[:2, 0].tolist() == [2, 3]
    both = tiny(lists=row(response_rate=0.03))
    assert "means sales of 3,000 per M" in errors(both)[0]


def first_drop(*lines):
    keyed = [row(recency="0-3", drop=1, **line) for line in lines]
    return changed(paper(3), drops=plus(paper(3), schema.DROPS, *keyed))


def test_a_named_class_beats_a_blank_one():
    house = read(first_drop({"monetary": "High", "net_sales_per_m": 5000})).model.problem.house
    assert house.drop_sales[0, :4, 0].tolist() == [4, 5, 4, 5]


@pytest.mark.parametrize("other", [{"frequency": "1"}, {"season": 2}, {"monetary": "High"}])
def test_rows_that_neither_outranks(other):
    draft = first_drop(
        {"monetary": "High", "net_sales_per_m": 5000}, other | {"net_sales_per_m": 4500}
    )
    assert "Rows 17 and 18 both apply" in errors(draft)[0]


def test_no_clash_if_they_agree_or_a_third_row_settles_it():
    high, once = {"monetary": "High", "net_sales_per_m": 5000}, {"frequency": "1"}
    agree = first_drop(high, once | {"net_sales_per_m": 5000})
    settled = first_drop(
        high, once | {"net_sales_per_m": 4500}, high | once | {"net_sales_per_m": 4800}
    )
    assert read(agree).model.problem.house.drop_sales[0, :4, 0].tolist() == [5, 5, 4, 5]
    assert read(settled).model.problem.house.drop_sales[0, :4, 0].tolist() == [4.5, 4.8, 4, 5]


def test_a_short_plan_is_extended_to_a_year():
    short = tiny(row(campaigns=2, campaigns_per_year=4))
    costs = plus(short, schema.COSTS, row(campaign=2, sales_index=3), row(season=4, sales_index=2))
    assert read(changed(short, costs=costs)).model.problem.costs.sales_index.tolist() == [
        1,
        3,
        1,
        2,
    ]
    only_campaigns = [
        short.tables[schema.COSTS][0] | row(campaign=t, sales_index=t) for t in (1, 2)
    ]
    assert read(changed(short, costs=only_campaigns)).model.problem.costs.sales_index.tolist() == [
        1,
        2,
        2,
        2,
    ]
