"""Sensitivity, risk, list tests and the export on dated plans. See `dated` for the base figures."""

import highspy
import pytest

from tests.support.books import bare, run
from tests.support.dated import random_dated_plan
from tests.support.plans import changed, dated, read, row, tiny, value
from xlplan.inputs import schema
from xlplan.model.search import Watch
from xlplan.whatif.compare import compare
from xlplan.whatif.list_tests import list_tests
from xlplan.whatif.risk import risk
from xlplan.whatif.sensitivity import sensitivity

SPRING = dated().tables[schema.MAILINGS][0] | row(print_per_m=200, postage_per_m=300)
# On its in-home day a piece has cost 0.50 and brought 0.20. In the end it gains 1.50.
ONE_MAILING = dated(row(credit_line=150), lists=[], mailings=[SPRING])


def test_how_much_to_raise_runs_over_the_credit_line():
    report = sensitivity(read(ONE_MAILING), Watch())
    found = report.json()
    assert found["frontier_over"] == "credit_line"
    for point in found["frontier"]:
        assert point["total_value"] == pytest.approx(min(point["limit"], 300) * 5)
    assert "A credit line above $300 adds nothing" in report.lines[1]
    swings = {line["input"]: line["higher"] for line in found["tornado"]}
    assert swings["Credit line"] == pytest.approx(75)
    assert swings["Postage"] == pytest.approx(150 / 0.33 * 1.47 - 750)
    assert "Catalog cost" not in swings


def test_with_a_set_up_it_starts_at_the_least_line_that_would_do():
    draft = changed(ONE_MAILING, row(credit_line=900), mailings=row(set_up_cost=100))
    frontier = sensitivity(read(changed(draft, costs=row(fixed_cost=200))), Watch()).json()[
        "frontier"
    ]
    assert frontier[0] == pytest.approx(
        {"limit": 200, "total_value": -200, "deepest_cash_need": 200}
    )
    assert frontier[-1]["total_value"] == pytest.approx(1500 - 300)


def test_an_undated_plan_uses_its_credit_line_if_it_has_one():
    over = [
        sensitivity(read(tiny(settings)), Watch()).json()["frontier_over"]
        for settings in ({}, row(credit_line=5000))
    ]
    assert over == ["cumulative_cash_limit", "credit_line"]


def test_risk_counts_a_broken_credit_line_once_a_campaign():
    found = risk(read(ONE_MAILING), Watch(), draws=4000).json()
    (line,) = found["limits_by_campaign"]
    assert (line["name"], line["campaign"]) == ("Credit line", 1)
    assert line["chance"] == pytest.approx(0.52, abs=0.03)
    # With response 15.5% down, as in the worst twentieth, the 500 pieces bring less that day.
    assert found["credit_line_needed"]["plan"] == pytest.approx(150)
    assert found["credit_line_needed"]["p5"] == pytest.approx(250 - 100 * 0.845, rel=0.01)


def test_a_list_test_takes_the_pieces_own_costs_and_the_cost_per_order():
    draft = dated(
        row(value_at_the_end="None"),
        drops=[],
        mailings=[SPRING | row(postage_per_m=600, response_index=1.5)],
        costs=row(cost_per_order=10),
        tests=[row(list="New", names_available=50_000, rental_cost_per_m=100, average_order=100)],
    )
    (advice,) = list_tests(draft.grids(), read(draft)).json()["lists"]
    assert advice["break_even"] == pytest.approx(0.9 / (1.5 * 40))


def test_scenarios_show_the_first_year():
    draft = changed(
        ONE_MAILING,
        scenarios=[row(scenario="More", sheet="Settings", input="Credit line", set_to=600)],
    )
    sheet = compare(draft.grids(), read(draft), Watch()).sheets[0]
    rows = {line[0]: line[1:3] for line in sheet.values()}
    assert rows["Year 1: net sales"] == pytest.approx([2000, 4000])
    assert rows["Year 1: mailings run"] == [1, 1]
    assert rows["Lowest balance"] == pytest.approx([-150, -300])


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_the_exported_model_has_the_same_optimum(form, tmp_path, capsys):
    draft = changed(random_dated_plan(1, set_ups=True, most_mailings=2), row(format_version=2))
    target = tmp_path / f"model.{form}"
    assert run(capsys, "export", bare(draft, tmp_path / "plan.xlsx"), target)[0] == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.readModel(str(target))
    highs.run()
    optimum = highs.getObjectiveValue() * (1 if form == "lp" else -1)
    assert optimum == pytest.approx(value(draft, "full"), rel=1e-6)
